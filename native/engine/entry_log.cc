#include "engine/entry_log.h"

#include <algorithm>

namespace tsrec::engine {

void EntryLog::begin(uint64_t streamOffset, uint64_t fileOffset, int64_t media90k) {
  entries_.clear();
  streamStart_ = streamOffset;
  fileStart_ = fileOffset;
  mediaStart90k_ = media90k;
  innerJumps_ = 0;
  hasEntry_ = false;
  inPicture_ = false;
}

void EntryLog::endPicture(const ts::Mark& mark) {
  if (mark.kind == ts::Mark::Kind::Boundary || !std::exchange(inPicture_, false)) return;
  entries_.back().pictureBytes = inFile(mark.offset) - entries_.back().offset;
}

void EntryLog::add(const ts::Mark& mark, int64_t wallMs) {
  if (mark.jump90k) {
    jumped_ = true;
    if (mark.offset > streamStart_) innerJumps_++;
  }
  if (mark.kind != ts::Mark::Kind::Entry || (hasEntry_ && !mark.listed)) return;
  entries_.push_back({.offset = inFile(mark.offset),
                      .wallMs = wallMs,
                      .media90k = std::max<int64_t>(mark.media90k - mediaStart90k_, 0),
                      .fingerprint = mark.fingerprint,
                      .damage = mark.damage - std::exchange(damageThen_, mark.damage),
                      .discontinuity = std::exchange(jumped_, false)});
  hasEntry_ = true;
  inPicture_ = true;
}

void EntryLog::reportBefore(uint64_t fileOffset, disk::SegmentBody& body) {
  const auto later = std::find_if(entries_.begin(), entries_.end() - (inPicture_ ? 1 : 0),
                                  [&](const disk::EntryPoint& entry) { return entry.offset >= fileOffset; });
  body.entries.assign(entries_.begin(), later);
  entries_.erase(entries_.begin(), later);
  body.innerDiscontinuities = innerJumps_;
}

void EntryLog::reportAll(uint64_t damage, disk::SegmentBody& body) {
  inPicture_ = false;
  body.entries = std::exchange(entries_, {});
  body.trailingDamage = damage - damageThen_;
  body.innerDiscontinuities = innerJumps_;
}

}  // namespace tsrec::engine
