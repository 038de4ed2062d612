#pragma once

#include "engine/input/input.h"

namespace tsrec::engine {

// How often a socket must be drained. It aims at a quarter of the receive buffer between drains, which leaves the rest
// for a burst or a late thread. It starts as if the stream were very fast, and relaxes as it sees that it is not.
class Tick {
 public:
  explicit Tick(size_t bufferBytes) : budgetBytes_(bufferBytes / 4) { restart(); }

  // What the kernel charges the buffer for a datagram: a power of two for the data, and its bookkeeping.
  static size_t chargeFor(size_t datagramBytes);

  // The stream is about to start, or to start again.
  void restart();
  void observe(size_t chargedBytes, int64_t elapsedUs);
  int64_t periodUs() const { return periodUs_; }

 private:
  void watchAfresh(int64_t forUs);

  size_t budgetBytes_;
  int64_t periodUs_ = kShortestTickUs;
  size_t peakBytes_ = 0;
  int64_t watchUs_ = 0;  // left, before the period may double
};

}  // namespace tsrec::engine
