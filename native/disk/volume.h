#pragma once

#include <condition_variable>
#include <deque>
#include <thread>

#include "disk/segment_writer.h"

namespace tsrec::disk {

// The writer threads of one file system, and the bound on what may wait for them. Volumes share nothing, so one that
// stalls holds up no other.
class Volume {
 public:
  // Channels that cut together sync together, and the writes of the others must not queue behind all of those.
  static constexpr size_t kMaxThreads = 32;
  static constexpr size_t kGatheredBytes = size_t{256} << 20;

  // One channel's jobs, which run in order and never two at once.
  class Lane {
   public:
    Lane(Naming naming, std::unique_ptr<SegmentWriter::Listener> listener)
        : writer_(std::move(naming), std::move(listener)) {}

    const SegmentWriter::Totals& totals() const { return writer_.totals(); }
    size_t waitingBytes() const { return waitingBytes_; }
    uint64_t jobsDone() const { return jobsDone_; }

   private:
    friend class Volume;

    SegmentWriter writer_;
    std::deque<Job> jobs_;    // under the volume's mutex,
    bool scheduled_ = false;  // as is this: the lane is in line, or being run
    std::atomic<size_t> waitingBytes_ = 0;
    std::atomic<uint64_t> jobsDone_ = 0;
  };

  explicit Volume(size_t limitBytes) : limitBytes_(limitBytes) {}
  // Finishes every job first.
  ~Volume();

  std::shared_ptr<Lane> addLane(Naming naming, std::unique_ptr<SegmentWriter::Listener> listener);
  // How much a lane should gather for one write. A write costs much the same whatever its size, so this is as much as
  // lets all the lanes together keep to kGatheredBytes.
  size_t largeWriteBytes() const;

  // Always takes the job, and never waits for the disk. Keeping to the limit is the caller's part.
  void submit(const std::shared_ptr<Lane>& lane, Job job);

  size_t waitingBytes() const { return waitingBytes_; }
  size_t limitBytes() const { return limitBytes_; }
  void setLimit(size_t bytes) { limitBytes_ = bytes; }

 private:
  void work();
  void perform(Lane& lane, Job job);

  std::atomic<size_t> limitBytes_;
  std::atomic<size_t> waitingBytes_ = 0;
  std::atomic<size_t> lanes_ = 0;
  std::atomic<size_t> unsyncedBytes_ = 0;

  std::mutex mutex_;
  std::deque<std::shared_ptr<Lane>> line_;
  std::vector<std::thread> threads_;
  // One for each idle thread. The last to rest is the first woken, as its stack is still in the cache.
  std::vector<std::condition_variable*> idle_;
  bool closing_ = false;
};

}  // namespace tsrec::disk
