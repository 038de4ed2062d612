#pragma once

#include <optional>
#include <string>

#include "base/bytes.h"
#include "engine/counters.h"
#include "engine/now.h"

namespace tsrec::engine {

// The periods at which a pipeline is served are powers of two, so that those of one thread fall due together.
constexpr int64_t kShortestTickUs = kMillisecondUs;
constexpr int64_t kLongestTickUs = 64 * kMillisecondUs;
constexpr int64_t kRestUs = 1024 * kMillisecondUs;

// Where an input puts its bytes: by write(), or without a copy by filling room() and committing that.
class Intake : public ByteSink {
 public:
  // Empty where the bytes must come by write().
  virtual std::span<uint8_t> room(size_t atLeast) = 0;
  virtual void commit(Bytes filled) = 0;
};

// The thread that serves a pipeline.
class Waker {
 public:
  virtual ~Waker() = default;
  // Serves the pipeline as soon as this descriptor can be read, once.
  virtual void wakeOn(int fd) = 0;
  // A descriptor that is watched, even in vain, costs the kernel a lock for each datagram.
  virtual void ignore(int fd) = 0;
};

// One source of a pipeline.
class Input {
 public:
  virtual ~Input() = default;
  // Passes on what has come, and says within how long it should be called again. `waker` may be null.
  virtual int64_t poll(int64_t nowUs, Waker* waker) = 0;
  // The stream breaks off: passes on whatever is being held.
  virtual void flush() {}
  virtual void count(Counters& /*counters*/) const {}
  virtual std::optional<std::string> takeProblem() { return std::nullopt; }
};

}  // namespace tsrec::engine
