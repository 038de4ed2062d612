#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ts/tables.h"
#include "ts/video_format.h"

namespace tsrec::ts {

// Mirrors the type of the same name in src/engine/facts.ts, which documents the fields.
struct StreamInfo {
  size_t packetSize = 0;
  size_t programs = 0;
  std::optional<uint16_t> videoPid;
  std::string codec;
  std::vector<std::string> codecs;
  unsigned width = 0;
  unsigned height = 0;

  // Fills in what concerns the followed stream and its program.
  void describe(const ElementaryStream& followed, const VideoFormat* format, const Pmt& pmt);
};

}  // namespace tsrec::ts
