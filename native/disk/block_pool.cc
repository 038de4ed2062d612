#include "disk/block_pool.h"

#include <sys/mman.h>

#include <algorithm>
#include <bit>

namespace tsrec::disk {

namespace {

constexpr size_t kSlabBytes = 2 << 20;

// mmap promises only page alignment, so map twice the size and keep the aligned half.
uint8_t* mapHugePage() {
  void* mapped = mmap(nullptr, 2 * kSlabBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const size_t before = -reinterpret_cast<uintptr_t>(mapped) % kSlabBytes;
  uint8_t* base = static_cast<uint8_t*>(mapped) + before;
  if (before > 0) munmap(mapped, before);
  munmap(base + kSlabBytes, kSlabBytes - before);
  madvise(base, kSlabBytes, MADV_HUGEPAGE);
  // Starting a helper process must not make these pages copy-on-write under a direct write.
  madvise(base, kSlabBytes, MADV_DONTFORK);
  return base;
}

}  // namespace

// One huge page, divided into blocks of one size. Once all are back, it may be divided anew.
struct BlockPool::Slab {
  Slab() = default;
  Slab(const Slab&) = delete;
  Slab& operator=(const Slab&) = delete;
  ~Slab() { munmap(base, kSlabBytes); }

  bool offers(size_t bytes) const {
    return taken == 0 || (blockBytes == bytes && static_cast<size_t>(std::countr_one(taken)) < kSlabBytes / bytes);
  }

  uint8_t* base = mapHugePage();
  size_t blockBytes = 0;
  uint64_t taken = 0;  // a bit for each block
  unsigned idleTrims = 0;
};

BlockPool::BlockPool() = default;
BlockPool::~BlockPool() = default;

BlockPool::Block BlockPool::take(size_t bytes) {
  bytes = std::bit_ceil(std::clamp(bytes, kSmallestBlockBytes, kLargestBlockBytes));
  const std::lock_guard lock(mutex_);
  // Always the first that fits, so that the slabs of a past peak fall idle.
  const auto found = std::find_if(slabs_.begin(), slabs_.end(), [&](const auto& slab) { return slab->offers(bytes); });
  Slab& slab = found != slabs_.end() ? **found : *slabs_.emplace_back(std::make_unique<Slab>());
  const int place = std::countr_one(slab.taken);
  slab.blockBytes = bytes;
  slab.taken |= uint64_t{1} << place;
  slab.idleTrims = 0;
  return {slab.base + place * bytes, Returner{this, &slab, bytes}};
}

void BlockPool::Returner::operator()(uint8_t* memory) const {
  const std::lock_guard lock(pool->mutex_);
  slab->taken &= ~(uint64_t{1} << (memory - slab->base) / bytes);
}

void BlockPool::trim() {
  const std::lock_guard lock(mutex_);
  for (const auto& slab : slabs_) slab->idleTrims += slab->taken == 0 ? 1 : 0;
  std::erase_if(slabs_, [](const auto& slab) { return slab->idleTrims >= kIdleTrims; });
}

size_t BlockPool::mappedBytes() const {
  const std::lock_guard lock(mutex_);
  return slabs_.size() * kSlabBytes;
}

}  // namespace tsrec::disk
