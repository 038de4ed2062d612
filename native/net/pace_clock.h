#pragma once

#include <vector>

#include "ts/framer.h"

namespace tsrec::net {

// When a byte of a stream is due, on a timeline that never jumps or goes back.
struct Milestone {
  uint64_t offset = 0;
  int64_t timeUs = 0;
};

// Makes that timeline from a stream's clocks. It follows one PID's PCR, or failing that one PID's DTS or PTS, and goes
// over to another when that one falls silent.
class PaceClock {
 public:
  // The pace of a stream that has no clock at all.
  static constexpr int64_t kDefaultBitrate = 10'000'000;

  // A new milestone, if this packet makes one.
  std::optional<Milestone> read(const ts::Frame& frame);
  // A milestone where the stream gives none: at the recent rate, but at most `limitUs` after the last.
  Milestone estimate(uint64_t offset, std::optional<int64_t> limitUs = {});
  const Milestone& last() const { return last_; }

 private:
  struct Source {
    uint16_t pid;
    bool isPcr;
    int64_t stamp27M;
    int64_t lastStepUs = 0;
    int reordered = 0;              // pictures in a row that were stamped earlier than stamp27M
    std::optional<int64_t> timeUs;  // of its last stamp; known if no other source has made a milestone since
  };

  std::optional<Milestone> sample(uint16_t pid, bool isPcr, int64_t stamp27M, const ts::Frame& frame);
  static std::optional<int64_t> step(Source& source, int64_t stamp27M, bool flagged);
  Milestone follow(Source& source, uint64_t offset, std::optional<int64_t> timeUs);

  std::vector<Source> sources_;
  std::optional<size_t> followed_;
  Milestone last_;
  int64_t usualStepUs_ = 0;
  // Sums over about the last second, for the rate.
  double recentBytes_ = 0;
  double recentUs_ = 0;
};

}  // namespace tsrec::net
