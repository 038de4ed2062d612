#pragma once

#include "ts/scanner.h"

namespace tsrec::engine {

// The spacing of entry points, over the GOPs that have been seen whole.
struct GopMeter {
  void onMark(const ts::Mark& mark) {
    if (mark.kind == ts::Mark::Kind::Boundary) return;
    if (mark.kind == ts::Mark::Kind::Entry) {
      if (lastEntry90k) {
        gops++;
        pictures += picturesSinceEntry;
        total90k += mark.media90k - *lastEntry90k;
        longest90k = std::max(longest90k, mark.media90k - *lastEntry90k);
      }
      entryPoints++;
      lastEntry90k = mark.media90k;
      picturesSinceEntry = 0;
    }
    picturesSinceEntry++;
  }

  uint64_t entryPoints = 0;
  uint64_t gops = 0;
  uint64_t pictures = 0;
  int64_t total90k = 0;
  int64_t longest90k = 0;
  std::optional<int64_t> lastEntry90k;
  uint64_t picturesSinceEntry = 0;
};

// All that is known of a stream. It mirrors the type of the same name in src/engine/survey.ts.
struct Survey {
  ts::StreamInfo stream;
  int64_t duration90k = 0;
  int64_t transport90k = 0;
  GopMeter gop;
  std::vector<ts::Program> programs;
  std::vector<ts::PidState> pids;
  std::vector<std::vector<uint8_t>> serviceSections;
};

}  // namespace tsrec::engine
