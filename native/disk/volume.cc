#include "disk/volume.h"

#include <pthread.h>

#include <algorithm>
#include <utility>

namespace tsrec::disk {

namespace {

// Writes that queue up are joined, up to this many blocks, so that a disk that is behind gets larger requests.
constexpr size_t kMaxPiecesInWrite = 32;
// A sync empties the device's whole cache, and a virtual disk's may hold gigabytes. Many small flushes hold up no write
// for long, where one large flush stalls every channel.
constexpr size_t kMaxUnsyncedBytes = size_t{64} << 20;
constexpr size_t kLargestWriteBytes = 2 << 20;

size_t memoryOf(const Job& job) {
  size_t bytes = 0;
  if (const auto* write = std::get_if<WriteJob>(&job)) {
    for (const Piece& piece : write->pieces) bytes += capacityOf(piece.block);
  }
  return bytes;
}

void addTo(std::deque<Job>& jobs, Job job) {
  auto* next = std::get_if<WriteJob>(&job);
  auto* last = jobs.empty() ? nullptr : std::get_if<WriteJob>(&jobs.back());
  if (next != nullptr && last != nullptr && last->pieces.size() + next->pieces.size() <= kMaxPiecesInWrite) {
    next->pieces.insert(next->pieces.begin(), std::make_move_iterator(last->pieces.begin()),
                        std::make_move_iterator(last->pieces.end()));
    jobs.pop_back();
  }
  jobs.push_back(std::move(job));
}

}  // namespace

Volume::~Volume() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
    for (std::condition_variable* wanted : std::exchange(idle_, {})) wanted->notify_one();
  }
  for (std::thread& thread : threads_) thread.join();
}

std::shared_ptr<Volume::Lane> Volume::addLane(Naming naming, std::unique_ptr<SegmentWriter::Listener> listener) {
  lanes_++;
  const auto remove = [this](Lane* lane) {
    delete lane;
    lanes_--;
  };
  return {new Lane(std::move(naming), std::move(listener)), remove};
}

size_t Volume::largeWriteBytes() const {
  return std::clamp(kGatheredBytes / std::max<size_t>(lanes_, 1), kLargestBlockBytes, kLargestWriteBytes);
}

void Volume::submit(const std::shared_ptr<Lane>& lane, Job job) {
  const size_t bytes = memoryOf(job);
  waitingBytes_ += bytes;
  lane->waitingBytes_ += bytes;
  const std::lock_guard lock(mutex_);
  addTo(lane->jobs_, std::move(job));
  if (std::exchange(lane->scheduled_, true)) return;
  line_.push_back(lane);
  if (!idle_.empty()) {
    idle_.back()->notify_one();
    idle_.pop_back();
  } else if (threads_.size() < kMaxThreads) {
    threads_.emplace_back([this] { work(); });
  }
}

void Volume::work() {
  pthread_setname_np(pthread_self(), "tsrec-write");
  // A writer that is woken does not interrupt the thread that woke it, so on a busy core its jobs gather.
  const sched_param unprioritised{};
  pthread_setschedparam(pthread_self(), SCHED_BATCH, &unprioritised);
  std::unique_lock lock(mutex_);
  std::condition_variable wanted;
  for (;;) {
    while (line_.empty()) {
      if (closing_) return;
      idle_.push_back(&wanted);
      wanted.wait(lock, [&] { return std::ranges::find(idle_, &wanted) == idle_.end(); });
    }

    const std::shared_ptr<Lane> lane = std::move(line_.front());
    line_.pop_front();
    Job job = std::move(lane->jobs_.front());
    lane->jobs_.pop_front();
    lock.unlock();
    perform(*lane, std::move(job));
    lock.lock();
    lane->scheduled_ = !lane->jobs_.empty();
    if (lane->scheduled_) line_.push_back(lane);
  }
}

void Volume::perform(Lane& lane, Job job) {
  const size_t bytes = memoryOf(job);
  if (std::holds_alternative<CloseJob>(job) || std::holds_alternative<SyncJob>(job)) unsyncedBytes_ = 0;
  lane.writer_.run(std::move(job));
  waitingBytes_ -= bytes;
  lane.waitingBytes_ -= bytes;
  lane.jobsDone_++;
  if ((unsyncedBytes_ += bytes) < kMaxUnsyncedBytes) return;
  unsyncedBytes_ = 0;
  lane.writer_.sync();
}

}  // namespace tsrec::disk
