#pragma once

#include <algorithm>
#include <vector>

#include "ts/packet.h"

namespace tsrec::ts {

// A packet with its place in the stream.
struct Frame {
  Packet packet;
  Bytes whole;  // with the 4-byte prefix or 16-byte suffix, where the stream has one
  uint64_t offset;
};

// Finds packets of 188, 192 or 204 bytes in a stream, and finds them again after damage. What it finds does not depend
// on how the stream is divided among calls.
class Framer {
 public:
  // Calls visit(const Frame&) for each whole packet. Bytes between packets are passed over.
  template <class Visit>
  void feed(Bytes bytes, Visit&& visit) {
    while (!carry_.empty() && !bytes.empty()) {
      const size_t carried = carry_.size();
      const size_t taken = std::min(bytes.size(), kLookaheadBytes);
      carry_.insert(carry_.end(), bytes.begin(), bytes.begin() + static_cast<ptrdiff_t>(taken));
      const size_t used = consume(carry_, false, visit);
      if (used >= carried) {
        carry_.clear();
        bytes = bytes.subspan(used - carried);
      } else {
        carry_.erase(carry_.begin(), carry_.begin() + static_cast<ptrdiff_t>(used));
        bytes = bytes.subspan(taken);
      }
    }
    if (bytes.empty()) return;
    const Bytes rest = bytes.subspan(consume(bytes, false, visit));
    carry_.assign(rest.begin(), rest.end());
  }

  // The stream ends or breaks here: what was waiting for more bytes is decided without them.
  template <class Visit>
  void finish(Visit&& visit) {
    const size_t used = consume(carry_, true, visit);
    offset_ += carry_.size() - used;
    carry_.clear();
    locked_ = false;
  }

  // 0 until packets have been found.
  size_t packetSize() const { return size_; }
  bool locked() const { return locked_; }
  // No packet still to come starts before this.
  uint64_t settledOffset() const { return offset_; }
  uint64_t syncLosses() const { return syncLosses_; }
  uint64_t syncByteErrors() const { return syncByteErrors_; }

 private:
  // ETSI TR 101 290, 5.2.1: five sync bytes in a row acquire sync.
  static constexpr size_t kPacketsToLock = 5;
  static constexpr size_t kLookaheadBytes = kPacketsToLock * 204;

  static size_t prefixOf(size_t size) { return size == 192 ? 4 : 0; }

  template <class Visit>
  size_t consume(Bytes bytes, bool last, Visit& visit) {
    size_t at = 0;
    do {
      if (!locked_ || bytes.empty()) continue;
      const size_t size = size_;
      const uint8_t* sync = bytes.data() + prefixOf(size);
      for (; at + size <= bytes.size() && sync[at] == kSyncByte; at += size) {
        visit(Frame{Packet(sync + at), Bytes(bytes.data() + at, size), offset_ + at});
      }
    } while (recover(bytes, last, at));
    offset_ += at;
    return at;
  }

  // Moves `at` towards the next packet. False when that takes more bytes.
  bool recover(Bytes bytes, bool last, size_t& at);
  bool hunt(Bytes bytes, bool last, size_t& at);
  bool startsRun(Bytes bytes, size_t size) const;

  std::vector<uint8_t> carry_;  // the bytes from offset_ on
  uint64_t offset_ = 0;
  size_t size_ = 0;
  bool locked_ = false;
  uint64_t syncLosses_ = 0;
  uint64_t syncByteErrors_ = 0;
};

}  // namespace tsrec::ts
