#include "net/datagram_cutter.h"

namespace tsrec::net {

void DatagramCutter::write(Bytes bytes) {
  queue_.push(bytes);
  framer_.feed(bytes, [this](const ts::Frame& frame) { note(frame); });
}

void DatagramCutter::finish() {
  framer_.finish([this](const ts::Frame& frame) { note(frame); });
}

void DatagramCutter::note(const ts::Frame& frame) {
  const size_t size = frame.whole.size();
  if (frame.offset < queue_.frontOffset()) return;  // Its start could not wait, and has gone.
  if (!stretches_.empty() && stretches_.back().to == frame.offset && stretches_.back().packetSize == size) {
    stretches_.back().to += size;
  } else {
    stretches_.push_back({frame.offset, frame.offset + size, size});
  }
}

DatagramCutter::Payload DatagramCutter::take(Urgency urgency) {
  const uint64_t front = queue_.frontOffset();
  while (!stretches_.empty() && stretches_.front().to <= front) stretches_.pop_front();
  const uint64_t settled = std::max(framer_.settledOffset(), front);

  const bool isPackets = !stretches_.empty() && stretches_.front().from <= front;
  uint64_t end = urgency == Urgency::All ? queue_.endOffset() : settled;
  if (!stretches_.empty()) end = isPackets ? stretches_.front().to : stretches_.front().from;
  const size_t full = isPackets ? fullBytes(stretches_.front().packetSize) : datagramBytes_;
  const bool mayGrow = end - front < full && end == settled;
  if (mayGrow && urgency == Urgency::Full) return {};
  return {queue_.take(std::min<uint64_t>(end - front, full)), isPackets};
}

}  // namespace tsrec::net
