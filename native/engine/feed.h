#pragma once

#include <memory>

#include "engine/config.h"
#include "engine/input/pushed_input.h"
#include "ts/filter.h"
#include "ts/framer.h"
#include "ts/pid_table.h"

namespace tsrec::engine {

// What a choice between a primary and its backups is made on. Both count from the start of the run.
struct FeedReading {
  uint64_t bytes = 0;
  uint64_t continuityErrors = 0;
};

// An input and its way into the stream:   input -> filter, if any -> meter, if there are backups -> stream, if selected
class Feed : private Intake {
 public:
  // Throws Error.
  Feed(const InputConfig& config, bool metered, Intake& stream);

  Input& input() { return *input_; }
  // Null for the other kinds.
  PushedInput* pushed() { return pushed_; }

  void select(bool selected) { gate_.open = selected; }
  void flush();
  std::optional<std::string> takeProblem();
  FeedReading reading() const { return gate_.reading; }

 private:
  struct Meter {
    ts::Framer framer;
    ts::PidTable pids;
  };

  struct Gate : ByteSink {
    explicit Gate(Intake& next) : stream(next) {}
    void write(Bytes bytes) override;

    Intake& stream;
    bool open = false;
    std::unique_ptr<Meter> meter;
    FeedReading reading;
  };

  void write(Bytes bytes) override { filter_ ? filter_->write(bytes) : gate_.write(bytes); }
  std::span<uint8_t> room(size_t atLeast) override;
  void commit(Bytes filled) override { gate_.stream.commit(filled); }

  Gate gate_;
  std::unique_ptr<ts::Filter> filter_;
  std::unique_ptr<Input> input_;
  PushedInput* pushed_ = nullptr;
};

}  // namespace tsrec::engine
