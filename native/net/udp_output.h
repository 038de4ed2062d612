#pragma once

#include "net/datagram_cutter.h"
#include "net/pacer.h"
#include "net/send_socket.h"

namespace tsrec::net {

// Sends a stream as UDP or RTP:   write -> Pacer, if paced -> DatagramCutter -> rate limit and stuffing -> SendSocket
class UdpOutput {
 public:
  // What is written while this much waits is dropped, and counted.
  static constexpr size_t kMaxQueuedBytes = size_t{48} << 20;

  explicit UdpOutput(const UdpOutputConfig& config);

  void write(Bytes bytes);
  // Sends what is due. Call it after writing, and about every millisecond while !idle().
  void advance(int64_t nowUs);
  // No more is coming: advance() then sends the rest.
  void finish();

  // At a constant bitrate it is never idle between its first byte and finish(), as it stuffs through silence.
  bool idle() const { return queuedBytes() == 0 && socket_.idle() && (!stuffing_ || finished_); }
  bool wantsMore() const;
  uint64_t droppedBytes() const { return overflowBytes_ + socket_.droppedBytes(); }
  // One message for each spell of failures. It goes on trying.
  std::optional<std::string> takeFailure();

 private:
  size_t queuedBytes() const { return cutter_.queuedBytes() + (pacer_ ? pacer_->queuedBytes() : 0); }
  bool ended() const { return finished_ && (!pacer_ || pacer_->queuedBytes() == 0); }
  bool addPlain(int64_t nowUs);
  bool addStuffed(int64_t nowUs);
  bool exceedsConstantRate();
  DatagramCutter::Payload takePayload(int64_t nowUs, int64_t fillWaitUs);
  Bytes nullPackets(size_t bytes);

  UdpOutputConfig config_;
  SendSocket socket_;
  DatagramCutter cutter_;
  std::optional<Pacer> pacer_;
  std::vector<uint8_t> nulls_;
  size_t nullPacketSize_ = 0;
  std::optional<int64_t> waitingSinceUs_;  // for the next datagram to fill
  double nextSendUs_ = 0;                  // under a rate
  bool backlogged_ = false;
  bool stuffing_ = false;
  bool overRate_ = false;
  bool overflowing_ = false;
  bool finished_ = false;
  uint64_t overflowBytes_ = 0;
  std::optional<std::string> failure_;
};

}  // namespace tsrec::net
