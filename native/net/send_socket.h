#pragma once

#include <utility>
#include <vector>

#include "net/config.h"
#include "net/endpoint.h"

namespace tsrec::net {

// Sends datagrams to one destination in batches, with RTP headers if asked. It is not connected, so a destination where
// nobody listens yet is no failure, and a route that comes later is used.
class SendSocket {
 public:
  explicit SendSocket(const UdpOutputConfig& config);

  bool hasRoom() const { return ends_.size() < kBatchDatagrams; }
  bool idle() const { return ends_.empty(); }
  // Adds a datagram to the batch: `payload`, then `stuffing`.
  void add(Bytes payload, Bytes stuffing, int64_t nowUs);
  // Sends the batch. False where the kernel has no room, and the rest stays for the next call.
  bool send();

  uint64_t droppedBytes() const { return droppedBytes_; }
  // One message for each spell of failures.
  std::optional<std::string> takeFailure() { return std::exchange(failure_, std::nullopt); }

 private:
  static constexpr size_t kBatchDatagrams = 64;

  void chooseInterface(const UdpOutputConfig& config);
  void setTtl(int ttl);
  void addRtpHeader(int64_t nowUs);
  void fail(int cause);
  void remove(size_t datagrams);

  Endpoint destination_;
  Fd socket_;
  bool rtp_;
  uint32_t ssrc_ = 0;
  uint32_t stampOffset90k_ = 0;
  uint16_t sequence_ = 0;
  std::vector<uint8_t> batch_;
  std::vector<size_t> ends_;  // of each datagram in batch_
  uint64_t droppedBytes_ = 0;
  bool failing_ = false;
  std::optional<std::string> failure_;
};

}  // namespace tsrec::net
