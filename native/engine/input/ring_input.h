#pragma once

#include "engine/input/input.h"
#include "net/shm_ring.h"

namespace tsrec::engine {

// A shared-memory ring. Nothing signals new data, so it is looked at often while data comes.
class RingInput : public Input {
 public:
  RingInput(const std::string& name, Intake& intake) : reader_(name), intake_(intake) {}

  int64_t poll(int64_t nowUs, Waker* /*waker*/) override {
    if (reader_.read(intake_) > 0) busyUntilUs_ = nowUs + kSecondUs;
    return (nowUs < busyUntilUs_ ? 4 : 16) * kShortestTickUs;
  }
  void count(Counters& counters) const override { counters.kernelDrops += reader_.overruns(); }
  std::optional<std::string> takeProblem() override { return reader_.takeProblem(); }

 private:
  net::ShmReader reader_;
  Intake& intake_;
  int64_t busyUntilUs_ = 0;
};

}  // namespace tsrec::engine
