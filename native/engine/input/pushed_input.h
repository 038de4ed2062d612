#pragma once

#include "engine/input/input.h"
#include "net/pacer.h"

namespace tsrec::engine {

// Bytes that JavaScript has read. They pass at once, on its thread, unless they are to be played at their own pace.
class PushedInput : public Input {
 public:
  PushedInput(bool paced, Intake& intake) : intake_(intake) {
    if (paced) pacer_.emplace();
  }

  void push(Bytes bytes) { pacer_ ? pacer_->push(bytes) : intake_.write(bytes); }
  // No more is coming.
  void finish() {
    if (pacer_) pacer_->finish();
  }
  bool wantsMore() const { return !pacer_ || pacer_->wantsMore(); }
  bool holding() const { return pacer_ && pacer_->queuedBytes() > 0; }

  int64_t poll(int64_t nowUs, Waker* /*waker*/) override {
    if (!pacer_) return kLongestTickUs;
    pacer_->release(nowUs, intake_);
    return 16 * kShortestTickUs;
  }

 private:
  Intake& intake_;
  std::optional<net::Pacer> pacer_;
};

}  // namespace tsrec::engine
