#pragma once

#include <condition_variable>
#include <functional>
#include <variant>

#include "disk/segment.h"

namespace tsrec::engine {

// These mirror the `Fact` type in src/engine/facts.ts, which documents them.

struct Silent {
  size_t position = 0;
  std::string cause = {};
};
struct Overdue {};
struct Resumed {
  int64_t gapMs;
};
struct Detected {
  ts::StreamInfo stream;
};
struct Jumped {
  int64_t jump90k;
};
struct Problem {
  const char* code;
  std::string message;
  size_t position = 0;
};
struct DiskFault {
  const char* code;
  std::string message;
};
struct DiskRecovered {};
struct SegmentStarted {
  disk::SegmentHead head;
};
struct SegmentReport {
  disk::SegmentHead head;
  disk::SegmentBody body;
  bool ended;
};
struct GapBegan {
  int64_t fromMs;
  disk::GapReason reason;
};
struct TapEntry {
  uint64_t offset;
  int64_t media90k;
  bool discontinuity;
};
struct TapChunk {
  std::vector<uint8_t> bytes;
  std::vector<TapEntry> entries;
  std::vector<uint8_t> tables;
};
struct Finished {};

using PipelineId = uint32_t;

struct Fact {
  using What = std::variant<Silent, Overdue, Resumed, Detected, Jumped, Problem, DiskFault, DiskRecovered,
                            SegmentStarted, SegmentReport, GapBegan, TapChunk, Finished>;
  PipelineId pipeline;
  What what;
};

// The one way from the engine's threads to JavaScript.
class FactQueue {
 public:
  static constexpr size_t kMaxFacts = 65'536;
  static constexpr size_t kMaxTapBytes = size_t{64} << 20;

  // `notify` is called, on any thread, for the first fact after a take() that found none.
  explicit FactQueue(std::function<void()> notify) : notify_(std::move(notify)) {}

  // For a change of state, of which a pipeline has a few a second at most. It is always taken.
  void post(Fact fact);
  // For what a stream can bring in floods. False where the queue is full.
  bool offer(Fact fact);
  // For writer threads, which can wait for room.
  void send(Fact fact);

  std::vector<Fact> take();
  // Nobody will take facts again, so nothing may wait.
  void close();

 private:
  void add(Fact fact);

  std::function<void()> notify_;
  std::mutex mutex_;
  std::condition_variable taken_;
  std::vector<Fact> facts_;
  size_t tapBytes_ = 0;
  bool awaited_ = true;
  bool closed_ = false;
};

// One pipeline's end of the queue.
struct Reporter {
  void post(Fact::What what) const { queue.post({id, std::move(what)}); }
  bool offer(Fact::What what) const { return queue.offer({id, std::move(what)}); }
  void send(Fact::What what) const { queue.send({id, std::move(what)}); }

  FactQueue& queue;
  PipelineId id;
};

}  // namespace tsrec::engine
