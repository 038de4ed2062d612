#pragma once

#include <atomic>
#include <optional>
#include <variant>

#include "disk/segment_file.h"

namespace tsrec::disk {

struct OpenJob {
  SegmentHead head;  // the writer fills in the path and index
};

struct WriteJob {
  std::vector<Piece> pieces;
  // Where the stream had come to, for a segment that a later failure cuts short.
  int64_t wallMs = 0;
  int64_t duration90k = 0;
  uint64_t packetBoundary = 0;  // any one near the end of the pieces
  size_t packetSize = 0;
};

struct SyncJob {
  SegmentBody body;
};

struct CloseJob {
  SegmentBody body;
  bool partsFollow = false;
};

// These two only keep their place in line, so that they are reported after the segments before them.
struct GapJob {
  int64_t fromMs = 0;
  GapReason reason = GapReason::NoData;
};

struct FinishJob {};

using Job = std::variant<OpenJob, WriteJob, SyncJob, CloseJob, GapJob, FinishJob>;

// Does one channel's file work, a job at a time, on whichever thread of its volume is free. After a failure it keeps
// what was whole, counts the rest of that segment as lost, and stays quiet until a later segment can be written.
class SegmentWriter {
 public:
  // Called on a writer thread, and may block it.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void onStarted(const SegmentHead& head) = 0;
    virtual void onProgress(const SegmentHead& head, SegmentBody body) = 0;
    virtual void onEnded(const SegmentHead& head, SegmentBody body) = 0;
    virtual void onGap(int64_t fromMs, GapReason reason) = 0;
    virtual void onFault(const char* code, std::string message) = 0;
    virtual void onRecovered() = 0;
    virtual void onFinished() = 0;
  };

  // Readable from any thread. Sizes leave out leading tables.
  struct Totals {
    std::atomic<uint64_t> recordedBytes = 0;
    std::atomic<uint64_t> segmentRecordedBytes = 0;
    std::atomic<uint64_t> lostBytes = 0;
    // The count of OpenJobs up to the last one whose segment failed.
    std::atomic<uint64_t> failedSegment = 0;
  };

  SegmentWriter(Naming naming, std::unique_ptr<Listener> listener);

  void run(Job job);
  // Syncs the open file, and reports nothing but a failure.
  void sync();
  const Totals& totals() const { return totals_; }

 private:
  void perform(OpenJob& job);
  void perform(WriteJob& job);
  void perform(SyncJob& job);
  void perform(CloseJob& job);
  void perform(GapJob& job);
  void perform(FinishJob& job);

  void create();
  void announce();
  template <class Action>
  bool attempt(const char* what, Action&& action);
  void fail(const char* what, int number);
  void salvage(SegmentBody& body);
  void countRecorded();

  // The segment from its OpenJob to its CloseJob.
  struct Current {
    SegmentHead head;
    std::optional<SegmentFile> file;
    bool announced = false;
    bool failed = false;
    bool vanished = false;
    WriteJob reached;  // the last that succeeded, without its pieces
  };

  Naming naming_;
  std::unique_ptr<Listener> listener_;
  Totals totals_;
  Current current_;
  uint64_t opened_ = 0;
  uint64_t nextIndex_;
  // The name that the parts of a split segment share; its path is empty when no part can follow.
  SegmentHead whole_;
  std::optional<GapReason> fault_;  // from a failure until a write succeeds
};

}  // namespace tsrec::disk
