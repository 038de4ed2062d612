#pragma once

#include "engine/input/datagram_batch.h"
#include "engine/input/tick.h"
#include "engine/input/unwrapper.h"
#include "net/receive_socket.h"

namespace tsrec::engine {

// UDP and RTP, with any copies and FEC. Its sockets are drained on a tick while data comes, and rest until woken when
// none does. A bare stream is received straight into the blocks that go to the disk.
class UdpInput : public Input {
 public:
  // Throws Error.
  UdpInput(const std::vector<net::UdpInputConfig>& copies, Intake& intake);

  int64_t poll(int64_t nowUs, Waker* waker) override;
  void flush() override { unwrapper_.flush(); }
  void count(Counters& counters) const override;

 private:
  struct Port {
    net::ReceiveSocket socket;
    size_t copy;
    bool repairs;
    size_t chargedBytes = 0;  // in this poll
    bool drained = false;
  };

  bool receiveBatch(Port& port, int64_t nowUs);
  bool commitInPlace(DatagramBatch& batch, Bytes room);
  void maintain(int64_t nowUs);
  size_t smallestBufferBytes() const;

  Intake& intake_;
  std::vector<Port> ports_;
  Unwrapper unwrapper_;
  Tick tick_;
  size_t slotBytes_ = 1316;
  int64_t polledAtUs_ = 0;
  int64_t maintainedAtUs_ = 0;
  std::optional<int64_t> heardAtUs_;  // absent at rest
  uint64_t kernelDrops_ = 0;
};

}  // namespace tsrec::engine
