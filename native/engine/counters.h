#pragma once

#include "ts/health.h"

namespace tsrec::engine {

// JavaScript reads these as an array, in the order of src/engine/counters.ts, which documents them.
struct Counters {
  uint64_t receivedBytes = 0;
  uint64_t recordedBytes = 0;
  uint64_t lostBytes = 0;
  uint64_t segmentReceivedBytes = 0;
  uint64_t segmentRecordedBytes = 0;
  uint64_t segmentMediaMs = 0;
  uint64_t entryPoints = 0;
  ts::HealthCounts health;
  uint64_t kernelDrops = 0;
  uint64_t rtpLost = 0;
  uint64_t rtpRepaired = 0;
  uint64_t outputDroppedBytes = 0;
};

constexpr size_t kCounterCount = sizeof(Counters) / sizeof(uint64_t);

}  // namespace tsrec::engine
