#include "disk/spool.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace tsrec::disk {

void Spool::useBlocksOf(size_t bytes) { blockBytes_ = std::clamp(bytes, kSmallestBlockBytes, kLargestBlockBytes); }

std::span<uint8_t> Spool::room(size_t atLeast) {
  if (pieces_.empty()) pieces_.push_back({pool_.take(blockBytes_)});
  if (pieces_.back().size + atLeast > capacityOf(pieces_.back().block)) addPiece();
  Piece& last = pieces_.back();
  return {last.block.get() + last.size, capacityOf(last.block) - last.size};
}

void Spool::addPiece() {
  useBlocksOf(blockBytes_ * 2);
  Piece next = copyOfPagesFrom(pieces_.back(), pieces_.back().fileEnd(), blockBytes_);
  pieces_.back().size = wholePages(pieces_.back().size);
  pieces_.push_back(std::move(next));
}

Piece Spool::copyOfPagesFrom(const Piece& piece, uint64_t fileOffset, size_t blockBytes) {
  const uint64_t from = wholePages(fileOffset);
  const size_t size = piece.fileEnd() - from;
  Piece copy{pool_.take(std::max(size, blockBytes)), from, size};
  std::memcpy(copy.block.get(), piece.block.get() + (from - piece.fileOffset), size);
  return copy;
}

void Spool::append(Bytes bytes) {
  while (!bytes.empty()) {
    const std::span<uint8_t> free = room(1);
    const size_t size = std::min(free.size(), bytes.size());
    std::memcpy(free.data(), bytes.data(), size);
    commit(size);
    bytes = bytes.subspan(size);
  }
}

std::vector<Piece> Spool::takeFullBefore(uint64_t fileOffset) {
  if (pieces_.size() < 2) return {};
  const auto kept = std::find_if(pieces_.begin(), pieces_.end() - 1,
                                 [&](const Piece& piece) { return piece.fileEnd() > fileOffset; });
  std::vector<Piece> taken(std::make_move_iterator(pieces_.begin()), std::make_move_iterator(kept));
  pieces_.erase(pieces_.begin(), kept);
  return taken;
}

std::vector<Piece> Spool::takeBefore(uint64_t fileOffset) {
  std::vector<Piece> taken = takeFullBefore(fileOffset);
  if (pieces_.empty() || fileOffset <= pieces_.front().fileOffset) return taken;

  Piece& divided = pieces_.front();
  taken.push_back(std::exchange(divided, copyOfPagesFrom(divided, fileOffset, blockBytes_)));
  taken.back().size = fileOffset - taken.back().fileOffset;
  return taken;
}

std::vector<Piece> Spool::endFileAt(uint64_t fileOffset, std::vector<uint8_t>& rest) {
  for (Piece& piece : pieces_) {
    const size_t kept = std::clamp(fileOffset, piece.fileOffset, piece.fileEnd()) - piece.fileOffset;
    rest.insert(rest.end(), piece.block.get() + kept, piece.block.get() + piece.size);
    piece.size = kept;
  }
  std::erase_if(pieces_, [](const Piece& piece) { return piece.size == 0; });
  return std::exchange(pieces_, {});
}

}  // namespace tsrec::disk
