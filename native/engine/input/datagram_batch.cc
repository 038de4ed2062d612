#include "engine/input/datagram_batch.h"

#include <algorithm>
#include <cstring>

namespace tsrec::engine {

DatagramBatch& DatagramBatch::ofThisThread() {
  thread_local const std::unique_ptr<DatagramBatch> batch(new DatagramBatch);
  return *batch;
}

// The memory is left uninitialised, so that only the pages which datagrams reach are ever backed.
DatagramBatch::DatagramBatch() : memory_(new uint8_t[kMaxCount * kSpacingBytes]) {
  for (size_t i = 0; i < kMaxCount; i++) {
    messages_[i].msg_hdr.msg_iov = parts_[i].data();
    messages_[i].msg_hdr.msg_iovlen = parts_[i].size();
  }
}

bool DatagramBatch::receiveInto(int fd, std::span<uint8_t> room, size_t slotBytes) {
  room_ = room.data();
  slotBytes_ = slotBytes;
  const size_t places = slotBytes == 0 ? kMaxCount : std::min(kMaxCount, room.size() / slotBytes);
  for (size_t i = 0; i < places; i++) {
    parts_[i] = {{{room_ + i * slotBytes, slotBytes}, {own(i) + slotBytes, kSpacingBytes - slotBytes}}};
  }
  count_ = std::max(recvmmsg(fd, messages_.data(), places, MSG_DONTWAIT, nullptr), 0);
  return count_ == places;
}

Bytes DatagramBatch::packed() {
  size_t end = 0;
  for (size_t i = 0; i < count_; end += sizeOf(i++)) {
    if (end != i * slotBytes_) std::memmove(room_ + end, room_ + i * slotBytes_, sizeOf(i));
  }
  return {room_, end};
}

void DatagramBatch::leaveRoom() {
  for (size_t i = 0; i < count_; i++) std::memcpy(own(i), room_ + i * slotBytes_, std::min(sizeOf(i), slotBytes_));
}

}  // namespace tsrec::engine
