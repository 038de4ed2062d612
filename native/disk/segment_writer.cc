#include "disk/segment_writer.h"

#include <algorithm>
#include <utility>

#include "base/error.h"

namespace tsrec::disk {

SegmentWriter::SegmentWriter(Naming naming, std::unique_ptr<Listener> listener)
    : naming_(std::move(naming)), listener_(std::move(listener)), nextIndex_(naming_.firstIndex) {}

void SegmentWriter::run(Job job) {
  std::visit([this](auto& specific) { perform(specific); }, job);
}

template <class Action>
bool SegmentWriter::attempt(const char* what, Action&& action) {
  if (current_.failed) return false;
  try {
    action();
    return true;
  } catch (const std::system_error& error) {
    fail(what, error.code().value());
    return false;
  }
}

void SegmentWriter::fail(const char* what, int number) {
  current_.failed = true;
  current_.vanished = number == ENOENT || number == ESTALE;
  totals_.failedSegment = opened_;
  if (fault_) return;

  const bool full = number == ENOSPC || number == EDQUOT;
  fault_ = full ? GapReason::DiskFull : GapReason::DiskFailed;
  const std::string cause = current_.vanished ? "it or its folder was removed" : errnoText(number);
  listener_->onFault(full ? "DISK_FULL" : "DISK_FAILED", std::string("cannot ") + what + " " + current_.head.path +
                                                             ": " + cause +
                                                             ". Data is lost until writing succeeds again");
  if (!current_.announced) listener_->onGap(current_.head.wallStartMs, *fault_);
}

void SegmentWriter::perform(OpenJob& job) {
  opened_++;
  current_ = {};
  current_.head = std::move(job.head);
  current_.reached.wallMs = current_.head.wallStartMs;
  totals_.segmentRecordedBytes = 0;
  if (fault_) {
    current_.head.continues = false;
    current_.head.discontinuity = true;
    if (fault_ == GapReason::DiskFull && !hasRoomToResume(naming_.dir)) return fail("create", ENOSPC);
  }
  // After a fault, that a file can be created proves little, so the announcement waits for a write.
  if (attempt("create", [&] { create(); }) && !fault_) announce();
}

void SegmentWriter::create() {
  SegmentHead& head = current_.head;
  if (whole_.path.empty()) head.part = 0;
  for (;;) {
    head.index = head.part > 0 ? whole_.index : nextIndex_;
    head.path = segmentPath(naming_, head.index, (head.part > 0 ? whole_ : head).wallStartMs, head.part);
    try {
      current_.file.emplace(head.path);
      return;
    } catch (const std::system_error& error) {
      if (error.code().value() != EEXIST) throw;
      if (std::exchange(head.part, 0) == 0) nextIndex_++;
    }
  }
}

void SegmentWriter::announce() {
  current_.announced = true;
  if (current_.head.part == 0) {
    whole_ = current_.head;
    nextIndex_++;
  }
  if (std::exchange(fault_, std::nullopt)) listener_->onRecovered();
  listener_->onStarted(current_.head);
}

void SegmentWriter::perform(WriteJob& job) {
  if (!current_.file || current_.failed) return;
  const bool written = attempt("write", [&] { current_.file->write(job.pieces); });
  job.pieces.clear();
  if (written || current_.reached.packetSize == 0) {
    current_.reached.packetBoundary = job.packetBoundary;
    current_.reached.packetSize = job.packetSize;
  }
  if (!written) return;
  current_.reached = std::move(job);
  if (!current_.announced) announce();
  countRecorded();
}

void SegmentWriter::countRecorded() {
  const uint64_t size = current_.file ? current_.file->size() : 0;
  const uint64_t recorded = size - std::min<uint64_t>(size, current_.head.leadBytes);
  totals_.recordedBytes += recorded - totals_.segmentRecordedBytes.exchange(recorded);
}

void SegmentWriter::sync() {
  attempt("sync", [&] {
    if (current_.file) current_.file->sync();
  });
}

void SegmentWriter::perform(SyncJob& job) {
  sync();
  if (current_.failed || !current_.announced) return;
  job.body.bytes = current_.file->size();
  listener_->onProgress(current_.head, std::move(job.body));
}

void SegmentWriter::perform(CloseJob& job) {
  SegmentHead& head = current_.head;
  const uint64_t streamBytes = job.body.bytes - head.leadBytes;
  const bool whole = attempt("sync", [&] {
    if (!current_.file) return;
    if (job.partsFollow && head.part == 0) {
      current_.file->rename(segmentPath(naming_, head.index, head.wallStartMs, 1));
      head.path = current_.file->path();
      head.part = 1;
    }
    current_.file->seal(job.body.wallEndMs);
  });
  if (!whole) salvage(job.body);
  countRecorded();
  totals_.lostBytes += streamBytes - totals_.segmentRecordedBytes;
  current_.file.reset();
  if (!whole || !job.partsFollow) whole_.path.clear();
  if (!current_.announced) return;

  const int64_t endMs = job.body.wallEndMs;
  listener_->onEnded(head, std::move(job.body));
  if (fault_) listener_->onGap(endMs, *fault_);
}

// Keeps the whole packets that reached the file, and makes the report say so.
void SegmentWriter::salvage(SegmentBody& body) {
  if (!current_.file) return;
  SegmentFile& file = *current_.file;
  const WriteJob& reached = current_.reached;
  const auto packetSize = static_cast<int64_t>(std::max<size_t>(reached.packetSize, 1));
  const auto torn = (static_cast<int64_t>(file.size() - reached.packetBoundary) % packetSize + packetSize) % packetSize;

  if (current_.vanished || !current_.announced || file.size() <= current_.head.leadBytes + torn) {
    file.remove();
  } else {
    file.truncate(file.size() - torn);
    try {
      file.seal(reached.wallMs);
    } catch (const std::system_error&) {
      // The fault has been reported, and whatever the file holds is better kept than removed.
    }
  }
  body.bytes = file.size();
  body.wallEndMs = body.bytes > 0 ? reached.wallMs : current_.head.wallStartMs;
  body.duration90k = body.bytes > 0 ? reached.duration90k : 0;
  std::erase_if(body.entries, [&](const EntryPoint& entry) {
    return entry.offset >= body.bytes || entry.media90k > body.duration90k;
  });
}

void SegmentWriter::perform(GapJob& job) {
  if (!fault_) listener_->onGap(job.fromMs, job.reason);
}

void SegmentWriter::perform(FinishJob&) { listener_->onFinished(); }

}  // namespace tsrec::disk
