#include "ts/filter/section_writer.h"

#include <utility>

namespace tsrec::ts {
namespace {

constexpr size_t kHeaderBytes = 4;
constexpr size_t kPayloadBytes = kPacketBytes - kHeaderBytes;
constexpr uint8_t kStuffing = 0xFF;
constexpr uint8_t kHasPayload = 0x10;
constexpr uint8_t kHasAdaptation = 0x20;

// Appends a packet of stuffing, framed like `original`, and returns it.
std::span<uint8_t> addPacket(const Frame& original, uint16_t pid, uint8_t control, std::vector<uint8_t>& out) {
  const size_t prefix = original.packet.bytes().data() - original.whole.data();
  const size_t start = out.size();
  out.resize(start + original.whole.size());
  std::copy_n(original.whole.begin(), prefix, &out[start]);
  const std::span packet(&out[start + prefix], kPacketBytes);
  std::ranges::fill(packet, kStuffing);
  packet[0] = kSyncByte;
  packet[1] = static_cast<uint8_t>(pid >> 8);
  packet[2] = static_cast<uint8_t>(pid);
  packet[3] = control;
  return packet;
}

// Calls visit(pointer, bytes) for the payload of each packet that the sections take, back to back. The pointer is to
// the first section that starts there (ISO/IEC 13818-1, 2.4.4.2).
template <class Visit>
void forEachPayload(Bytes sections, Visit&& visit) {
  for (size_t at = 0, nextStart = 0; at < sections.size();) {
    while (nextStart < at) nextStart += 3 + (bigEndian16(&sections[nextStart + 1]) & 0x0FFF);
    const bool starts = nextStart < sections.size() && nextStart - at < kPayloadBytes - 1;
    const size_t size =
        starts ? std::min(kPayloadBytes - 1, sections.size() - at) : std::min(kPayloadBytes, nextStart - at);
    visit(starts ? std::optional(static_cast<uint8_t>(nextStart - at)) : std::nullopt, sections.subspan(at, size));
    at += size;
  }
}

}  // namespace

void SectionWriter::replace(const Frame& original, uint16_t pid, Bytes sections, std::vector<uint8_t>& out) {
  if (original.packet.pcr27M() && !original.packet.transportError()) writeClock(original, pid, out);
  if (!original.packet.hasPayload()) return;
  const uint8_t inputCounter = original.packet.counter();
  // Some multiplexers never advance the counter, and then there is nothing to keep in step with.
  const bool stuck = std::exchange(inputCounter_, inputCounter) == inputCounter;
  if (sections.empty()) return;

  unsigned packets = 0;
  forEachPayload(sections, [&](auto, Bytes) { ++packets; });
  const uint8_t before = (inputCounter - packets) & 0x0F;
  uint8_t counter = counter_.value_or(before);
  const auto nextControl = [&] { return static_cast<uint8_t>(kHasPayload | (counter = (counter + 1) & 0x0F)); };
  while (counter != before && !stuck) addPacket(original, pid, nextControl(), out);
  forEachPayload(sections, [&](std::optional<uint8_t> pointer, Bytes bytes) {
    const std::span packet = addPacket(original, pid, nextControl(), out);
    if (pointer) {
      packet[1] |= 0x40;
      packet[kHeaderBytes] = *pointer;
    }
    std::ranges::copy(bytes, &packet[kHeaderBytes + (pointer ? 1 : 0)]);
  });
  counter_ = counter;
}

// A program's PCR may travel on the PID of its PMT.
void SectionWriter::writeClock(const Frame& original, uint16_t pid, std::vector<uint8_t>& out) {
  constexpr size_t kPcrBytes = 6;
  if (!counter_) counter_ = (original.packet.counter() - (original.packet.hasPayload() ? 1 : 0)) & 0x0F;
  const std::span packet = addPacket(original, pid, kHasAdaptation | *counter_, out);
  packet[4] = kPayloadBytes - 1;
  packet[5] = original.packet.discontinuity() ? 0x90 : 0x10;
  std::ranges::copy(original.packet.bytes().subspan(6, kPcrBytes), &packet[6]);
}

}  // namespace tsrec::ts
