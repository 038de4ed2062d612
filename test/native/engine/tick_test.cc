#include "engine/input/tick.h"

#include <doctest/doctest.h>

namespace tsrec::test {
namespace {

using engine::Tick;

TEST_CASE("tick: the buffer stays under half full from the first moment, at the longest period that allows") {
  const struct {
    size_t bufferBytes;
    int64_t megabits;
    size_t keyFrameBytes;  // sent at once, each second
    int64_t periodMs;
  } rows[] = {
      {8 << 20, 8, 0, 64},   {8 << 20, 8, 500'000, 64}, {8 << 20, 1000, 0, 8},
      {208 << 10, 8, 0, 16}, {208 << 10, 100, 0, 2},
  };
  for (const auto& row : rows) {
    CAPTURE(row.bufferBytes);
    CAPTURE(row.megabits);
    const auto sentBy = [&](int64_t us) { return (row.megabits * us / 8 + us / 1'000'000 * row.keyFrameBytes) / 1316; };
    Tick tick(row.bufferBytes);
    size_t fullest = 0;
    for (int64_t nowUs = 0; nowUs < 30'000'000;) {
      const int64_t periodUs = tick.periodUs();
      const size_t charged = (sentBy(nowUs + periodUs) - sentBy(nowUs)) * Tick::chargeFor(1316);
      fullest = std::max(fullest, charged);
      tick.observe(charged, periodUs);
      nowUs += periodUs;
    }
    CHECK(fullest < row.bufferBytes / 2);
    CHECK(tick.periodUs() == row.periodMs * 1000);
  }
}

TEST_CASE("tick: a burst shortens it at once and for a while, but a late thread does not") {
  Tick tick(8 << 20);
  const auto idle = [&](int64_t forUs) {
    for (; forUs > 0; forUs -= tick.periodUs()) tick.observe(0, tick.periodUs());
  };
  idle(2'000'000);
  tick.observe(6 << 20, 1'000'000);
  CHECK(tick.periodUs() == 64'000);
  tick.observe(6 << 20, 64'000);
  idle(9'000'000);
  CHECK(tick.periodUs() == 16'000);
  idle(2'000'000);
  CHECK(tick.periodUs() == 64'000);
}

}  // namespace
}  // namespace tsrec::test
