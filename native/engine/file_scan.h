#pragma once

#include "disk/segment.h"

namespace tsrec::engine {

// Mirrors the type of the same name in src/engine/facts.ts, which documents the fields.
struct FileScan {
  disk::SegmentBody body;
  uint64_t wholeBytes = 0;
  std::optional<int64_t> firstStamp90k;
  std::optional<int64_t> lastStamp90k;
  std::vector<uint8_t> tables;
};

// Reads a recorded file as the recorder would have seen it. `fromOffset` is 0 or an entry point. Throws Error.
FileScan scanFile(const std::string& path, uint64_t fromOffset);

}  // namespace tsrec::engine
