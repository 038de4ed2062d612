#include "engine/pipeline.h"

#include "base/error.h"

namespace tsrec::engine {

namespace {

// Room is asked for again after this much.
constexpr size_t kPushSliceBytes = 64 << 10;

}  // namespace

Pipeline::Pipeline(const PipelineConfig& config, disk::BlockPool& pool, disk::Volume* volume, const Reporter& reporter,
                   const Now& now)
    : reporter_(reporter),
      timeoutUs_(config.timeoutMs * kMillisecondUs),
      excusedAtUs_(now.steadyUs),
      stream_(config, pool, volume, reporter, now) {
  for (const InputConfig& input : config.inputs) feeds_.emplace_back(input, config.inputs.size() > 1, stream_);
  feeds_.at(0).select(true);
  stream_.changeSource(feeds_[0].pushed() != nullptr);
}

std::optional<int64_t> Pipeline::serve(const Now& now, Waker& waker) try {
  const std::lock_guard lock(mutex_);
  if (phase_ == Phase::Over) return std::nullopt;
  stream_.setNow(now);
  const int64_t feedsUs = pollFeeds(now, &waker);
  stream_.tick();
  const int64_t silenceUs = watchSilence(now);
  wrapUp(now);
  return std::min({feedsUs, silenceUs, streamPeriodUs(now)});
} catch (const std::exception& error) {
  // Whatever befalls one channel, such as a want of memory, its thread goes on with the others.
  reporter_.offer(Problem{"INTERNAL", error.what()});
  return kLongestTickUs;
}

int64_t Pipeline::pollFeeds(const Now& now, Waker* waker) {
  int64_t periodUs = kRestUs;
  for (size_t i = 0; i < feeds_.size(); i++) {
    Feed& feed = feeds_[i];
    periodUs = std::min(periodUs, feed.input().poll(now.steadyUs, waker));
    if (auto problem = feed.takeProblem()) reporter_.offer(Problem{"SOURCE_FAILED", std::move(*problem), i});
  }
  return periodUs;
}

int64_t Pipeline::watchSilence(const Now& now) {
  if (phase_ != Phase::Running || stream_.silent()) return kRestUs;
  if (!timedOut(now)) return kLongestTickUs;
  if (feeds_[selected_].pushed() == nullptr) {
    fallSilent("");
  } else if (!std::exchange(overdue_, true)) {
    reporter_.post(Overdue{});
  }
  return kLongestTickUs;
}

bool Pipeline::timedOut(const Now& now) const {
  return now.steadyUs - std::max(stream_.arrived().steadyUs, excusedAtUs_) >= timeoutUs_;
}

void Pipeline::confirmTimeout(const Now& now) {
  const std::lock_guard lock(mutex_);
  overdue_ = false;
  if (phase_ == Phase::Running && !stream_.silent() && timedOut(now)) fallSilent("");
}

void Pipeline::fallSilent(std::string cause) {
  flushSelected();
  stream_.fallSilent();
  reporter_.post(Silent{selected_, std::move(cause)});
}

int64_t Pipeline::streamPeriodUs(const Now& now) {
  const Outlets& outlets = stream_.outlets();
  const bool flowing = now.steadyUs - stream_.arrived().steadyUs < kSecondUs;
  if (outlets.sendsUdp() && (flowing || !outlets.idle())) return kShortestTickUs;
  if (outlets.tapped() && flowing) return Outlets::kTapUs;
  return phase_ == Phase::Running ? kRestUs : kLongestTickUs;
}

// What a feed was holding arrived no later than the last bytes that it passed on.
void Pipeline::flushSelected() {
  stream_.setNow(stream_.arrived());
  feeds_[selected_].flush();
}

size_t Pipeline::push(size_t input, Bytes bytes, const Now& now) {
  const std::lock_guard lock(mutex_);
  if (phase_ != Phase::Running) return bytes.size();
  PushedInput* pushed = feeds_.at(input).pushed();
  if (pushed == nullptr) throw Error("INTERNAL", "the engine reads this input itself");

  stream_.setNow(now);
  size_t taken = 0;
  while (taken < bytes.size() && pushed->wantsMore() && (input != selected_ || stream_.wantsMore())) {
    const Bytes slice = bytes.subspan(taken, std::min(bytes.size() - taken, kPushSliceBytes));
    pushed->push(slice);
    taken += slice.size();
  }
  // A source that is being made to wait is not silent.
  if (input == selected_ && taken < bytes.size()) excusedAtUs_ = now.steadyUs;
  stream_.outlets().advance(now.steadyUs);
  return taken;
}

void Pipeline::select(size_t input, const Now& now) {
  const std::lock_guard lock(mutex_);
  if (!takesInput() || input == selected_) return;
  Feed& next = feeds_.at(input);
  flushSelected();
  feeds_[selected_].select(false);
  stream_.changeSource(next.pushed() != nullptr);
  next.select(true);
  selected_ = input;
  excusedAtUs_ = now.steadyUs;
}

void Pipeline::setTimeout(int64_t timeoutMs) {
  const std::lock_guard lock(mutex_);
  timeoutUs_ = timeoutMs * kMillisecondUs;
}

void Pipeline::expectJump() {
  const std::lock_guard lock(mutex_);
  stream_.expectJump();
}

void Pipeline::noteGap() {
  const std::lock_guard lock(mutex_);
  if (!takesInput() || stream_.silent()) return;
  flushSelected();
  stream_.interrupt(disk::GapReason::SourceGap);
}

void Pipeline::noteSilence(std::string cause) {
  const std::lock_guard lock(mutex_);
  if (takesInput()) fallSilent(std::move(cause));
}

void Pipeline::addUdpOutput(size_t position, const net::UdpOutputConfig& config) {
  const std::lock_guard lock(mutex_);
  stream_.outlets().addUdp(position, config);
}

void Pipeline::openTap() {
  const std::lock_guard lock(mutex_);
  stream_.outlets().openTap(stream_.offset());
}

void Pipeline::removeOutputs() {
  const std::lock_guard lock(mutex_);
  stream_.outlets().removeAll();
}

void Pipeline::end(const Now& now) {
  const std::lock_guard lock(mutex_);
  if (phase_ != Phase::Running) return;
  phase_ = Phase::PlayingOut;
  if (PushedInput* pushed = feeds_[selected_].pushed()) pushed->finish();
  stream_.setNow(now);
  wrapUp(now);
}

void Pipeline::stop(const Now& now) {
  const std::lock_guard lock(mutex_);
  if (!lingerUntilUs_) lingerUntilUs_ = now.steadyUs + kLingerUs;
  if (takesInput()) {
    stream_.setNow(now);
    pollFeeds(now, nullptr);
    closeFeeds();
  }
  wrapUp(now);
}

void Pipeline::closeFeeds() {
  flushSelected();
  if (auto problem = feeds_[selected_].takeProblem()) {
    reporter_.offer(Problem{"SOURCE_FAILED", std::move(*problem), selected_});
  }
  for (Feed& feed : feeds_) feed.input().count(closedFeeds_);
  feeds_.clear();
  stream_.end();
  phase_ = Phase::Lingering;
}

void Pipeline::wrapUp(const Now& now) {
  if (phase_ == Phase::PlayingOut) {
    const PushedInput* pushed = feeds_[selected_].pushed();
    if (pushed == nullptr || !pushed->holding()) closeFeeds();
  }
  if (phase_ != Phase::Lingering) return;
  Outlets& outlets = stream_.outlets();
  outlets.advance(now.steadyUs);
  if (!outlets.idle() && now.steadyUs < lingerUntilUs_.value_or(INT64_MAX)) return;
  outlets.removeAll();
  stream_.finish();
  phase_ = Phase::Over;
}

Counters Pipeline::counters() {
  const std::lock_guard lock(mutex_);
  Counters counters = closedFeeds_;
  for (Feed& feed : feeds_) feed.input().count(counters);
  stream_.count(counters);
  return counters;
}

std::vector<FeedReading> Pipeline::readings() {
  const std::lock_guard lock(mutex_);
  std::vector<FeedReading> readings;
  readings.reserve(feeds_.size());
  for (const Feed& feed : feeds_) readings.push_back(feed.reading());
  return readings;
}

Survey Pipeline::survey() {
  const std::lock_guard lock(mutex_);
  return stream_.survey();
}

}  // namespace tsrec::engine
