#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "base/bytes.h"

namespace tsrec::disk {

// What O_DIRECT asks of addresses, offsets and lengths on every common file system.
constexpr size_t kPageBytes = 4096;
constexpr size_t kSmallestBlockBytes = 64 << 10;
constexpr size_t kLargestBlockBytes = 256 << 10;

constexpr uint64_t wholePages(uint64_t bytes) { return bytes / kPageBytes * kPageBytes; }

// Aligned memory for receiving into and writing from, cut from huge pages. Any thread may take and return blocks.
// How many may be out at once is for each Volume to say.
class BlockPool {
  struct Slab;

 public:
  static constexpr unsigned kIdleTrims = 2;

  struct Returner {
    BlockPool* pool;
    Slab* slab;
    size_t bytes;
    void operator()(uint8_t* memory) const;
  };
  using Block = std::unique_ptr<uint8_t, Returner>;

  BlockPool();
  ~BlockPool();

  // The smallest block of at least this size, or the largest there is. Throws std::bad_alloc.
  Block take(size_t bytes);
  // Call it each second. It gives back to the system what has lain unused for kIdleTrims calls.
  void trim();
  size_t mappedBytes() const;

 private:
  mutable std::mutex mutex_;
  std::vector<std::unique_ptr<Slab>> slabs_;
};

using Block = BlockPool::Block;

inline size_t capacityOf(const Block& block) { return block.get_deleter().bytes; }

}  // namespace tsrec::disk
