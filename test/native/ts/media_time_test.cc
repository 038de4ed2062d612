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

}  // namespace
}  // namespace tsrec::test
