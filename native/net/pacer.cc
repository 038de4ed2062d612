#include "net/pacer.h"

namespace tsrec::net {
namespace {

constexpr double kLookAheadUs = 500'000;
// Gathered after running dry, so that a live source's jitter does not cause the next stall at once.
constexpr int64_t kRefillUs = 100'000;
// How long, and for how many bytes, the next clock reading is waited for.
constexpr int64_t kMaxUnclockedUs = 1'000'000;
constexpr size_t kMaxUnclockedBytes = size_t{8} << 20;
// Catching up with a live source: 1% faster for each second too many in the queue.
constexpr int64_t kOverfedAfterUs = 1'000'000;
constexpr double kCatchUpPerUs = 0.01 / 1e6;
constexpr double kMaxCatchUp = 0.05;

}  // namespace

void Pacer::push(Bytes bytes) {
  queue_.push(bytes);
  framer_.feed(bytes, [this](const ts::Frame& frame) { read(frame); });
  if (queue_.endOffset() - clock_.last().offset >= kMaxUnclockedBytes) add(clock_.estimate(queue_.endOffset()));
  pushed_ = true;
}

void Pacer::finish() {
  framer_.finish([this](const ts::Frame& frame) { read(frame); });
  if (queue_.endOffset() > clock_.last().offset) add(clock_.estimate(queue_.endOffset()));
  finished_ = true;
}

bool Pacer::wantsMore() const { return aheadUs() < kLookAheadUs && queue_.size() < kMaxQueuedBytes / 2; }

void Pacer::read(const ts::Frame& frame) {
  if (const auto milestone = clock_.read(frame)) add(*milestone);
}

void Pacer::add(const Milestone& milestone) {
  milestones_.push_back(milestone);
  unclockedSinceUs_.reset();
}

void Pacer::release(int64_t nowUs, ByteSink& out) {
  coverUnclockedBytes(nowUs);
  moveOn(nowUs);
  uint64_t due = dueOffset();
  if (queue_.size() > kMaxQueuedBytes) {
    due = queue_.endOffset();
    milestones_ = {clock_.estimate(due, 0)};
    playedUs_ = static_cast<double>(clock_.last().timeUs);
  }
  if (due > queue_.frontOffset()) out.write(queue_.take(due - queue_.frontOffset()));
}

// A live stream that stops, or has no clock, must not leave bytes behind. They go no slower than they came.
void Pacer::coverUnclockedBytes(int64_t nowUs) {
  if (queue_.endOffset() == clock_.last().offset) return;
  if (!unclockedSinceUs_) unclockedSinceUs_ = nowUs;
  const int64_t waitedUs = nowUs - *unclockedSinceUs_;
  if (waitedUs >= kMaxUnclockedUs && aheadUs() <= 0) add(clock_.estimate(queue_.endOffset(), waitedUs));
}

void Pacer::moveOn(int64_t nowUs) {
  const auto elapsedUs = static_cast<double>(nowUs - releasedAtUs_.value_or(nowUs));
  releasedAtUs_ = nowUs;
  const double stepUs = elapsedUs * speed(nowUs);
  if (!starved_) {
    // Time spent without data is not made up for, as that would be a burst.
    starved_ = stepUs >= aheadUs();
    playedUs_ = starved_ ? static_cast<double>(clock_.last().timeUs) : playedUs_ + stepUs;
  } else if (aheadUs() > 0) {
    if (!refillingSinceUs_) refillingSinceUs_ = nowUs;
    starved_ = !finished_ && wantsMore() && nowUs - *refillingSinceUs_ < kRefillUs;
    if (!starved_) refillingSinceUs_.reset();
  }
}

// A source that goes on pushing long after it was asked to wait is live, and its clock runs ahead of ours.
double Pacer::speed(int64_t nowUs) {
  if (wantsMore()) {
    fullSinceUs_.reset();
    overfed_ = false;
  } else if (!fullSinceUs_) {
    fullSinceUs_ = nowUs;
  } else if (pushed_ && nowUs - *fullSinceUs_ >= kOverfedAfterUs) {
    overfed_ = true;
  }
  pushed_ = false;
  return overfed_ && !finished_ ? 1 + std::clamp((aheadUs() - kLookAheadUs) * kCatchUpPerUs, 0.0, kMaxCatchUp) : 1;
}

uint64_t Pacer::dueOffset() {
  while (milestones_.size() > 1 && static_cast<double>(milestones_[1].timeUs) <= playedUs_) milestones_.pop_front();
  const Milestone& from = milestones_.front();
  if (milestones_.size() == 1) return from.offset;
  const Milestone& to = milestones_[1];
  const double part = (playedUs_ - static_cast<double>(from.timeUs)) / static_cast<double>(to.timeUs - from.timeUs);
  const auto bytes = static_cast<uint64_t>(part * static_cast<double>(to.offset - from.offset));
  return from.offset + bytes - bytes % std::max(framer_.packetSize(), ts::kPacketBytes);
}

}  // namespace tsrec::net
