#pragma once

#include "engine/config.h"
#include "ts/follower.h"

namespace tsrec::engine {

// Says at which mark a segment ends: the first entry point at or after its target.
class CutPolicy {
 public:
  enum class Verdict : uint8_t { GoOn, Cut, Forced };

  // How long past the target an entry point is waited for.
  static constexpr int64_t kPatience90k = 10 * ts::kSecond90k;

  explicit CutPolicy(const TargetConfig& target);

  void begin(uint64_t offset, int64_t media90k, int64_t wallMs);
  // `unguided`: the stream has nothing in which an entry point could come.
  Verdict judge(const ts::Mark& mark, int64_t wallMs, bool unguided);
  // Likewise, as if the target had been reached.
  Verdict judgeOverdue(const ts::Mark& mark, bool unguided);
  // Where a mark is needed even if the stream brings none, given that the last was at `offset`.
  std::optional<uint64_t> nextLook(uint64_t offset) const;

 private:
  int64_t durationMs_;
  uint64_t bytes_;
  bool gopAligned_;
  bool clockAligned_;

  std::optional<uint64_t> dueOffset_;
  std::optional<int64_t> dueMedia90k_;
  std::optional<int64_t> dueWallMs_;
  std::optional<int64_t> overdueSince90k_;
};

}  // namespace tsrec::engine
