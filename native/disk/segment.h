#pragma once

#include <string>
#include <vector>

#include "ts/stream_info.h"

namespace tsrec::disk {

// These mirror the types of the same names in src/engine/facts.ts, which documents the fields.

struct EntryPoint {
  uint64_t offset = 0;
  int64_t wallMs = 0;
  int64_t media90k = 0;
  uint64_t fingerprint = 0;
  uint64_t damage = 0;
  uint64_t pictureBytes = 0;
  bool discontinuity = false;
};

struct SegmentHead {
  std::string path;
  uint64_t index = 0;
  unsigned part = 0;
  int64_t wallStartMs = 0;
  size_t leadBytes = 0;
  bool continues = false;
  bool discontinuity = false;
  bool startsAtEntry = false;
};

// How far a segment has come. With its head, it is a SegmentProgress or a SegmentEnd.
struct SegmentBody {
  uint64_t bytes = 0;
  int64_t duration90k = 0;
  int64_t wallEndMs = 0;
  std::vector<EntryPoint> entries;
  uint64_t trailingDamage = 0;
  uint64_t innerDiscontinuities = 0;
  ts::StreamInfo stream;
  bool forced = false;
};

enum class GapReason : uint8_t { NoData, SourceGap, DiskFull, DiskStalled, DiskFailed };

// Where a channel's files go, and what they are called.
struct Naming {
  std::string dir;
  std::string stem;
  std::string extension;
  uint64_t firstIndex = 0;
};

}  // namespace tsrec::disk
