#include "stream_script.h"

#include "ts/tables.h"

namespace tsrec::fuzz {
namespace {

enum Step : uint8_t { kSection, kUnit, kClockedUnit, kRawBytes, kDamage, kSteps };

constexpr size_t kMaxStreamBytes = 64 << 10;
constexpr size_t kPacketSizes[] = {188, 192, 204, 188};

Buffer sealed(Buffer section) {
  section.resize(std::clamp<size_t>(section.size(), 3, 4094));
  const Buffer length = word(section.size() + 1);
  section[1] = (section[1] & 0xF0) | length[0];
  section[2] = length[1];
  const uint32_t crc = ts::crc32(section);
  return section + word(crc >> 16) + word(crc);
}

Buffer table(uint16_t pid, Buffer section) {
  section.resize(section.size() - ts::Section::kCrcBytes);
  return Buffer{kSection} + word(pid) + block(section);
}

Buffer picture(uint16_t pid, const Buffer& head, int number) {
  const int64_t stamp90k = 65'536 + number * 32'768;
  const Buffer pes = test::pes(head + Buffer(8, 0x55), stamp90k + 3600, stamp90k);
  return Buffer{kClockedUnit} + word(pid) + block(pes) + word(0) + word(stamp90k >> 9);
}

Buffer program(uint8_t type, const Buffer& entry, const Buffer& other) {
  const test::ProgramSpec spec{.streams = {{type, 0x100}, {0x06, 0x101, {0x0A, 4, 'e', 'n', 'g', 0, 0x6A, 1, 0}}}};
  Buffer script = table(0, test::patSection({spec})) + table(spec.pmtPid, test::pmtSection(spec));
  for (int i = 0; i < 6; i++) script = script + picture(0x100, i % 3 == 0 ? entry : other, i);
  return script + picture(0x101, {0x0B, 0x77}, 3);
}

Buffer multiplex() {
  const test::ProgramSpec first;
  const test::ProgramSpec second{2, 0x1001, 0x200, {{0x02, 0x200, {0x09, 4, 1, 0, 0xE3, 0x00}}, {0x03, 0x201}}};
  const Buffer services = {0, 1, 0xFF, 0, 1, 0xFC, 0x80, 7, 0x48, 5, 1, 1, 'p', 1, 'n', 0, 2, 0xFC, 0x80, 0};
  const Buffer tables = table(0, test::patSection({first, second})) + table(0x1000, test::pmtSection(first)) +
                        table(0x1001, test::pmtSection(second)) +
                        table(ts::kCatPid, test::section(ts::kCatTable, 0xFFFF, {0x09, 4, 1, 0, 0xE3, 0x01})) +
                        table(ts::kSdtPid, test::section(ts::kSdtTable, 1, services)) +
                        table(ts::kEitPid, test::section(0x4E, 2, {0, 1, 0, 1, 0, 0x4E}));
  const Buffer scramble = Buffer{kDamage} + word(185) + Buffer{0x80};
  return tables + picture(0x100, test::kIdr, 0) + picture(0x200, {}, 0) + scramble + picture(0x201, {}, 1) + tables;
}

}  // namespace

Buffer playScript(Input& script) {
  const size_t packetSize = kPacketSizes[script.byte() % 4];
  test::StreamBuilder builder;
  Buffer stream;
  while (!script.empty() && stream.size() < kMaxStreamBytes) {
    const uint8_t step = script.byte() % kSteps;
    const uint16_t where = script.word();
    const uint16_t pid = where & ts::kNullPid;
    if (step == kDamage) {
      const uint8_t bits = script.byte();
      if (where > 0 && where <= stream.size()) stream[stream.size() - where] ^= bits;
      continue;
    }
    const Buffer bytes = script.block();
    if (step == kSection) builder.table(pid, sealed(bytes));
    if (step == kUnit || step == kClockedUnit) {
      test::Adaptation adaptation{.randomAccess = (where & 0x2000) != 0, .discontinuity = (where & 0x4000) != 0};
      if (step == kClockedUnit) {
        const int64_t high = script.word();
        adaptation.pcr90k = (high << 16 | script.word()) << 9;
      }
      builder.unit(pid, bytes, adaptation);
    }
    stream = std::move(stream) + (step == kRawBytes ? bytes : test::withPacketSize(builder.bytes, packetSize));
    builder.bytes.clear();
  }
  return stream;
}

std::vector<Buffer> seedScripts(const Buffer& prefix) {
  const Buffer h264Sps = {0, 0, 1, 0x67, 0x64, 0, 0x28, 0xAC, 0xD9, 0x40, 0x78, 0x02, 0x27, 0xE5, 0x84, 0, 0, 3};
  const Buffer h264Recovery = {0, 0, 1, 0x06, 0x06, 0x01, 0xC4, 0x80, 0, 0, 1, 0x41, 0x88};
  const Buffer hevcSps = {0, 0, 1, 0x42, 1, 1,    1,    0x60, 0,    0,    3,    0,    0x90, 0,
                          0, 3, 0, 0,    3, 0x00, 0x5D, 0xA0, 0x02, 0x80, 0x80, 0x2D, 0x16, 0x59};
  const Buffer mpeg2Sequence = {0, 0, 1, 0xB3, 0x2D, 0x02, 0x40, 0x33, 0xFF, 0xFF, 0xE0, 0x18};
  std::vector<Buffer> scripts = {
      program(0x1B, h264Sps + test::kIdr, test::kPredicted),
      program(0x1B, h264Sps + Buffer(160, 0x55) + h264Recovery, test::kPredicted),
      program(0x24, hevcSps + Buffer{0, 0, 1, 0x26, 1, 0xAF},
              {0, 0, 1, 0x4E, 1, 6, 1, 0xC4, 0x80, 0, 0, 1, 2, 1, 0xD0}),
      program(0x02, mpeg2Sequence + Buffer{0, 0, 1, 0, 0, 0x0F, 0xFF}, {0, 0, 1, 0, 0, 0x17, 0xFF}),
      program(0x0F, {0xFF, 0xF1}, {0xFF, 0xF1}),
      multiplex(),
  };
  uint8_t packetSize = 0;
  for (Buffer& script : scripts) script = prefix + Buffer{packetSize++} + script;
  return scripts;
}

}  // namespace tsrec::fuzz
