#pragma once

#include <vector>

#include "base/bytes.h"

namespace tsrec::net {

// The part of a stream that has come in and not yet gone out, in one piece. Offsets count from the stream's start.
class ByteQueue {
 public:
  void push(Bytes bytes) {
    // Moving the rest only once twice as much has been taken keeps the cost for each byte constant.
    if (taken_ >= 2 * size()) {
      bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<ptrdiff_t>(taken_));
      taken_ = 0;
    }
    bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
  }

  // The bytes stay valid until the next push.
  Bytes take(size_t count) {
    const Bytes taken = Bytes(bytes_).subspan(taken_, count);
    taken_ += count;
    frontOffset_ += count;
    return taken;
  }

  size_t size() const { return bytes_.size() - taken_; }
  bool empty() const { return size() == 0; }
  uint64_t frontOffset() const { return frontOffset_; }
  uint64_t endOffset() const { return frontOffset_ + size(); }

 private:
  std::vector<uint8_t> bytes_;
  size_t taken_ = 0;
  uint64_t frontOffset_ = 0;
};

}  // namespace tsrec::net
