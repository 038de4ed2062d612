#include "engine/receive_thread.h"

#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>

#include <algorithm>

#include "base/error.h"

namespace tsrec::engine {

namespace {

// Pipelines fall due together in groups of this many: few enough that a fast one never waits long behind them, and
// enough that the thread seldom wakes.
constexpr size_t kGroupSize = 128;
constexpr PipelineId kBell = 0;
constexpr int kNiceness = -10;

int64_t nextTickUs(int64_t nowUs, int64_t periodUs, size_t place) {
  const auto phaseUs = static_cast<int64_t>(place / kGroupSize) * (kLongestTickUs / 4);
  return nowUs + periodUs - (nowUs + phaseUs) % periodUs;
}

}  // namespace

ReceiveThread::ReceiveThread() : epoll_(epoll_create1(EPOLL_CLOEXEC)), bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  epoll_event event{EPOLLIN, {.u32 = kBell}};
  if (!epoll_ || !bell_ || epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, bell_.get(), &event) != 0) {
    throw Error("SYSTEM_LIMIT", "cannot start a receive thread: too many files are open. Raise ulimit -n");
  }
  thread_ = std::thread([this] { run(); });
}

ReceiveThread::~ReceiveThread() {
  closing_ = true;
  ring();
  thread_.join();
}

void ReceiveThread::add(PipelineId id, std::shared_ptr<Pipeline> pipeline) {
  const std::lock_guard lock(mutex_);
  added_.push_back({0, id, std::move(pipeline)});
  ring();
}

void ReceiveThread::ring() { eventfd_write(bell_.get(), 1); }

void ReceiveThread::run() {
  pthread_setname_np(pthread_self(), "tsrec-receive");
  // Anything else can catch up later; a full socket cannot. Without the privilege, this changes nothing.
  setpriority(PRIO_PROCESS, gettid(), kNiceness);
  while (!closing_) waitUntil(serveDue());
}

int64_t ReceiveThread::serveDue() {
  const int64_t beganUs = Now::read().steadyUs;
  int64_t earliestUs = INT64_MAX;
  for (size_t place = 0; place < slots_.size(); place++) {
    Slot& slot = slots_[place];
    if (slot.dueUs <= beganUs) {
      serving_ = slot.id;
      const auto periodUs = slot.pipeline->serve(Now::read(), *this);
      if (periodUs) slot.dueUs = nextTickUs(beganUs, *periodUs, place);
      if (!periodUs) slot.pipeline.reset();
    }
    if (slot.pipeline) earliestUs = std::min(earliestUs, slot.dueUs);
  }
  load_ -= std::erase_if(slots_, [](const Slot& slot) { return !slot.pipeline; });
  return earliestUs;
}

void ReceiveThread::waitUntil(int64_t dueUs) {
  // epoll's own timeout counts whole milliseconds, which is all of the shortest tick.
  const int64_t waitUs = std::max<int64_t>(dueUs - Now::read().steadyUs, 0);
  const timespec timeout{waitUs / kSecondUs, waitUs % kSecondUs * 1000};
  pollfd any{epoll_.get(), POLLIN, 0};
  if (ppoll(&any, 1, dueUs == INT64_MAX ? nullptr : &timeout, nullptr) <= 0) return;

  std::array<epoll_event, 256> events;
  const int count = epoll_wait(epoll_.get(), events.data(), events.size(), 0);
  const auto placeOf = [&](PipelineId id) { return std::ranges::lower_bound(slots_, id, {}, &Slot::id); };
  for (const epoll_event& event : std::span(events).first(std::max(count, 0))) {
    const PipelineId id = event.data.u32;
    if (id == kBell) {
      eventfd_t rings = 0;
      eventfd_read(bell_.get(), &rings);
      const std::lock_guard lock(mutex_);
      for (Slot& slot : std::exchange(added_, {})) slots_.insert(placeOf(slot.id), std::move(slot));
    } else if (const auto slot = placeOf(id); slot != slots_.end() && slot->id == id) {
      slot->dueUs = 0;
    }
  }
}

// Where this fails, the socket is still drained on its resting tick.
void ReceiveThread::wakeOn(int fd) {
  epoll_event event{EPOLLIN | EPOLLONESHOT, {.u32 = serving_}};
  if (epoll_ctl(epoll_.get(), EPOLL_CTL_MOD, fd, &event) != 0) epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, fd, &event);
}

void ReceiveThread::ignore(int fd) { epoll_ctl(epoll_.get(), EPOLL_CTL_DEL, fd, nullptr); }

}  // namespace tsrec::engine
