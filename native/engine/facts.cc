#include "engine/facts.h"

#include <utility>

namespace tsrec::engine {

void FactQueue::add(Fact fact) {
  if (closed_) return;
  facts_.push_back(std::move(fact));
  if (std::exchange(awaited_, false)) notify_();
}

void FactQueue::post(Fact fact) {
  const std::lock_guard lock(mutex_);
  add(std::move(fact));
}

bool FactQueue::offer(Fact fact) {
  const auto* chunk = std::get_if<TapChunk>(&fact.what);
  const std::lock_guard lock(mutex_);
  // The upper half is kept for facts that cannot be dropped.
  if (facts_.size() >= kMaxFacts / 2 || (chunk != nullptr && tapBytes_ >= kMaxTapBytes)) return false;
  if (chunk != nullptr) tapBytes_ += chunk->bytes.size();
  add(std::move(fact));
  return true;
}

void FactQueue::send(Fact fact) {
  std::unique_lock lock(mutex_);
  taken_.wait(lock, [&] { return closed_ || facts_.size() < kMaxFacts; });
  add(std::move(fact));
}

std::vector<Fact> FactQueue::take() {
  const std::lock_guard lock(mutex_);
  awaited_ = facts_.empty();
  tapBytes_ = 0;
  taken_.notify_all();
  return std::exchange(facts_, {});
}

void FactQueue::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  taken_.notify_all();
}

}  // namespace tsrec::engine
