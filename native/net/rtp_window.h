#pragma once

#include <deque>
#include <vector>

#include "net/rtp.h"

namespace tsrec::net {

// Puts the datagrams of one RTP stream in order. Positions are sequence numbers, unwrapped.
//
//   kept for FEC | next(): a hole, or not yet open | held, with holes | end()
class RtpWindow {
 public:
  // 345 ms of 1 Gbit/s, and as far as a 16-bit number can be unwrapped.
  static constexpr int64_t kMaxDatagrams = 32'768;
  static constexpr size_t kMaxBytes = size_t{64} << 20;

  // What was at a position, compared with a payload.
  enum class Match : uint8_t { Unknown, Missed, Same, Different };

  // Keeps the last `keptDatagrams` that it has written whole, and remembers the last `remembered`, a power of two.
  RtpWindow(ByteSink& out, size_t keptDatagrams, size_t remembered);

  // Begins a new stream. Nothing is written until open(), and until then the stream may grow at its front.
  void reset(int64_t position);
  void open();
  // Takes a datagram, unless its position is filled or past.
  bool insert(int64_t position, const RtpPacket& packet, int64_t nowUs);
  // Gives up the hole at next().
  void skip();

  bool isOpen() const { return open_; }
  bool holding() const { return next_ < end(); }
  bool overfull() const { return end() - next_ > kMaxDatagrams || bytes_ > kMaxBytes; }
  int64_t next() const { return next_; }
  int64_t end() const { return first_ + static_cast<int64_t>(slots_.size()); }
  // When a datagram at or after this position first came. It must be from next() to before end().
  int64_t reachedAtUs(int64_t position) const { return slots_[position - first_].reachedAtUs; }
  // Empty unless it is held or kept.
  Bytes datagram(int64_t position) const;
  Match match(int64_t position, Bytes payload) const;

 private:
  struct Slot {
    int64_t reachedAtUs;
    std::vector<uint8_t> datagram = {};
    Bytes payload = {};  // within `datagram`
  };

  void release();
  void pass(uint32_t fingerprint);

  ByteSink& out_;
  int64_t keptDatagrams_;
  std::deque<Slot> slots_;
  std::vector<uint32_t> fingerprints_;  // a ring over the positions before next_
  int64_t start_ = 0;                   // of the stream
  int64_t first_ = 0;                   // of slots_
  int64_t next_ = 0;
  size_t bytes_ = 0;
  bool open_ = false;
};

}  // namespace tsrec::net
