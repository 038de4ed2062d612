#pragma once

#include "disk/volume.h"
#include "engine/config.h"
#include "engine/counters.h"
#include "engine/facts.h"
#include "engine/now.h"

namespace tsrec::engine {

// How far the stream has come. No cut will fall before `settledOffset`.
struct Reach {
  uint64_t settledOffset = 0;
  int64_t wallMs = 0;
  int64_t duration90k = 0;  // of the open segment
  size_t packetSize = 0;
};

// One segment ends and the next starts. Either may be absent: nothing is kept on that side.
struct Cut {
  uint64_t offset = 0;
  std::optional<disk::CloseJob> close;
  std::optional<disk::OpenJob> open;
  std::vector<uint8_t> lead;
};

// The bytes of a stream from their arrival until a writer has them: it says when they are written and synced.
// While no segment is open, bytes pass through it all the same, and are counted as lost.
class SegmentQueue {
 public:
  // A source that can wait does so once this much of its own is waiting for a disk that is working.
  static constexpr size_t kBacklogBytes = size_t{16} << 20;
  static constexpr int64_t kSyncUs = 10 * kSecondUs;

  SegmentQueue(const TargetConfig& target, disk::BlockPool& pool, disk::Volume& volume, const Reporter& reporter);

  std::span<uint8_t> room(size_t atLeast) { return spool_.room(atLeast); }
  void commit(size_t bytes, int64_t nowUs);
  void append(Bytes bytes, int64_t nowUs);

  // The cuts are in order, and none is past endOffset().
  void cut(std::vector<Cut>& cuts);
  // Hands over what has waited for the flush interval, or makes a large write.
  void write(const Reach& reach, int64_t nowUs);
  // What has been written, if it is time to sync it. Answer with a SyncJob.
  std::optional<disk::SegmentBody> takeSyncDue(int64_t nowUs);
  void submit(disk::Job job) { volume_.submit(lane_, std::move(job)); }

  uint64_t endOffset() const { return endOffset_; }
  bool writerFailed() const { return open_ && lane_->totals().failedSegment == opened_; }
  bool volumeFull() const { return volume_.waitingBytes() > volume_.limitBytes(); }
  bool volumeHalfFull() const { return volume_.waitingBytes() > volume_.limitBytes() / 2; }
  size_t volumeLimitBytes() const { return volume_.limitBytes(); }
  bool wantsMore(int64_t nowUs);
  void count(Counters& counters) const;

 private:
  uint64_t inFile(uint64_t streamOffset) const { return streamOffset - startOffset_ + leadBytes_; }
  void arrived(size_t bytes, int64_t nowUs);
  void handOver(std::vector<disk::Piece> pieces, const Reach& reach);

  int64_t flushIntervalUs_;
  uint64_t minWriteBytes_;
  disk::Volume& volume_;
  std::shared_ptr<disk::Volume::Lane> lane_;
  disk::Spool spool_;

  // The file in the spool:
  bool open_ = false;
  uint64_t startOffset_ = 0;
  size_t leadBytes_ = 0;
  uint64_t handedBytes_ = 0;
  Reach handed_;
  std::optional<int64_t> unsyncedSinceUs_;

  uint64_t endOffset_ = 0;
  int64_t arrivedAtUs_ = 0;
  uint64_t arrivedFromOffset_ = 0;  // the first byte that came at that time
  int64_t waitingSinceUs_ = 0;      // the oldest byte in the spool
  int64_t headStartUs_;             // on the first flush, so that channels which start together do not write together
  uint64_t opened_ = 0;
  uint64_t droppedBytes_ = 0;
  uint64_t jobsSeenDone_ = 0;
  int64_t diskWorkedAtUs_ = 0;
};

}  // namespace tsrec::engine
