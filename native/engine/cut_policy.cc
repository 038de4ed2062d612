#include "engine/cut_policy.h"

namespace tsrec::engine {

namespace {

constexpr uint64_t kOverdueLookBytes = 64 << 10;

}  // namespace

CutPolicy::CutPolicy(const TargetConfig& target)
    : durationMs_(target.durationMs),
      bytes_(target.bytes),
      gopAligned_(target.gopAligned),
      clockAligned_(target.clockAligned) {}

void CutPolicy::begin(uint64_t offset, int64_t media90k, int64_t wallMs) {
  overdueSince90k_.reset();
  if (bytes_ > 0) dueOffset_ = offset + bytes_;
  if (durationMs_ > 0 && clockAligned_) dueWallMs_ = (wallMs / durationMs_ + 1) * durationMs_;
  if (durationMs_ > 0 && !clockAligned_) dueMedia90k_ = media90k + durationMs_ * 90;
}

CutPolicy::Verdict CutPolicy::judge(const ts::Mark& mark, int64_t wallMs, bool unguided) {
  const bool due = (dueOffset_ && mark.offset >= *dueOffset_) || (dueMedia90k_ && mark.media90k >= *dueMedia90k_) ||
                   (dueWallMs_ && wallMs >= *dueWallMs_);
  return due ? judgeOverdue(mark, unguided) : Verdict::GoOn;
}

CutPolicy::Verdict CutPolicy::judgeOverdue(const ts::Mark& mark, bool unguided) {
  if (!gopAligned_ || mark.kind == ts::Mark::Kind::Entry) return Verdict::Cut;
  if (!overdueSince90k_) overdueSince90k_ = mark.media90k;
  return unguided || mark.media90k - *overdueSince90k_ >= kPatience90k ? Verdict::Forced : Verdict::GoOn;
}

std::optional<uint64_t> CutPolicy::nextLook(uint64_t offset) const {
  if (!dueOffset_) return std::nullopt;
  return offset < *dueOffset_ ? *dueOffset_ : offset + kOverdueLookBytes;
}

}  // namespace tsrec::engine
