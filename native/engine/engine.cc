#include "engine/engine.h"

#include <sched.h>

#include <algorithm>

namespace tsrec::engine {

namespace {

// With fewer pipelines than this on each, another thread would only add wake-ups.
constexpr size_t kLoadWorthSharing = 16;

size_t usableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : std::thread::hardware_concurrency();
}

}  // namespace

Engine::~Engine() {
  facts_.close();
  forEach([](PipelineId, Pipeline& pipeline) { pipeline.stop(Now::read()); });
}

PipelineId Engine::open(const PipelineConfig& config) {
  const PipelineId id = ++lastId_;
  disk::Volume* volume =
      config.target ? &volumes_.try_emplace(config.target->volume, writeBufferBytes_).first->second : nullptr;
  ReceiveThread& thread = leastLoaded(config.prompt ? promptThreads_ : threads_);
  pipelines_[id] = {std::make_shared<Pipeline>(config, pool_, volume, Reporter{facts_, id}, Now::read()), &thread};
  thread.expect();
  return id;
}

void Engine::run(PipelineId id) {
  const Entry& entry = pipelines_.at(id);
  entry.thread->add(id, entry.pipeline);
}

void Engine::release(PipelineId id) { pipelines_.erase(id); }

ReceiveThread& Engine::leastLoaded(Threads& threads) {
  const auto least = std::ranges::min_element(threads, {}, [](const auto& thread) { return thread->load(); });
  const bool mayAdd = threads.size() < std::min(usableCores(), kMaxReceiveThreads);
  if (least != threads.end() && ((*least)->load() < kLoadWorthSharing || !mayAdd)) return **least;
  return *threads.emplace_back(std::make_unique<ReceiveThread>());
}

void Engine::setWriteBuffer(size_t bytes) {
  writeBufferBytes_ = bytes;
  for (auto& [device, volume] : volumes_) volume.setLimit(bytes);
}

}  // namespace tsrec::engine
