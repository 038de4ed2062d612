#pragma once

#include <sys/socket.h>

#include <array>
#include <memory>

#include "base/bytes.h"

namespace tsrec::engine {

// One recvmmsg call. Datagrams can be received straight into a row of equal slots, and one that is larger than its slot
// is still whole, as the rest of it lands in the batch's own memory.
class DatagramBatch {
 public:
  static constexpr size_t kMaxCount = 64;

  // Each thread has one.
  static DatagramBatch& ofThisThread();

  // Both give whether every place was filled, so that more may be waiting.
  bool receive(int fd) { return receiveInto(fd, {}, 0); }
  bool receiveInto(int fd, std::span<uint8_t> room, size_t slotBytes);

  size_t count() const { return count_; }
  size_t sizeOf(size_t i) const { return messages_[i].msg_len; }
  // Closes the holes that short datagrams left in the room. None may be larger than its slot.
  Bytes packed();
  // Moves the datagrams out of the room, which may then be reused.
  void leaveRoom();
  // Valid when there was no room, or it has been left.
  Bytes datagram(size_t i) const { return {own(i), sizeOf(i)}; }

 private:
  // Not a power of two, or all the datagrams would compete for the same cache sets.
  static constexpr size_t kSpacingBytes = (64 << 10) + 1344;

  DatagramBatch();
  uint8_t* own(size_t i) const { return memory_.get() + i * kSpacingBytes; }

  std::unique_ptr<uint8_t[]> memory_;
  std::array<mmsghdr, kMaxCount> messages_{};
  std::array<std::array<iovec, 2>, kMaxCount> parts_{};
  uint8_t* room_ = nullptr;
  size_t slotBytes_ = 0;
  size_t count_ = 0;
};

}  // namespace tsrec::engine
