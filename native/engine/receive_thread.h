#pragma once

#include <thread>

#include "base/fd.h"
#include "engine/pipeline.h"

namespace tsrec::engine {

// Serves many pipelines, each when its tick falls due or one of its resting sockets wakes. It never touches a disk.
class ReceiveThread : private Waker {
 public:
  // Throws Error.
  ReceiveThread();
  ~ReceiveThread() override;

  // Counts a pipeline that add() will bring.
  void expect() { load_++; }
  // It lets go of the pipeline by itself, when the run is over.
  void add(PipelineId id, std::shared_ptr<Pipeline> pipeline);
  size_t load() const { return load_; }

 private:
  struct Slot {
    int64_t dueUs;
    PipelineId id;
    std::shared_ptr<Pipeline> pipeline;
  };

  void run();
  // Gives when the next one falls due.
  int64_t serveDue();
  void waitUntil(int64_t dueUs);
  void wakeOn(int fd) override;
  void ignore(int fd) override;
  void ring();

  Fd epoll_;
  Fd bell_;
  std::atomic<size_t> load_ = 0;
  std::atomic<bool> closing_ = false;

  std::mutex mutex_;
  std::vector<Slot> added_;  // under the mutex

  // The thread's own:
  std::vector<Slot> slots_;  // in order of id
  PipelineId serving_ = 0;

  std::thread thread_;
};

}  // namespace tsrec::engine
