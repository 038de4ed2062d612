#include "net/pacer.h"

#include <doctest/doctest.h>

#include <string>
#include <utility>

#include "support/stream_builder.h"

using namespace tsrec;
using namespace tsrec::test;

namespace {

struct Playout {
  Buffer bytes;
  int64_t durationMs = 0;
  size_t largestBurst = 0;
};

// Plays a stream as a file source does: it pushes only while the pacer wants more.
Playout play(const Buffer& stream) {
  net::Pacer pacer;
  Collector out;
  Playout playout;
  for (Bytes rest = stream; out.bytes.size() < stream.size() && playout.durationMs < 60'000; playout.durationMs++) {
    while (!rest.empty() && pacer.wantsMore()) {
      const size_t size = std::min<size_t>(rest.size(), 4000);
      pacer.push(rest.first(size));
      rest = rest.subspan(size);
      if (rest.empty()) pacer.finish();
    }
    const size_t before = out.bytes.size();
    pacer.release(playout.durationMs * 1000, out);
    playout.largestBurst = std::max(playout.largestBurst, out.bytes.size() - before);
  }
  playout.bytes = out.bytes;
  return playout;
}

Buffer withJump(int64_t from90k, int64_t jump90k) {
  StreamBuilder builder;
  builder.stamp90k = from90k;
  builder.gops(2).stamp90k += jump90k;
  return builder.gops(2).bytes;
}

Buffer withoutPcr() {
  StreamBuilder builder;
  builder.programs[0].pcrPid = ts::kNullPid;
  return builder.gops(4).bytes;
}

Buffer withMovedClock() {
  StreamBuilder builder;
  builder.gops(2).programs = {{.pcrPid = 0x200, .streams = {{0x1B, 0x200}}}};
  builder.stamp90k = 0;
  return builder.gops(2).bytes;
}

}  // namespace

TEST_CASE("pacer: four seconds of stream take four seconds, evenly and unchanged") {
  const std::pair<std::string, Buffer> cases[] = {
      {"steady", withJump(900'000, 0)},
      {"192-byte packets", withPacketSize(withJump(900'000, 0), 192)},
      {"through the wrap", withJump(ts::kStampRange90k - 90'000, 0)},
      {"a jump back, as in a loop", withJump(900'000, -180'000)},
      {"a jump of an hour", withJump(900'000, 3600 * ts::kSecond90k)},
      {"stamps and no PCR", withoutPcr()},
      {"the clock moves to another PID", withMovedClock()},
  };
  for (const auto& scenario : cases) {
    INFO(scenario.first);
    const Playout playout = play(scenario.second);
    CHECK(playout.bytes == scenario.second);
    CHECK(std::abs(playout.durationMs - 4000) <= 100);
    CHECK(playout.largestBurst <= 7 * 192);
  }
}

TEST_CASE("pacer: a stream without a clock goes at the default rate") {
  const Buffer stream = StreamBuilder().nulls(1330).bytes;  // 2 Mbit
  CHECK(std::abs(play(stream).durationMs - 200) <= 5);
}

TEST_CASE("pacer: what follows a very sparse clock goes at no less than 8 kbit/s") {
  const Buffer stream = StreamBuilder().pcr(0x100, 0).pcr(0x100, 80'000).pcr(0x100, 160'000).nulls(100).bytes;
  const Playout playout = play(stream);
  CHECK(playout.bytes == stream);
  CHECK(playout.durationMs < 22'000);
}

TEST_CASE("pacer: a live source that stops leaves nothing behind") {
  const Buffer stream = StreamBuilder().gops(1).bytes;
  net::Pacer pacer;
  Collector out;
  pacer.push(stream);
  for (int ms = 0; ms < 2500; ms++) pacer.release(ms * 1000, out);
  CHECK(out.bytes == stream);
}

TEST_CASE("pacer: a live source whose clock runs 1% fast does not fill the queue") {
  StreamBuilder builder;
  net::Pacer pacer;
  Collector out;
  size_t pictureBytes = 0;
  for (int64_t nowUs = 0; nowUs < 600'000'000; nowUs += 39'600) {
    pictureBytes = builder.picture(kPredicted, 0).bytes.size();
    pacer.push(std::exchange(builder.bytes, {}));
    pacer.release(nowUs, out);
  }
  CHECK(pacer.queuedBytes() / pictureBytes < 50);  // 2 s; without catching up it would be 6 s
}
