#pragma once

#include "disk/segment.h"
#include "net/config.h"
#include "ts/filter_config.h"

namespace tsrec::engine {

// These mirror the types of the same names in src/engine/config.ts, which documents the fields.

struct InputConfig {
  enum class Kind : uint8_t { Udp, SharedMemory, Pushed };

  Kind kind = Kind::Pushed;
  std::vector<net::UdpInputConfig> udp;
  std::string name;
  bool paced = false;
  std::optional<ts::FilterConfig> filter;
};

struct TargetConfig {
  disk::Naming naming;
  uint64_t volume = 0;
  int64_t durationMs = 0;  // 0 for no limit,
  uint64_t bytes = 0;      // as here
  bool gopAligned = true;
  bool clockAligned = false;
  bool leadWithTables = false;
  bool splitOnDiscontinuity = false;
  int64_t flushIntervalMs = 1000;
  uint64_t minWriteBytes = 0;
};

struct PipelineConfig {
  std::vector<InputConfig> inputs;
  std::optional<TargetConfig> target;
  int64_t timeoutMs = 5000;
  int64_t maxDetectionMs = 5000;
  bool prompt = false;
};

}  // namespace tsrec::engine
