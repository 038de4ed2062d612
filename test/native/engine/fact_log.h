#pragma once

#include <chrono>
#include <thread>

#include "engine/facts.h"
#include "support/folder.h"

namespace tsrec::test {

// The facts that have come so far.
class FactLog {
 public:
  explicit FactLog(std::function<std::vector<engine::Fact>()> take) : take_(std::move(take)) {}

  // Those of one kind, from one pipeline or, with 0, from all.
  template <class What>
  std::vector<What> of(engine::PipelineId id = 0) {
    for (engine::Fact& fact : take_()) facts_.push_back(std::move(fact));
    std::vector<What> found;
    for (const engine::Fact& fact : facts_) {
      const What* what = std::get_if<What>(&fact.what);
      if (what != nullptr && (id == 0 || id == fact.pipeline)) found.push_back(*what);
    }
    return found;
  }

  std::vector<engine::SegmentReport> ended(engine::PipelineId id = 0) {
    auto reports = of<engine::SegmentReport>(id);
    std::erase_if(reports, [](const engine::SegmentReport& report) { return !report.ended; });
    return reports;
  }

  // The completed segments in order, less their leading tables.
  Buffer recorded(engine::PipelineId id = 0) {
    Buffer bytes;
    for (const auto& [head, body, ended] : ended(id)) {
      const Buffer file = body.bytes > 0 ? contentOf(head.path) : Buffer(head.leadBytes);
      bytes.insert(bytes.end(), file.begin() + static_cast<ptrdiff_t>(head.leadBytes), file.end());
    }
    return bytes;
  }

 private:
  std::function<std::vector<engine::Fact>()> take_;
  std::vector<engine::Fact> facts_;
};

// For what another thread does. The limit only ends a test that is stuck.
inline void waitUntil(const std::function<bool()>& condition) {
  for (int i = 0; !condition(); i++) {
    if (i == 30'000) throw std::runtime_error("the condition never held");
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

}  // namespace tsrec::test
