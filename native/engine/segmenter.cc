#include "engine/segmenter.h"

namespace tsrec::engine {

namespace {

using Verdict = CutPolicy::Verdict;

// The two clocks are not read at quite the same moment. Less than this between them is no step.
constexpr int64_t kClockNoiseMs = 20;
constexpr int64_t kRetryUs = kSecondUs;

}  // namespace

Segmenter::Segmenter(const TargetConfig& target, ts::Scanner& scanner, disk::BlockPool& pool, disk::Volume& volume,
                     const Reporter& reporter)
    : leadWithTables_(target.leadWithTables),
      splits_(target.splitOnDiscontinuity),
      scanner_(scanner),
      reporter_(reporter),
      queue_(target, pool, volume, reporter),
      policy_(target) {}

void Segmenter::commit(size_t bytes, const Now& now) {
  arrived_ = now;
  queue_.commit(bytes, now.steadyUs);
}

void Segmenter::append(Bytes bytes, const Now& now) {
  arrived_ = now;
  if (!segment_) {
    cuts_.emplace_back().offset = queue_.endOffset();
    planStart({.mark = boundaryAt(queue_.endOffset(), scanner_.clock().now90k()), .kept = mayResume()});
    queue_.cut(cuts_);
  }
  queue_.append(bytes, now.steadyUs);
}

void Segmenter::onMark(const ts::Mark& mark) {
  if (!segment_) return;
  const Segment segment = *segment_;
  log_.endPicture(mark);
  if (mark.offset > segment.offset) {
    Verdict verdict = Verdict::GoOn;
    if (segment.kept) {
      verdict = policy_.judge(mark, wallMs(), scanner_.unguided());
    } else if (mayResume()) {
      verdict = policy_.judgeOverdue(mark, scanner_.unguided());
    }
    const bool split = verdict == Verdict::GoOn && mark.jump90k && splits_ && segment.kept && segment.part < kMaxParts;
    if (verdict != Verdict::GoOn || split) {
      planEnd(segment, mark, verdict == Verdict::Forced, split);
      planStart({.mark = mark, .part = split ? std::max(segment.part, 1U) + 1 : 0, .continues = segment.kept});
    }
  }
  log_.add(mark, wallMs());
  if (const auto look = policy_.nextLook(mark.offset)) scanner_.wantMarkAt(*look);
}

void Segmenter::planEnd(Segment segment, const ts::Mark& mark, bool forced, bool partsFollow) {
  Cut& cut = cuts_.emplace_back();
  cut.offset = mark.offset;
  segment_.reset();
  if (!segment.kept) return;

  disk::CloseJob& close = cut.close.emplace();
  close.partsFollow = partsFollow;
  close.body.bytes = segment.leadBytes + mark.offset - segment.offset;
  close.body.duration90k = std::max<int64_t>(mark.media90k - segment.media90k, 0);
  close.body.wallEndMs = wallMs();
  close.body.stream = scanner_.info();
  close.body.forced = forced;
  log_.reportAll(mark.damage, close.body);
}

// Completes the last of the planned cuts.
void Segmenter::planStart(const Start& start) {
  const ts::Mark& mark = start.mark;
  const int64_t wallLeadMs = arrived_.wallMs - arrived_.steadyUs / kMillisecondUs;
  if (!begun_ || std::abs(wallLeadMs - wallLeadMs_) > kClockNoiseMs) wallLeadMs_ = wallLeadMs;

  Cut& cut = cuts_.back();
  if (start.kept) {
    if (leadWithTables_ && leads_) cut.lead = scanner_.leadingTables();
    disk::SegmentHead& head = cut.open.emplace().head;
    head.part = start.part;
    head.wallStartMs = wallMs();
    head.leadBytes = cut.lead.size();
    head.continues = start.continues;
    head.discontinuity = mark.jump90k || (begun_ && !start.continues);
    head.startsAtEntry = mark.kind == ts::Mark::Kind::Entry;
    if (std::exchange(stalled_, false)) reporter_.post(DiskRecovered{});
  }
  begun_ = leads_ = true;
  segment_ = {mark.offset, mark.media90k, cut.lead.size(), start.part, start.kept};
  log_.begin(mark.offset, cut.lead.size(), mark.media90k);
  if (start.part == 0) policy_.begin(mark.offset, mark.media90k, wallMs());
  if (const auto look = policy_.nextLook(mark.offset)) scanner_.wantMarkAt(*look);
}

void Segmenter::settle(const Now& now, bool canWait) {
  queue_.cut(cuts_);
  if (!segment_) return;
  const Segment segment = *segment_;

  if (queue_.writerFailed()) {
    retryAtUs_ = now.steadyUs + kRetryUs;
    return stopKeeping(segment);
  }
  if (segment.kept && !canWait && queue_.volumeFull() && scanner_.settledOffset() > segment.offset) {
    stalled_ = true;
    stopKeeping(segment);
    reportGap(wallMs(), disk::GapReason::DiskStalled);
    return reporter_.post(DiskFault{"DISK_STALLED", "the disk is more than the write buffer of " +
                                                        std::to_string(queue_.volumeLimitBytes() >> 20) +
                                                        " MiB behind. Data is lost until it catches up"});
  }

  const int64_t duration90k = scanner_.clock().now90k() - segment.media90k;
  queue_.write({scanner_.settledOffset(), wallMs(), duration90k, scanner_.packetSize()}, now.steadyUs);
  if (auto body = queue_.takeSyncDue(now.steadyUs)) {
    log_.reportBefore(body->bytes, *body);
    body->stream = scanner_.info();
    queue_.submit(disk::SyncJob{std::move(*body)});
  }
}

void Segmenter::stopKeeping(const Segment& segment) {
  const ts::Mark mark = boundaryAt(std::max(scanner_.settledOffset(), segment.offset), scanner_.clock().now90k());
  planEnd(segment, mark, false, false);
  planStart({.mark = mark, .kept = false});
  queue_.cut(cuts_);
}

bool Segmenter::mayResume() const { return arrived_.steadyUs >= retryAtUs_ && !(stalled_ && queue_.volumeHalfFull()); }

void Segmenter::interrupt(int64_t end90k) {
  if (segment_) planEnd(*segment_, boundaryAt(queue_.endOffset(), end90k), false, false);
  queue_.cut(cuts_);
}

ts::Mark Segmenter::boundaryAt(uint64_t offset, int64_t media90k) const {
  return {.offset = offset, .media90k = media90k, .damage = scanner_.damage(), .jump90k = {}, .stamp90k = {}};
}

void Segmenter::count(Counters& counters) const {
  queue_.count(counters);
  if (!segment_) return;
  counters.segmentReceivedBytes = queue_.endOffset() - segment_->offset;
  counters.segmentMediaMs = (scanner_.clock().now90k() - segment_->media90k) / 90;
}

}  // namespace tsrec::engine
