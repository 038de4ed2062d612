#pragma once

#include "disk/block_pool.h"

namespace tsrec::disk {

// Part of a file, starting on a page boundary.
struct Piece {
  Block block;
  uint64_t fileOffset = 0;
  size_t size = 0;

  uint64_t fileEnd() const { return fileOffset + size; }
};

// The end of a file that has not gone to the writer yet. Memory and file offsets agree modulo the page size, so that
// whole pages can be written directly; a partial page is therefore written again with what follows it.
class Spool {
 public:
  // The most that room() can be asked for.
  static constexpr size_t kMaxRoomBytes = kSmallestBlockBytes / 2;

  explicit Spool(BlockPool& pool) : pool_(pool) {}

  // Free memory at the end of the file, to be filled and then committed.
  std::span<uint8_t> room(size_t atLeast);
  void commit(size_t bytes) { pieces_.back().size += bytes; }
  void append(Bytes bytes);

  // Takes the blocks that are full and lie wholly before `fileOffset`. Nothing is copied.
  std::vector<Piece> takeFullBefore(uint64_t fileOffset);
  // Takes everything before `fileOffset`.
  std::vector<Piece> takeBefore(uint64_t fileOffset);
  // Takes everything before `fileOffset` as the last of this file, and appends the bytes after it to `rest`.
  // The spool then holds a new, empty file.
  std::vector<Piece> endFileAt(uint64_t fileOffset, std::vector<uint8_t>& rest);

  uint64_t fileEnd() const { return pieces_.empty() ? 0 : pieces_.back().fileEnd(); }
  // The size of the blocks to come. It also grows by itself whenever a block fills.
  void useBlocksOf(size_t bytes);

 private:
  void addPiece();
  Piece copyOfPagesFrom(const Piece& piece, uint64_t fileOffset, size_t blockBytes);

  BlockPool& pool_;
  std::vector<Piece> pieces_;
  size_t blockBytes_ = kSmallestBlockBytes;
};

}  // namespace tsrec::disk
