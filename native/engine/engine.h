#pragma once

#include "engine/receive_thread.h"

namespace tsrec::engine {

// All the pipelines of a process, with the threads and memory that they share. Call it from one thread.
class Engine {
 public:
  static constexpr size_t kMaxReceiveThreads = 16;

  // `notify` says, from any thread, that there are facts to take.
  explicit Engine(std::function<void()> notify) : facts_(std::move(notify)) {}
  // Stops what is still running, and waits until it is on disk.
  ~Engine();

  // Opens the inputs. Nothing is read from them until run(). Throws Error.
  PipelineId open(const PipelineConfig& config);
  void run(PipelineId id);
  // Forgets a pipeline that has reported Finished.
  void release(PipelineId id);

  Pipeline& operator[](PipelineId id) { return *pipelines_.at(id).pipeline; }
  template <class Visit>
  void forEach(Visit&& visit) {
    for (auto& [id, entry] : pipelines_) visit(id, *entry.pipeline);
  }
  size_t size() const { return pipelines_.size(); }

  std::vector<Fact> takeFacts() { return facts_.take(); }
  // For each volume.
  void setWriteBuffer(size_t bytes);
  void trimMemory() { pool_.trim(); }

 private:
  using Threads = std::vector<std::unique_ptr<ReceiveThread>>;

  struct Entry {
    std::shared_ptr<Pipeline> pipeline;
    ReceiveThread* thread;
  };

  static ReceiveThread& leastLoaded(Threads& threads);

  // Each of these may use those above it.
  FactQueue facts_;
  disk::BlockPool pool_;
  size_t writeBufferBytes_ = size_t{512} << 20;
  std::map<uint64_t, disk::Volume> volumes_;
  PipelineId lastId_ = 0;
  std::map<PipelineId, Entry> pipelines_;
  Threads threads_;
  Threads promptThreads_;
};

}  // namespace tsrec::engine
