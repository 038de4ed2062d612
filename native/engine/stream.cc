#include "engine/stream.h"

namespace tsrec::engine {

namespace {

// Small enough to be scanned while the copy has left it in the cache.
constexpr size_t kSliceBytes = 64 << 10;
// Bytes are held back until it is known whether a segment starts with them, but not for longer than a crash may lose.
constexpr int64_t kMaxHoldUs = kSecondUs;

}  // namespace

Stream::Stream(const PipelineConfig& config, disk::BlockPool& pool, disk::Volume* volume, const Reporter& reporter,
               const Now& now)
    : reporter_(reporter),
      now_(now),
      arrived_(now),
      outlets_(scanner_, reporter),
      scanner_(*this, config.maxDetectionMs) {
  if (config.target) segmenter_.emplace(*config.target, scanner_, pool, *volume, reporter);
}

void Stream::write(Bytes bytes) {
  noteArrival();
  while (!bytes.empty()) {
    const Bytes slice = bytes.first(std::min(bytes.size(), kSliceBytes));
    if (segmenter_) segmenter_->append(slice, now_);
    pass(slice);
    bytes = bytes.subspan(slice.size());
  }
}

std::span<uint8_t> Stream::room(size_t atLeast) {
  return segmenter_ ? segmenter_->room(atLeast) : std::span<uint8_t>{};
}

void Stream::commit(Bytes filled) {
  noteArrival();
  if (segmenter_) segmenter_->commit(filled.size(), now_);
  pass(filled);
}

void Stream::noteArrival() {
  if (std::exchange(silent_, false)) reporter_.post(Resumed{(now_.steadyUs - arrived_.steadyUs) / kMillisecondUs});
  arrived_ = now_;
}

// The bytes may be in the segmenter's memory, so it settles last.
void Stream::pass(Bytes bytes) {
  offset_ += bytes.size();
  outlets_.write(bytes);
  scanner_.scan(bytes, now_.steadyUs);
  if (segmenter_) segmenter_->settle(now_, canWait_);
}

void Stream::onMark(const ts::Mark& mark) {
  if (mark.jump90k) reporter_.offer(Jumped{*mark.jump90k});
  gop_.onMark(mark);
  outlets_.onMark(mark);
  if (segmenter_) segmenter_->onMark(mark);
}

void Stream::tick() {
  const uint64_t settled = scanner_.settledOffset();
  if (std::exchange(heldOffset_, settled) != settled || settled == offset_) heldSinceUs_ = now_.steadyUs;
  if (now_.steadyUs - heldSinceUs_ >= kMaxHoldUs) scanner_.giveUpPending();
  if (segmenter_) segmenter_->settle(now_, canWait_);
  outlets_.advance(now_.steadyUs);
}

void Stream::interrupt(std::optional<disk::GapReason> reason) {
  const int64_t lastPictureEnd90k = scanner_.clock().end90k();
  scanner_.interrupt();
  end90k_ = std::max({end90k_, lastPictureEnd90k, scanner_.clock().now90k()});
  gop_.lastEntry90k.reset();
  outlets_.interrupt();
  if (!segmenter_) return;
  segmenter_->interrupt(end90k_);
  if (reason) segmenter_->reportGap(arrived_.wallMs, *reason);
}

void Stream::fallSilent() {
  if (std::exchange(silent_, true)) return;
  interrupt(disk::GapReason::NoData);
  scanner_.concludeDetection();
}

void Stream::changeSource(bool canWait) {
  canWait_ = canWait;
  if (offset_ > 0) interrupt(disk::GapReason::SourceGap);
  if (segmenter_) segmenter_->forgetTables();
}

void Stream::end() {
  interrupt(std::nullopt);
  scanner_.concludeDetection();
  outlets_.finish();
}

void Stream::finish() { segmenter_ ? segmenter_->finish() : reporter_.post(Finished{}); }

bool Stream::wantsMore() { return segmenter_ ? segmenter_->wantsMore(now_.steadyUs) : outlets_.wantsMore(); }

void Stream::count(Counters& counters) const {
  counters.receivedBytes = offset_;
  counters.entryPoints = gop_.entryPoints;
  counters.health = scanner_.counts();
  counters.outputDroppedBytes = outlets_.droppedBytes();
  if (segmenter_) segmenter_->count(counters);
}

Survey Stream::survey() const {
  std::vector<std::vector<uint8_t>> serviceSections;
  for (const auto& [number, section] : scanner_.programMap().serviceSections()) serviceSections.push_back(section);
  return {.stream = scanner_.info(),
          .duration90k = std::max(end90k_, scanner_.clock().end90k()),
          .transport90k = scanner_.clock().transport90k(),
          .gop = gop_,
          .programs = scanner_.programMap().programs(),
          .pids = scanner_.pids().all(),
          .serviceSections = std::move(serviceSections)};
}

}  // namespace tsrec::engine
