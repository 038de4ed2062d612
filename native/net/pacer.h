#pragma once

#include <deque>

#include "net/byte_queue.h"
#include "net/pace_clock.h"

namespace tsrec::net {

// Lets a stream out unchanged at the pace of its own clock, evenly between one PCR and the next.
class Pacer {
 public:
  // Past this, bytes go out at once: a pacer never drops any.
  static constexpr size_t kMaxQueuedBytes = size_t{64} << 20;

  void push(Bytes bytes);
  // No more is coming.
  void finish();
  // Writes all that is due. Call it every millisecond or so.
  void release(int64_t nowUs, ByteSink& out);

  size_t queuedBytes() const { return queue_.size(); }
  // False once it sees far enough ahead. A source that can wait should; one that cannot is caught up with.
  bool wantsMore() const;

 private:
  void read(const ts::Frame& frame);
  void add(const Milestone& milestone);
  void coverUnclockedBytes(int64_t nowUs);
  void moveOn(int64_t nowUs);
  double speed(int64_t nowUs);
  uint64_t dueOffset();
  double aheadUs() const { return static_cast<double>(clock_.last().timeUs) - playedUs_; }

  ByteQueue queue_;
  ts::Framer framer_;
  PaceClock clock_;
  std::deque<Milestone> milestones_{Milestone{}};  // the last one passed, then those to come
  double playedUs_ = 0;                            // on the milestones' timeline
  std::optional<int64_t> releasedAtUs_;
  std::optional<int64_t> unclockedSinceUs_;  // bytes have waited past the last milestone
  std::optional<int64_t> refillingSinceUs_;
  std::optional<int64_t> fullSinceUs_;
  bool starved_ = true;
  bool pushed_ = false;  // since the last release
  bool overfed_ = false;
  bool finished_ = false;
};

}  // namespace tsrec::net
