#include <doctest/doctest.h>

#include "ts/scan.h"

namespace tsrec::test {
namespace {

using ts::kSecond90k;

TEST_CASE("media time: a step in the time stamps") {
  const struct {
    const char* name;
    int64_t first90k;
    int64_t step90k;
    int64_t duration90k;
    size_t jumps;
  } rows[] = {
      {"none", 900'000, 0, 4 * kSecond90k, 0},
      {"through 2^33", ts::kStampRange90k - kSecond90k, 0, 4 * kSecond90k, 0},
      {"half a second of lost pictures", 900'000, kSecond90k / 2, 4 * kSecond90k + kSecond90k / 2, 0},
      {"a minute on", 900'000, 60 * kSecond90k, 4 * kSecond90k, 1},
      {"back, as a file that loops", 900'000, -2 * kSecond90k, 4 * kSecond90k, 1},
  };
  for (const auto& row : rows) {
    CAPTURE(row.name);
    StreamBuilder stream;
    stream.stamp90k = row.first90k;
    stream.gops(2).stamp90k += row.step90k;
    const Scan scan(stream.gops(2).bytes);
    CHECK(scan.duration90k == row.duration90k);
    CHECK(scan.jumps90k.size() == row.jumps);
  }
}

TEST_CASE("media time: a pause in the pictures that the PCR accounts for is no discontinuity") {
  StreamBuilder stream;
  stream.gops(1);
  for (int i = 0; i < 75; i++, stream.stamp90k += 3600) stream.pcr(0x100, stream.stamp90k - 9000);
  const Scan scan(stream.gops(1).bytes);
  CHECK(scan.duration90k == 5 * kSecond90k);
  CHECK(scan.jumps90k.empty());
}

TEST_CASE("media time: a flagged jump is a discontinuity, and no error") {
  StreamBuilder stream;
  stream.gops(1).stamp90k = 50'000'000;
  const Scan scan(stream.pcr(0x100, stream.stamp90k - 9000, true).gops(1).bytes);
  CHECK(scan.duration90k == 2 * kSecond90k);
  CHECK(scan.jumps90k.size() == 1);
  CHECK(scan.scanner.counts().pcrDiscontinuityErrors == 0);
}

TEST_CASE("media time: B pictures without a DTS do not take it back") {
  StreamBuilder stream;
  stream.tables();
  for (const int64_t picture : {0, 3, 1, 2, 6, 4, 5}) stream.unit(0x100, pes(kPredicted, picture * 3600));
  const Scan scan(stream.bytes);
  CHECK(scan.scanner.clock().now90k() == 6 * 3600);
  CHECK(scan.jumps90k.empty());
}

TEST_CASE("media time: without time stamps it is the PCR, and without that, arrival") {
  StreamBuilder clocked;
  for (int64_t i = 0; i <= 50; i++) clocked.pcr(0x200, i * 3600);
  CHECK(Scan(clocked.bytes).duration90k == 2 * kSecond90k);

  Scan unclocked({});
  for (int64_t i = 0; i <= 30; i++) unclocked.scanner.scan(StreamBuilder().nulls(7).bytes, i * 100'000);
  CHECK(unclocked.scanner.clock().now90k() == 3 * kSecond90k);
}

TEST_CASE("media time: a silence adds nothing, even while it runs on arrival") {
  Scan scan({});
  const Buffer nulls = StreamBuilder().nulls(7).bytes;
  for (int64_t i = 0; i <= 20; i++) scan.scanner.scan(nulls, i * 100'000);
  scan.scanner.interrupt();
  scan.scanner.scan(nulls, 3'600'000'000);
  CHECK(scan.scanner.clock().now90k() == 2 * kSecond90k);
}

TEST_CASE("media time: a short outage is time that passed, whether a PCR or a picture comes first after it") {
  for (const bool pcrFirst : {true, false}) {
    CAPTURE(pcrFirst);
    Scan scan({});
    StreamBuilder stream;
    stream.programs[0].pcrPid = 0x101;
    for (int64_t i = 0; i <= 100; i += i == 25 ? 50 : 1) {
      stream.bytes.clear();
      stream.tables().stamp90k = i * 3600;
      if (pcrFirst) stream.pcr(0x101, i * 3600);
      stream.picture(kIdr, 1000);
      if (!pcrFirst) stream.pcr(0x101, i * 3600);
      scan.scanner.scan(stream.bytes, i * 40'000);
    }
    CHECK(scan.scanner.clock().now90k() == 4 * kSecond90k);
    CHECK(scan.jumps90k.empty());
  }
}

TEST_CASE("media time: slow video does not drift against a PCR that is out of step with it") {
  StreamBuilder stream;
  stream.programs[0].pcrPid = 0x101;
  stream.frame90k = kSecond90k;
  stream.stamp90k = 0;
  for (int64_t pcr90k = 0; stream.stamp90k < 100 * kSecond90k; pcr90k += 7000) {
    if (stream.pcr(0x101, pcr90k).stamp90k <= pcr90k) stream.tables().picture(kIdr);
  }
  CHECK(Scan(stream.bytes).duration90k == 100 * kSecond90k);
}

TEST_CASE("media time: an encoder that restarts with other tables is a discontinuity, and its video is followed") {
  StreamBuilder stream;
  stream.gops(7).programs = {{2, 0x1200, 0x200, {{0x1B, 0x200}, {0x0F, 0x201}}}};
  stream.stamp90k = 0;
  const Scan scan(stream.tables().unit(0x201, pes({0xFF}, 0)).gops(2).bytes);
  CHECK(scan.jumps90k.size() == 1);
  CHECK(scan.duration90k == 9 * kSecond90k);
  CHECK(scan.entries == stream.entryOffsets);
  CHECK(scan.detections.size() == 2);
}

TEST_CASE("media time: in a file, what outlives the followed video keeps the time, and is followed") {
  const struct {
    const char* name;
    int videoSlots;
    bool pcrGoesOn;
    bool otherProgram;
    const char* codec;
  } rows[] = {
      {"its PID goes on with the PCR alone", 50, true, false, "aac"},
      {"the PCR ends too, and audio is left", 50, false, false, "aac"},
      {"the PCR ends too, and another program is left", 50, false, true, "h264"},
      {"it never came", 0, false, false, "aac"},
  };
  for (const auto& row : rows) {
    CAPTURE(row.name);
    StreamBuilder stream;
    stream.programs = {{1, 0x1000, 0x100, {{0x1B, 0x100}, {0x0F, 0x101}}}};
    if (row.otherProgram) stream.programs.push_back({2, 0x1001, 0x200, {{0x1B, 0x200}}});
    for (int64_t i = 0; i < 1000; i++) {
      if (i % 10 == 0) stream.tables();
      if (i < row.videoSlots) stream.unit(0x100, pes(kIdr + kIdr, i * 3600), {.pcr90k = i * 3600});
      if (i >= row.videoSlots && row.pcrGoesOn) stream.pcr(0x100, i * 3600);
      if (row.otherProgram) stream.unit(0x200, pes(kIdr + kIdr, i * 3600 + 777'777), {.pcr90k = i * 3600 + 777'777});
      stream.unit(0x101, pes({0xFF}, i * 3600));
    }
    const Scan scan(stream.bytes);
    CHECK(std::abs(scan.duration90k - 40 * kSecond90k) < kSecond90k / 4);
    CHECK(scan.detections.back().codec == row.codec);
    CHECK(scan.entries.back() > stream.bytes.size() - 1000);
    CHECK(scan.jumps90k.empty());
  }
}

TEST_CASE("media time: a file with each ten seconds of audio after their video counts them once") {
  StreamBuilder stream;
  stream.programs[0].streams.push_back({0x0F, 0x101});
  for (int64_t part = 0; part < 3; part++) {
    stream.gops(10);
    for (int64_t i = 0; i < 250; i++) stream.unit(0x101, pes({0xFF}, (part * 250 + i) * 3600));
  }
  const Scan scan(stream.bytes);
  CHECK(scan.duration90k == 30 * kSecond90k);
  CHECK(scan.entries == stream.entryOffsets);
}

}  // namespace
}  // namespace tsrec::test
