#pragma once

#include <deque>

#include "net/byte_queue.h"
#include "ts/framer.h"

namespace tsrec::net {

// Divides a stream into the payloads of datagrams. Where it has TS packets and they fit, a payload is whole packets;
// bytes between packets go in payloads of their own, so that the next one starts on a packet again.
class DatagramCutter : public ByteSink {
 public:
  // How far take() goes to find a payload.
  enum class Urgency : uint8_t {
    Full,     // only one that could not grow
    Settled,  // a short one too, but no part of what may become a packet
    All,
  };
  struct Payload {
    Bytes bytes;  // valid until the next write
    bool isPackets = false;
  };

  explicit DatagramCutter(size_t datagramBytes) : datagramBytes_(datagramBytes) {}

  void write(Bytes bytes) override;
  // No more is coming.
  void finish();
  // Its bytes are empty where there is none.
  Payload take(Urgency urgency);

  size_t queuedBytes() const { return queue_.size(); }
  // More than the start of a packet that is still arriving.
  bool hasSettledBytes() const { return framer_.settledOffset() > queue_.frontOffset(); }
  size_t packetSize() const { return std::max(framer_.packetSize(), ts::kPacketBytes); }
  // The size of a full payload of packets.
  size_t fullBytes() const { return fullBytes(packetSize()); }

 private:
  // Packets of one size with nothing between them.
  struct Stretch {
    uint64_t from;
    uint64_t to;
    size_t packetSize;
  };

  void note(const ts::Frame& frame);
  size_t fullBytes(size_t packetSize) const {
    return datagramBytes_ - (datagramBytes_ < packetSize ? 0 : datagramBytes_ % packetSize);
  }

  size_t datagramBytes_;
  ByteQueue queue_;
  ts::Framer framer_;
  std::deque<Stretch> stretches_;
};

}  // namespace tsrec::net
