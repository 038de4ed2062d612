#include "ts/sections.h"

#include <array>

namespace tsrec::ts {

namespace {

constexpr size_t kLengthEnd = 3;  // table_id and section_length
constexpr uint8_t kStuffing = 0xFF;
constexpr uint8_t kTimeOffsetTable = 0x73;  // the one table in the short form that has a CRC
// Adaptation fields can spread a section over any number of packets; no real one takes this many bytes.
constexpr size_t kMaxCarrierBytes = 64 * 204;

constexpr std::array<uint32_t, 256> kCrcTable = [] {
  std::array<uint32_t, 256> table{};
  for (uint32_t byte = 0; byte < table.size(); byte++) {
    uint32_t crc = byte << 24;
    for (int bit = 0; bit < 8; bit++) crc = (crc & 0x80000000) != 0 ? crc << 1 ^ 0x04C11DB7 : crc << 1;
    table[byte] = crc;
  }
  return table;
}();

size_t declaredSize(const std::vector<uint8_t>& section) {
  return section.size() < kLengthEnd ? kLengthEnd : kLengthEnd + (bigEndian16(&section[1]) & 0x0FFF);
}

}  // namespace

uint32_t crc32(Bytes bytes) {
  uint32_t crc = 0xFFFFFFFF;
  for (const uint8_t byte : bytes) crc = crc << 8 ^ kCrcTable[crc >> 24 ^ byte];
  return crc;
}

unsigned SectionAssembler::feed(const Frame& frame, const Handler& handle) {
  const Packet& packet = frame.packet;
  Bytes payload = packet.payload();
  if (payload.empty() || packet.transportError() || packet.scrambled()) return 0;

  // Some multiplexers never advance the counter, so a packet that starts a section is always read.
  if (packet.counter() == lastCounter_ && !packet.unitStart()) return 0;
  if (packet.counter() != ((lastCounter_ + 1) & 0x0F) || packets_.size() > kMaxCarrierBytes) drop();
  lastCounter_ = packet.counter();

  Bytes ending = payload;
  Bytes starting;
  if (packet.unitStart()) {
    const size_t pointer = std::min<size_t>(payload[0], payload.size() - 1);
    ending = payload.subspan(1, pointer);
    starting = payload.subspan(1 + pointer);
  }

  unsigned wrong = 0;
  if (!section_.empty()) {
    packets_.insert(packets_.end(), frame.whole.begin(), frame.whole.end());
    fill(ending);
    if (complete() && !deliver(handle)) wrong++;
    if (packet.unitStart()) drop();
  }
  while (!starting.empty() && starting[0] != kStuffing) {
    packets_.assign(frame.whole.begin(), frame.whole.end());
    starting = fill(starting);
    if (complete() && !deliver(handle)) wrong++;
  }
  return wrong;
}

// Takes what the section still lacks, and returns the rest.
Bytes SectionAssembler::fill(Bytes payload) {
  while (!payload.empty() && !complete()) {
    const Bytes piece = payload.first(std::min(payload.size(), declaredSize(section_) - section_.size()));
    section_.insert(section_.end(), piece.begin(), piece.end());
    payload = payload.subspan(piece.size());
  }
  return payload;
}

bool SectionAssembler::complete() const { return section_.size() == declaredSize(section_); }

bool SectionAssembler::deliver(const Handler& handle) {
  const bool longForm = (section_[1] & 0x80) != 0;
  const bool hasCrc = longForm || section_[0] == kTimeOffsetTable;
  const bool good = !hasCrc || crc32(section_) == 0;
  if (good && longForm && section_.size() >= Section::kHeaderBytes + Section::kCrcBytes) {
    handle(Section(section_), packets_);
  }
  drop();
  return good;
}

void SectionAssembler::drop() {
  section_.clear();
  packets_.clear();
}

}  // namespace tsrec::ts
