#include "support/stream_builder.h"

#include "ts/sections.h"

namespace tsrec::test {

namespace {

Buffer bigEndian(uint64_t value, int bytes) {
  Buffer out;
  for (int shift = 8 * (bytes - 1); shift >= 0; shift -= 8) out.push_back(static_cast<uint8_t>(value >> shift));
  return out;
}

uint64_t wrapped(int64_t stamp90k) { return stamp90k & (ts::kStampRange90k - 1); }

Buffer stampField(uint64_t prefix, int64_t stamp90k) {
  const uint64_t stamp = wrapped(stamp90k);
  const uint64_t markers = 0x01'0001'0001;
  return bigEndian(prefix << 36 | (stamp >> 30) << 33 | (stamp >> 15 & 0x7FFF) << 17 | (stamp & 0x7FFF) << 1 | markers,
                   5);
}

}  // namespace

Buffer operator+(Buffer left, const Buffer& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

Buffer section(uint8_t tableId, uint16_t extension, const Buffer& body, uint8_t version) {
  const Buffer bytes = Buffer{tableId} + bigEndian(0xB000 | (body.size() + 9), 2) + bigEndian(extension, 2) +
                       Buffer{static_cast<uint8_t>(0xC1 | version << 1), 0, 0} + body;
  return bytes + bigEndian(ts::crc32(bytes), 4);
}

Buffer patSection(const std::vector<ProgramSpec>& programs) {
  Buffer body;
  for (const auto& program : programs)
    body = body + bigEndian(program.number, 2) + bigEndian(0xE000 | program.pmtPid, 2);
  return section(0x00, 1, body);
}

Buffer pmtSection(const ProgramSpec& program) {
  Buffer body = bigEndian(0xE000 | program.pcrPid, 2) + Buffer{0xF0, 0};
  for (const auto& stream : program.streams) {
    body = body + Buffer{stream.type} + bigEndian(0xE000 | stream.pid, 2) +
           bigEndian(0xF000 | stream.descriptors.size(), 2) + stream.descriptors;
  }
  return section(0x02, program.number, body, program.version);
}

Buffer pes(const Buffer& payload, std::optional<int64_t> pts90k, std::optional<int64_t> dts90k) {
  Buffer stamps;
  if (pts90k) stamps = stampField(dts90k ? 3 : 2, *pts90k);
  if (dts90k) stamps = stamps + stampField(1, *dts90k);
  const auto flags = static_cast<uint8_t>((pts90k ? 0x80 : 0) | (dts90k ? 0x40 : 0));
  return Buffer{0, 0, 1, 0xE0, 0, 0, 0x80, flags, static_cast<uint8_t>(stamps.size())} + stamps + payload;
}

Buffer withPacketSize(const Buffer& stream, size_t size) {
  Buffer out;
  for (auto at = stream.begin(); at != stream.end(); at += ts::kPacketBytes) {
    if (size == 192) out.resize(out.size() + 4, 0x11);
    out.insert(out.end(), at, at + ts::kPacketBytes);
    if (size == 204) out.resize(out.size() + 16, 0x22);
  }
  return out;
}

size_t StreamBuilder::packet(uint16_t pid, bool unitStart, Bytes payload, const Adaptation& adaptation) {
  Buffer fields;
  const int flags =
      (adaptation.discontinuity ? 0x80 : 0) | (adaptation.randomAccess ? 0x40 : 0) | (adaptation.pcr90k ? 0x10 : 0);
  if (flags != 0) fields.push_back(static_cast<uint8_t>(flags));
  if (adaptation.pcr90k) fields = fields + bigEndian(wrapped(*adaptation.pcr90k) << 15 | 0x7E00, 6);

  payload = payload.first(std::min(payload.size(), fields.empty() ? 184 : 183 - fields.size()));
  uint8_t& counter = counters_.try_emplace(pid, 15).first->second;
  if (!payload.empty()) counter = (counter + 1) & 15;
  const int control = (payload.size() < 184 ? 0x20 : 0) | (payload.empty() ? 0 : 0x10) | counter;
  bytes.insert(bytes.end(), {ts::kSyncByte, static_cast<uint8_t>((unitStart ? 0x40 : 0) | pid >> 8),
                             static_cast<uint8_t>(pid), static_cast<uint8_t>(control)});
  if (payload.size() < 184) {
    if (fields.empty()) fields.push_back(0);
    fields.resize(183 - payload.size(), 0xFF);
    bytes.push_back(static_cast<uint8_t>(fields.size()));
    bytes.insert(bytes.end(), fields.begin(), fields.end());
  }
  bytes.insert(bytes.end(), payload.begin(), payload.end());
  return payload.size();
}

StreamBuilder& StreamBuilder::unit(uint16_t pid, const Buffer& payload, const Adaptation& adaptation) {
  for (size_t at = 0; at < payload.size();) {
    at += packet(pid, at == 0, Bytes(payload).subspan(at), at == 0 ? adaptation : Adaptation{});
  }
  return *this;
}

StreamBuilder& StreamBuilder::table(uint16_t pid, const Buffer& section) {
  Buffer payload = Buffer{0} + section;
  payload.resize((payload.size() + 183) / 184 * 184, 0xFF);
  return unit(pid, payload);
}

StreamBuilder& StreamBuilder::tables() {
  table(ts::kPatPid, patSection(programs));
  for (const auto& program : programs) table(program.pmtPid, pmtSection(program));
  return *this;
}

StreamBuilder& StreamBuilder::pcr(uint16_t pid, int64_t pcr90k, bool discontinuity) {
  packet(pid, false, {}, {.pcr90k = pcr90k, .discontinuity = discontinuity});
  return *this;
}

StreamBuilder& StreamBuilder::nulls(size_t count) {
  const Buffer filler(184, 0xFF);
  for (size_t i = 0; i < count; i++) packet(ts::kNullPid, false, filler, {});
  return *this;
}

StreamBuilder& StreamBuilder::picture(const Buffer& head, size_t fillerBytes) {
  const uint16_t pid = programs[0].streams[0].pid;
  Adaptation adaptation;
  if (programs[0].pcrPid == pid) adaptation.pcr90k = stamp90k - 9000;
  unit(pid, pes(head + Buffer(fillerBytes, 0x80 | pictures_++), stamp90k), adaptation);
  stamp90k += frame90k;
  return *this;
}

StreamBuilder& StreamBuilder::gops(int count, const Buffer& entryHead, size_t fillerBytes) {
  for (int i = 0; i < count * 25; i++) {
    if (i % 5 == 0) tables();
    if (i % 25 == 0) entryOffsets.push_back(bytes.size());
    picture(i % 25 == 0 ? entryHead : kPredicted, fillerBytes);
  }
  return *this;
}

}  // namespace tsrec::test
