#include "engine/input/tick.h"

#include <algorithm>
#include <bit>

namespace tsrec::engine {

namespace {

// The charge for 2 Gbit/s.
constexpr size_t kFastestBytesPerUs = 440;
constexpr int kDrainsToRelax = 8;
// Bursts are mostly key frames, so one is remembered for longer than any usual GOP.
constexpr int64_t kBurstMemoryUs = 10 * kSecondUs;

}  // namespace

size_t Tick::chargeFor(size_t datagramBytes) { return std::bit_ceil(datagramBytes + 384) + 256; }

void Tick::restart() {
  periodUs_ = kLongestTickUs;
  while (periodUs_ > kShortestTickUs && periodUs_ * kFastestBytesPerUs > budgetBytes_) periodUs_ /= 2;
  watchAfresh(kDrainsToRelax * periodUs_);
}

void Tick::observe(size_t chargedBytes, int64_t elapsedUs) {
  // What piled up because the thread was late says nothing of the stream.
  if (elapsedUs > 2 * periodUs_) chargedBytes = chargedBytes * 2 * periodUs_ / elapsedUs;
  if (chargedBytes > budgetBytes_) {
    for (; periodUs_ > kShortestTickUs && chargedBytes > budgetBytes_; chargedBytes /= 2) periodUs_ /= 2;
    return watchAfresh(kBurstMemoryUs);
  }
  peakBytes_ = std::max(peakBytes_, chargedBytes);
  watchUs_ -= elapsedUs;
  if (watchUs_ > 0) return;
  const bool relaxes = periodUs_ < kLongestTickUs && 2 * peakBytes_ <= budgetBytes_;
  if (relaxes) periodUs_ *= 2;
  watchAfresh(relaxes ? kDrainsToRelax * periodUs_ : 2 * kSecondUs);
}

void Tick::watchAfresh(int64_t forUs) {
  peakBytes_ = 0;
  watchUs_ = forUs;
}

}  // namespace tsrec::engine
