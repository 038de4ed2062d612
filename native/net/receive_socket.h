#pragma once

#include <vector>

#include "net/config.h"
#include "net/endpoint.h"

namespace tsrec::net {

// A non-blocking UDP socket, bound, and joined to its group if it has one.
// Its reader must pass over empty datagrams: that is how those of a refused unicast sender arrive.
class ReceiveSocket {
 public:
  explicit ReceiveSocket(const UdpInputConfig& config);

  int fd() const { return socket_.get(); }
  // The kernel's budget, which it charges with its own overhead too: about 2,304 bytes for a datagram of 1,316.
  size_t bufferBytes() const { return bufferBytes_; }
  // How many datagrams the kernel has dropped on this socket in all.
  uint64_t kernelDrops();
  // Renews the membership when that is due. Call it about once a second.
  void maintain(int64_t nowUs);

 private:
  void openGroup();
  void openLocal(const Interface& interface);
  // Returns 0 or an errno.
  int join();
  void leave();
  [[noreturn]] void failToJoin(int cause);

  Endpoint local_;
  std::vector<Endpoint> sources_;
  std::vector<Endpoint> block_;
  std::string interfaceChoice_;
  unsigned interfaceIndex_ = 0;
  Fd socket_;
  size_t bufferBytes_ = 0;
  int64_t renewUs_;
  std::optional<int64_t> renewAtUs_;
  uint64_t drops_ = 0;
};

}  // namespace tsrec::net
