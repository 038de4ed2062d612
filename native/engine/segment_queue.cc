#include "engine/segment_queue.h"

#include <cmath>
#include <numbers>

namespace tsrec::engine {

namespace {

class WriterFacts : public disk::SegmentWriter::Listener {
 public:
  explicit WriterFacts(const Reporter& reporter) : reporter_(reporter) {}

  void onStarted(const disk::SegmentHead& head) override { reporter_.send(SegmentStarted{head}); }
  void onProgress(const disk::SegmentHead& head, disk::SegmentBody body) override {
    reporter_.send(SegmentReport{head, std::move(body), false});
  }
  void onEnded(const disk::SegmentHead& head, disk::SegmentBody body) override {
    reporter_.send(SegmentReport{head, std::move(body), true});
  }
  void onGap(int64_t fromMs, disk::GapReason reason) override { reporter_.send(GapBegan{fromMs, reason}); }
  void onFault(const char* code, std::string message) override { reporter_.send(DiskFault{code, std::move(message)}); }
  void onRecovered() override { reporter_.send(DiskRecovered{}); }
  void onFinished() override { reporter_.send(Finished{}); }

 private:
  Reporter reporter_;
};

// Multiples of the golden ratio spread evenly over the unit interval, however many there are.
int64_t headStartOf(PipelineId id, int64_t flushIntervalUs) {
  const double phase = std::fmod((id - 1) * std::numbers::phi, 1.0);
  return static_cast<int64_t>(phase * static_cast<double>(std::min(flushIntervalUs, kSecondUs)));
}

}  // namespace

SegmentQueue::SegmentQueue(const TargetConfig& target, disk::BlockPool& pool, disk::Volume& volume,
                           const Reporter& reporter)
    : flushIntervalUs_(target.flushIntervalMs * kMillisecondUs),
      minWriteBytes_(target.minWriteBytes),
      volume_(volume),
      lane_(volume.addLane(target.naming, std::make_unique<WriterFacts>(reporter))),
      spool_(pool),
      headStartUs_(headStartOf(reporter.id, flushIntervalUs_)) {
  if (flushIntervalUs_ < 0) spool_.useBlocksOf(disk::kLargestBlockBytes);
}

void SegmentQueue::commit(size_t bytes, int64_t nowUs) {
  spool_.commit(bytes);
  arrived(bytes, nowUs);
}

void SegmentQueue::append(Bytes bytes, int64_t nowUs) {
  spool_.append(bytes);
  arrived(bytes.size(), nowUs);
}

void SegmentQueue::arrived(size_t bytes, int64_t nowUs) {
  if (inFile(endOffset_) <= std::max<uint64_t>(handedBytes_, leadBytes_)) {
    waitingSinceUs_ = nowUs - std::exchange(headStartUs_, 0);
  }
  if (std::exchange(arrivedAtUs_, nowUs) != nowUs) arrivedFromOffset_ = endOffset_;
  endOffset_ += bytes;
}

void SegmentQueue::cut(std::vector<Cut>& cuts) {
  if (cuts.empty()) return;
  // What follows the first cut leaves the spool once, and each later file takes its share from there.
  const uint64_t restOffset = cuts.front().offset;
  std::vector<uint8_t> rest;
  for (size_t i = 0; i < cuts.size(); i++) {
    Cut& cut = cuts[i];
    Reach reach{.settledOffset = cut.offset};
    if (cut.close) {
      const disk::SegmentBody& body = cut.close->body;
      reach = {cut.offset, body.wallEndMs, body.duration90k, body.stream.packetSize};
    }
    handOver(spool_.endFileAt(inFile(cut.offset), rest), reach);
    if (cut.close) submit(std::move(*cut.close));

    open_ = cut.open.has_value();
    startOffset_ = cut.offset;
    leadBytes_ = cut.lead.size();
    handedBytes_ = 0;
    unsyncedSinceUs_.reset();
    if (cut.open) {
      opened_++;
      submit(std::move(*cut.open));
    }
    const uint64_t end = i + 1 < cuts.size() ? cuts[i + 1].offset : endOffset_;
    spool_.append(cut.lead);
    spool_.append(Bytes(rest).subspan(cut.offset - restOffset, end - cut.offset));
  }
  cuts.clear();
}

void SegmentQueue::write(const Reach& reach, int64_t nowUs) {
  const uint64_t settled = inFile(reach.settledOffset);
  const uint64_t before = handedBytes_;
  if (settled <= before || settled - before < minWriteBytes_) return;

  const uint64_t waiting = settled - before;
  if (flushIntervalUs_ < 0) {
    handOver(spool_.takeFullBefore(settled), reach);
  } else if (nowUs - waitingSinceUs_ >= flushIntervalUs_ || waiting >= volume_.largeWriteBytes()) {
    // A slow stream gets blocks to match, so that thousands of them fit in memory.
    spool_.useBlocksOf(waiting * 5 / 4);
    // Part of a page would need a second write, through the page cache. If it has only just come, it can wait.
    const uint64_t pages = disk::wholePages(settled);
    const bool tailWaits =
        waiting >= disk::kSmallestDirectWrite && endOffset_ - arrivedFromOffset_ >= inFile(endOffset_) - pages;
    handOver(spool_.takeBefore(tailWaits ? pages : settled), reach);
  }
  if (open_ && handedBytes_ > before && !unsyncedSinceUs_) unsyncedSinceUs_ = nowUs;
}

void SegmentQueue::handOver(std::vector<disk::Piece> pieces, const Reach& reach) {
  waitingSinceUs_ = pieces.empty() ? waitingSinceUs_ : arrivedAtUs_;
  if (pieces.empty() || pieces.back().fileEnd() <= handedBytes_) return;
  const uint64_t before = std::exchange(handedBytes_, pieces.back().fileEnd());
  handed_ = reach;
  if (open_) {
    submit(disk::WriteJob{std::move(pieces), reach.wallMs, reach.duration90k, inFile(reach.settledOffset),
                          reach.packetSize});
  } else {
    droppedBytes_ += handedBytes_ - before;
  }
}

std::optional<disk::SegmentBody> SegmentQueue::takeSyncDue(int64_t nowUs) {
  if (!unsyncedSinceUs_ || nowUs - *unsyncedSinceUs_ < kSyncUs) return std::nullopt;
  unsyncedSinceUs_.reset();
  disk::SegmentBody body;
  body.bytes = handedBytes_;
  body.duration90k = handed_.duration90k;
  body.wallEndMs = handed_.wallMs;
  return body;
}

// A disk that has stalled is ridden out in memory as for any source, but half of that is left to those that cannot
// wait.
bool SegmentQueue::wantsMore(int64_t nowUs) {
  const size_t waiting = lane_->waitingBytes();
  const uint64_t done = lane_->jobsDone();
  if (std::exchange(jobsSeenDone_, done) != done || waiting == 0) diskWorkedAtUs_ = nowUs;
  if (waiting > 0 && volumeHalfFull()) return false;
  return waiting < kBacklogBytes || nowUs - diskWorkedAtUs_ > kSecondUs;
}

void SegmentQueue::count(Counters& counters) const {
  const auto& totals = lane_->totals();
  counters.recordedBytes = totals.recordedBytes;
  counters.segmentRecordedBytes = totals.segmentRecordedBytes;
  counters.lostBytes = totals.lostBytes + droppedBytes_;
}

}  // namespace tsrec::engine
