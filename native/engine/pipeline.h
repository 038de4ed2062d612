#pragma once

#include <deque>

#include "engine/feed.h"
#include "engine/stream.h"

namespace tsrec::engine {

// One run of one recorder: its inputs, of which one is selected, and its stream. A receive thread calls serve(), and
// JavaScript's thread the rest. Each call takes the pipeline's lock, and none waits for anything else.
class Pipeline {
 public:
  // How long outputs may go on sending after a stop.
  static constexpr int64_t kLingerUs = 2 * kSecondUs;

  // Opens the inputs, and selects the first. Throws Error.
  Pipeline(const PipelineConfig& config, disk::BlockPool& pool, disk::Volume* volume, const Reporter& reporter,
           const Now& now);

  // Says within how long it should be called again; nothing once the run is over.
  std::optional<int64_t> serve(const Now& now, Waker& waker);

  // Gives how many of the bytes it had room for.
  size_t push(size_t input, Bytes bytes, const Now& now);
  void select(size_t input, const Now& now);
  void setTimeout(int64_t timeoutMs);
  void expectJump();
  // The source skipped part of the stream.
  void noteGap();
  // The source is known to have stopped, so the timeout need not be waited for. The cause comes back in a Silent fact,
  // and so in order with any Resumed that is still on its way.
  void noteSilence(std::string cause);
  // A pushed input may only seem silent, because JavaScript is busy. Its timeout is an Overdue fact, and takes effect
  // when it still holds at this answer.
  void confirmTimeout(const Now& now);

  void addUdpOutput(size_t position, const net::UdpOutputConfig& config);
  void openTap();
  void removeOutputs();

  // Both lead to a Finished fact. end() first plays out what was pushed; stop() takes only what has already arrived.
  void end(const Now& now);
  void stop(const Now& now);

  Counters counters();
  std::vector<FeedReading> readings();
  Survey survey();

 private:
  enum class Phase : uint8_t { Running, PlayingOut, Lingering, Over };

  int64_t pollFeeds(const Now& now, Waker* waker);
  int64_t watchSilence(const Now& now);
  bool timedOut(const Now& now) const;
  int64_t streamPeriodUs(const Now& now);
  void fallSilent(std::string cause);
  void flushSelected();
  void closeFeeds();
  void wrapUp(const Now& now);
  bool takesInput() const { return phase_ <= Phase::PlayingOut; }

  std::mutex mutex_;
  Reporter reporter_;
  Phase phase_ = Phase::Running;
  int64_t timeoutUs_;
  int64_t excusedAtUs_;  // silence counts from here at the earliest
  bool overdue_ = false;
  std::optional<int64_t> lingerUntilUs_;
  std::deque<Feed> feeds_;
  size_t selected_ = 0;
  Counters closedFeeds_;
  Stream stream_;
};

}  // namespace tsrec::engine
