#pragma once

#include "disk/segment.h"
#include "ts/follower.h"

namespace tsrec::engine {

// Turns a stream's marks into what the catalog keeps of each segment: entry points, damage and jumps.
class EntryLog {
 public:
  // A segment starts at this offset of the stream, which is `fileOffset` in its file.
  void begin(uint64_t streamOffset, uint64_t fileOffset, int64_t media90k);
  // Call for each mark before any cut there, and add() after it.
  void endPicture(const ts::Mark& mark);
  void add(const ts::Mark& mark, int64_t wallMs);

  // Both move entry points into the body: the complete ones before `fileOffset`, or all that are left.
  void reportBefore(uint64_t fileOffset, disk::SegmentBody& body);
  void reportAll(uint64_t damage, disk::SegmentBody& body);

 private:
  uint64_t inFile(uint64_t streamOffset) const { return streamOffset - streamStart_ + fileStart_; }

  std::vector<disk::EntryPoint> entries_;
  uint64_t streamStart_ = 0;
  uint64_t fileStart_ = 0;
  int64_t mediaStart90k_ = 0;
  uint64_t innerJumps_ = 0;
  bool hasEntry_ = false;
  bool inPicture_ = false;  // of the last entry

  // Since the last listed entry point, in whichever segment:
  uint64_t damageThen_ = 0;
  bool jumped_ = false;
};

}  // namespace tsrec::engine
