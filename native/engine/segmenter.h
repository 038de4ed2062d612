#pragma once

#include "engine/cut_policy.h"
#include "engine/entry_log.h"
#include "engine/segment_queue.h"
#include "ts/scanner.h"

namespace tsrec::engine {

// Divides a stream into segments. Bytes are stored first and scanned after, so cuts are decided mark by mark during the
// scan, and carried out by settle().
//
// While the disk cannot take data, the open "segment" is one that is not kept. It ends like any other, at an entry
// point, so that recording resumes with a playable file.
class Segmenter {
 public:
  // A segment is split at this many discontinuities at most.
  static constexpr unsigned kMaxParts = 99;

  Segmenter(const TargetConfig& target, ts::Scanner& scanner, disk::BlockPool& pool, disk::Volume& volume,
            const Reporter& reporter);

  // Memory to receive into, then commit(). There is none until append() has begun a segment.
  std::span<uint8_t> room(size_t atLeast) { return segment_ ? queue_.room(atLeast) : std::span<uint8_t>{}; }
  void commit(size_t bytes, const Now& now);
  void append(Bytes bytes, const Now& now);

  void onMark(const ts::Mark& mark);
  // Call after each scan, and on each tick. A source that `canWait` is held back by wantsMore(), and loses nothing to
  // a slow disk.
  void settle(const Now& now, bool canWait);

  // Completes the open segment, once the scanner has been interrupted. `end90k` is when its last picture ends.
  void interrupt(int64_t end90k);
  // The next bytes are another source's, so the tables known so far must not lead them.
  void forgetTables() { leads_ = false; }
  void reportGap(int64_t fromMs, disk::GapReason reason) { queue_.submit(disk::GapJob{fromMs, reason}); }
  // Reports Finished, once all is on disk.
  void finish() { queue_.submit(disk::FinishJob{}); }

  bool wantsMore(int64_t nowUs) { return queue_.wantsMore(nowUs); }
  void count(Counters& counters) const;

 private:
  struct Segment {
    uint64_t offset = 0;
    int64_t media90k = 0;
    size_t leadBytes = 0;
    unsigned part = 0;
    bool kept = true;
  };

  // Where and how the next segment starts.
  struct Start {
    ts::Mark mark;
    unsigned part = 0;
    bool kept = true;
    bool continues = false;
  };

  void planEnd(Segment segment, const ts::Mark& mark, bool forced, bool partsFollow);
  void planStart(const Start& start);
  void stopKeeping(const Segment& segment);
  bool mayResume() const;
  ts::Mark boundaryAt(uint64_t offset, int64_t media90k) const;
  int64_t wallMs() const { return arrived_.steadyUs / kMillisecondUs + wallLeadMs_; }

  bool leadWithTables_;
  bool splits_;
  ts::Scanner& scanner_;
  Reporter reporter_;
  SegmentQueue queue_;
  CutPolicy policy_;
  EntryLog log_;

  std::optional<Segment> segment_;  // as far as the scan has come
  std::vector<Cut> cuts_;           // not yet carried out
  Now arrived_;
  // The system clock less the monotonic one. It is read between segments only, so that time never steps within one.
  int64_t wallLeadMs_ = 0;
  bool begun_ = false;
  bool leads_ = false;
  bool stalled_ = false;
  int64_t retryAtUs_ = 0;
};

}  // namespace tsrec::engine
