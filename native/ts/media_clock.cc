#include "ts/media_clock.h"

#include <algorithm>
#include <cstdlib>

namespace tsrec::ts {

namespace {

// Arrival takes over after this much data without a clock. A pause counts for little, as bursty sources have long ones.
constexpr int64_t kClocklessLimit90k = kSecond90k * 3 / 2;
constexpr int64_t kLongestCountedPause90k = kSecond90k / 2;
constexpr int64_t kDeepestReordering90k = kSecond90k / 2;
constexpr int64_t kSlowestCadence90k = 10 * kSecond90k;
// Some HLS packagers put a whole segment's audio after its video, so time stamps alone prove little for this long.
constexpr int64_t kWorstInterleaving90k = 15 * kSecond90k;
constexpr size_t kMaxWitnesses = 64;

}  // namespace

void MediaClock::onArrival(int64_t nowUs) {
  const int64_t arrival90k = nowUs * 9 / 100;
  const int64_t elapsed90k = arrival90k - arrival90k_.value_or(arrival90k);
  arrival90k_ = arrival90k;
  clockless90k_ += onArrival_ ? elapsed90k : std::min(elapsed90k, kLongestCountedPause90k);
  onArrival_ = clockless90k_ > kClocklessLimit90k;
  if (onArrival_) standIn(clockless90k_);
}

// A file is read too fast for arrival to tell anything, so its other streams must.
void MediaClock::onWitness(WitnessId id, int64_t time90k) {
  const auto witness = std::ranges::find(witnesses_, id, &Witness::id);
  if (witness == witnesses_.end()) {
    if (witnesses_.size() < kMaxWitnesses) witnesses_.push_back({id, time90k, stoodIn90k_});
    return;
  }
  const int64_t step = step90k(witness->last90k, time90k);
  if (step < 0 && step > -kDeepestReordering90k) return;
  witness->last90k = time90k;
  if (step > 0 && step <= kSecond90k) witness->passed90k += step;

  const int64_t patience90k = id.isPcr || !everClocked_ ? kClocklessLimit90k : kWorstInterleaving90k;
  if (witness->passed90k > std::max(patience90k, lastPcrStep90k_ * 5 / 2)) standIn(witness->passed90k);
}

// Several may tell how long the clocks have stood still. The longest counts, once.
void MediaClock::standIn(int64_t passed90k) {
  if (passed90k <= stoodIn90k_) return;
  const int64_t step = passed90k - std::exchange(stoodIn90k_, passed90k);
  now90k_ += step;
  transport90k_ += step;
  forgetStamps();
  forgetPcr();
}

void MediaClock::sawClock() {
  everClocked_ = true;
  onArrival_ = false;
  clockless90k_ = 0;
  stoodIn90k_ = 0;
  witnesses_.clear();
}

void MediaClock::interrupt() {
  forgetStamps();
  forgetPcr();
  sawClock();
  everClocked_ = false;
  arrival90k_.reset();
}

bool MediaClock::tookThatLong(int64_t step90k, int64_t sinceArrival90k) const {
  return std::abs(arrival90k_.value_or(0) - sinceArrival90k - step90k) < kSecond90k / 2;
}

void MediaClock::forgetStamps() {
  lastStamp90k_.reset();
  nowAtStamp90k_ = now90k_;
  pcrSinceStamp90k_ = 0;
}

// A long step is time that passed if it took that long to arrive, or if the stream is always this slow: a slide show
// from ffmpeg has one PCR a picture.
bool MediaClock::pcrRunsOn(int64_t step90k, bool flaggedAsJump) const {
  if (step90k < 0) return false;
  if (step90k <= kSecond90k) return true;
  if (flaggedAsJump) return false;
  const bool usual = step90k <= kSlowestCadence90k && (lastPcrStep90k_ == 0 || step90k <= lastPcrStep90k_ * 5 / 2);
  return tookThatLong(step90k, pcrArrival90k_) || usual;
}

void MediaClock::onPcr(int64_t pcr90k, bool flaggedAsJump) {
  sawClock();
  const int64_t step = step90k(lastPcr90k_.value_or(pcr90k), pcr90k);
  const int64_t unseen90k = std::max<int64_t>(step - std::exchange(bridged90k_, 0), 0);
  if (pcrRunsOn(step, flaggedAsJump)) {
    transport90k_ += unseen90k;
    pcrSinceStamp90k_ += unseen90k;
    if (!onStamps()) now90k_ = std::max(now90k_, nowAtStamp90k_ + pcrSinceStamp90k_);
  } else if (onStamps()) {
    pcrJumped_ = true;
  } else {
    jump90k_ = step;
    forgetStamps();
  }
  if (step > 0) lastPcrStep90k_ = std::min(step, kSlowestCadence90k);
  lastPcr90k_ = pcr90k;
  pcrArrival90k_ = arrival90k_.value_or(0);
  stampsSincePcr90k_ = 0;
}

void MediaClock::onStamp(int64_t stamp90k, bool mayReorder) {
  sawClock();
  const int64_t step = step90k(lastStamp90k_.value_or(stamp90k), stamp90k);
  const bool expected = std::exchange(jumpExpected_, false);
  const bool pcrJumped = std::exchange(pcrJumped_, false);
  if (step < 0 && step > -kDeepestReordering90k && mayReorder && !pcrJumped && !expected) return;

  const bool unaccounted = step > kSecond90k && step - pcrSinceStamp90k_ > kSecond90k;
  const bool outage = unaccounted && tookThatLong(step, stampArrival90k_);
  if (outage) bridged90k_ = step;
  int64_t passed90k = step;
  if (step < 0 || (unaccounted && !outage) || expected) {
    jump90k_ = step;
    passed90k = frame90k_;  // the jump adds nothing, but the picture before it was shown for its time
  } else if (step > 0 && (step <= kSecond90k || step <= frame90k_ * 5 / 2 || frame90k_ == 0)) {
    frame90k_ = step;
  }

  stampsSincePcr90k_ += passed90k;
  if (!lastPcr90k_ || stampsSincePcr90k_ > std::max(kSecond90k, 2 * lastPcrStep90k_)) transport90k_ += passed90k;
  const int64_t byStamps90k = nowAtStamp90k_ + passed90k;
  now90k_ = std::max(now90k_, byStamps90k);
  // The PCR may have run a little ahead of a late picture. That is taken back over the next ones, or it would add up.
  nowAtStamp90k_ = now90k_ - byStamps90k < kDeepestReordering90k ? byStamps90k : now90k_;
  pcrSinceStamp90k_ = 0;
  lastStamp90k_ = stamp90k;
  stampArrival90k_ = arrival90k_.value_or(0);
}

}  // namespace tsrec::ts
