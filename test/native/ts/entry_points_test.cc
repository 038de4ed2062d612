#include <doctest/doctest.h>

#include "ts/scan.h"

namespace tsrec::test {
namespace {

constexpr uint8_t kMpeg2Type = 0x02;
constexpr uint8_t kH264Type = 0x1B;
constexpr uint8_t kHevcType = 0x24;
constexpr uint8_t kUnlistedVideoType = 0x10;

Buffer nal(const Buffer& head) { return Buffer{0, 0, 1} + head; }

TEST_CASE("entry points: which pictures are") {
  const Buffer longSei = nal({0x06, 0x05, 0xFF, 0xFF, 0x00}) + Buffer(510, 0x55) + Buffer{0x06, 0x01, 0xC4, 0x80};
  const Buffer sequenceHeader = nal({0xB3, 0x2D, 0x02, 0x40, 0x33});
  const struct {
    const char* name;
    uint8_t type;
    Buffer head;
    bool flagged;
    bool entry;
  } rows[] = {
      {"H.264 IDR", kH264Type, kIdr, false, true},
      {"H.264 P, whatever its flag", kH264Type, kPredicted, true, false},
      {"H.264 I without a recovery point", kH264Type, nal({0x41, 0x88}), true, false},
      {"H.264 recovery point, packets into its SEI", kH264Type, longSei + nal({0x41, 0x88}), false, true},
      {"H.264 IDR after the last slice of the picture before", kH264Type, nal({0x41, 0x40, 1}) + kIdr, false, true},
      {"H.264 P after the last slice of an IDR", kH264Type, nal({0x65, 0x40, 1}) + kPredicted, false, false},
      {"HEVC IDR", kHevcType, nal({19 << 1, 1, 0x80}), false, true},
      {"HEVC CRA, which opens a GOP", kHevcType, nal({21 << 1, 1, 0x80}), false, true},
      {"HEVC BLA", kHevcType, nal({16 << 1, 1, 0x80}), false, true},
      {"HEVC recovery point", kHevcType, nal({39 << 1, 1, 6, 1, 0xC4, 0x80}) + nal({1 << 1, 1, 0x80}), false, true},
      {"HEVC RASL", kHevcType, nal({9 << 1, 1, 0x80}), true, false},
      {"MPEG-2 I after a sequence header", kMpeg2Type, sequenceHeader + nal({0, 0, 0x08}), false, true},
      {"MPEG-2 I alone", kMpeg2Type, nal({0, 0, 0x08}), true, false},
      {"MPEG-2 P after a sequence header", kMpeg2Type, sequenceHeader + nal({0, 0, 0x10}), false, false},
      {"another codec, flagged", kUnlistedVideoType, {1, 2, 3}, true, true},
      {"another codec, not flagged", kUnlistedVideoType, kIdr, false, false},
  };
  for (const auto& row : rows) {
    CAPTURE(row.name);
    StreamBuilder stream;
    stream.programs[0].streams = {{row.type, 0x100}};
    stream.tables().nulls(5);
    const uint64_t offset = stream.bytes.size();
    stream.unit(0x100, pes(row.head + Buffer(300, 0x77), 0), {.randomAccess = row.flagged});
    CHECK(Scan(stream.bytes).entries == (row.entry ? std::vector{offset} : std::vector<uint64_t>{}));
  }
}

TEST_CASE("entry points: they and their fingerprints are the same for every packet size and division") {
  StreamBuilder stream;
  stream.gops(3);
  const Scan reference(stream.bytes);
  CHECK(reference.entries == stream.entryOffsets);
  for (const size_t packetSize : {188, 192, 204}) {
    std::vector<uint64_t> expected;
    for (const uint64_t offset : stream.entryOffsets) expected.push_back(7 + offset / 188 * packetSize);
    for (const size_t pieceBytes : {1, 187, 1472, 100'000}) {
      const Scan scan(Buffer(7, ts::kSyncByte - 1) + withPacketSize(stream.bytes, packetSize), pieceBytes);
      CHECK(scan.entries == expected);
      CHECK(scan.fingerprints == reference.fingerprints);
      CHECK(scan.scanner.packetSize() == packetSize);
    }
  }
}

TEST_CASE("entry points: a fingerprint never changes, as catalogs keep them") {
  CHECK(Scan(StreamBuilder().gops(1).bytes).fingerprints.at(0) == 902327821476815);
}

TEST_CASE("entry points: of intra-only video, four a second are listed") {
  StreamBuilder stream;
  stream.tables();
  for (int i = 0; i < 50; i++) stream.picture(kIdr);
  const Scan scan(stream.bytes);
  CHECK(scan.entries.size() == 50);
  CHECK(scan.fingerprints.size() == 8);
}

TEST_CASE("entry points: in a multiplex whose PAT spans packets, the first program whose video arrives is followed") {
  StreamBuilder stream;
  stream.programs.clear();
  for (uint16_t i = 0; i < 60; i++) {
    const auto pid = static_cast<uint16_t>(0x100 + i);
    stream.programs.push_back(
        {static_cast<uint16_t>(i + 1), static_cast<uint16_t>(0x1000 + i), pid, {{kH264Type, pid}}});
  }
  for (int64_t i = 0; i < 50; i++) {
    if (i % 10 == 0) stream.tables();
    for (const uint16_t pid : {0x130, 0x120}) stream.unit(pid, pes(kIdr + kIdr, i * 3600), {.pcr90k = i * 3600});
  }
  const Scan scan(stream.bytes);
  CHECK(scan.detections.back().videoPid == 0x120);
  CHECK(scan.detections.back().programs == 60);
}

TEST_CASE("entry points: without video, each audio PES is one") {
  StreamBuilder stream;
  stream.programs[0].streams = {{0x0F, 0x100}};
  stream.tables();
  for (int i = 0; i < 10; i++) stream.picture({0xFF, 0xF1});
  const Scan scan(stream.bytes);
  CHECK(scan.entries.size() == 10);
  CHECK(scan.detections.back().codec == "aac");
}

}  // namespace
}  // namespace tsrec::test
