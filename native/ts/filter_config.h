#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace tsrec::ts {

// These mirror the types of the same names in src/engine/config.ts, which documents the fields.

enum class TableMode : uint8_t { Rewrite, Pass, Drop };

struct PidMapping {
  std::string from;
  uint16_t to = 0;
};

struct FilterConfig {
  std::optional<uint16_t> program;
  std::optional<uint16_t> setProgram;
  std::optional<uint16_t> setTransportStreamId;
  std::vector<uint16_t> dropPids;
  std::vector<uint16_t> keepPids;
  std::vector<PidMapping> map;
  TableMode sdt = TableMode::Rewrite;
  TableMode eit = TableMode::Rewrite;
  bool keepConditionalAccess = false;
  bool followChanges = true;
};

}  // namespace tsrec::ts
