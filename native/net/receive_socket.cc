#include "net/receive_socket.h"

#include <linux/sock_diag.h>
#include <netinet/in.h>

#include <algorithm>

#include "base/error.h"
#include "net/sender_filter.h"

namespace tsrec::net {
namespace {

constexpr size_t kDefaultReceiveBufferBytes = size_t{4} << 20;

int levelOf(const Endpoint& group) { return group.isV6() ? IPPROTO_IPV6 : IPPROTO_IP; }

bool lists(const std::vector<Endpoint>& senders, const Endpoint& sender) {
  return std::ranges::any_of(senders,
                             [&](const Endpoint& one) { return std::ranges::equal(one.octets(), sender.octets()); });
}

std::vector<Endpoint> parseSenders(const std::vector<std::string>& hosts, const Endpoint& local) {
  std::vector<Endpoint> senders;
  for (const std::string& host : hosts) {
    const Endpoint sender = Endpoint::require(host);
    if (sender.family() != local.family() && !(local.isV6() && local.isWildcard())) {
      throw Error("INVALID_ADDRESS", "the sender " + host + " and " + local.text() + " are of different IP versions");
    }
    if (!lists(senders, sender)) senders.push_back(sender);
  }
  return senders;
}

}  // namespace

ReceiveSocket::ReceiveSocket(const UdpInputConfig& config)
    : local_(Endpoint::require(config.host, config.port)),
      sources_(parseSenders(config.sources, local_)),
      block_(parseSenders(config.block, local_)),
      interfaceChoice_(config.interface),
      socket_(openUdpSocket(local_.family())),
      renewUs_(local_.isGroup() ? config.renewMs * 1000 : 0) {
  if (std::erase_if(sources_, [&](const Endpoint& sender) { return lists(block_, sender); }) > 0 && sources_.empty()) {
    throw Error("INVALID_ADDRESS", "block lists every sender in sources, so nothing could arrive on " + local_.text());
  }
  const Interface interface = requireInterface(interfaceChoice_, config.port);
  if (interface.index != 0) local_.setScope(interface.index);
  interfaceIndex_ = interface.index != 0 ? interface.index : local_.scope();

  setOption(socket_, SOL_SOCKET, SO_REUSEADDR, int{config.reuse});
  // Otherwise a socket also receives what other sockets of this host have joined, on any interface.
  setOption(socket_, IPPROTO_IP, IP_MULTICAST_ALL, 0);
  if (local_.isV6()) setOption(socket_, IPPROTO_IPV6, IPV6_MULTICAST_ALL, 0);
  requestBuffer(socket_, SO_RCVBUFFORCE, SO_RCVBUF,
                config.bufferBytes > 0 ? config.bufferBytes : kDefaultReceiveBufferBytes);
  int granted = 0;
  socklen_t size = sizeof granted;
  ::getsockopt(fd(), SOL_SOCKET, SO_RCVBUF, &granted, &size);
  bufferBytes_ = static_cast<size_t>(granted);

  if (local_.isGroup()) {
    openGroup();
  } else {
    openLocal(interface);
  }
}

void ReceiveSocket::openGroup() {
  // Unlike IPv4, IPv6 delivers by the group alone, whichever interface the membership is on.
  if (local_.isV6() && interfaceIndex_ != 0) bindToInterface(socket_, interfaceIndex_);
  bindSocket(socket_, local_);
  if (const int cause = join(); cause != 0) failToJoin(cause);
}

void ReceiveSocket::openLocal(const Interface& interface) {
  attachSenderFilter(socket_, sources_, block_);
  if (local_.isV6()) setOption(socket_, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (local_.isWildcard() && interface.address && interface.address->family() == local_.family()) {
    local_ = *interface.address;
  } else if (interface.index != 0 && (local_.isWildcard() || local_.isLimitedBroadcast())) {
    bindToInterface(socket_, interface.index);
  }
  bindSocket(socket_, local_);
}

int ReceiveSocket::join() {
  const int level = levelOf(local_);
  const bool anySource = sources_.empty();
  if (anySource && !setOption(socket_, level, MCAST_JOIN_GROUP, group_req{interfaceIndex_, local_.storage()}))
    return errno;
  for (const Endpoint& sender : anySource ? block_ : sources_) {
    const group_source_req request{interfaceIndex_, local_.storage(), sender.storage()};
    if (!setOption(socket_, level, anySource ? MCAST_BLOCK_SOURCE : MCAST_JOIN_SOURCE_GROUP, request)) return errno;
  }
  return 0;
}

void ReceiveSocket::leave() {
  setOption(socket_, levelOf(local_), MCAST_LEAVE_GROUP, group_req{interfaceIndex_, local_.storage()});
}

void ReceiveSocket::failToJoin(int cause) {
  const std::string failed = "cannot join " + local_.text() + ": ";
  if (cause == ENODEV || cause == EADDRNOTAVAIL) {
    throw Error("NO_SUCH_INTERFACE", failed + "no route leads to the group; " + howToChooseInterface(local_));
  }
  if (cause != ENOBUFS && cause != ENOMEM) throw Error("SOURCE_FAILED", failed + errnoText(cause));
  // Both limits give the same errno. If the group can be joined without senders, it was the limit on senders.
  leave();
  const bool joins =
      setOption(socket_, levelOf(local_), MCAST_JOIN_GROUP, group_req{interfaceIndex_, local_.storage()});
  const std::string onSenders = local_.isV6() ? "net.ipv6.mld_max_msf or " : "net.ipv4.igmp_max_msf or ";
  const std::string onGroups = local_.isV6() ? "" : "net.ipv4.igmp_max_memberships or ";
  throw Error("SYSTEM_LIMIT", failed + "the kernel allows no more " + (joins ? "senders" : "memberships") +
                                  "; raise the sysctl " + (joins ? onSenders : onGroups) + "net.core.optmem_max");
}

uint64_t ReceiveSocket::kernelDrops() {
  uint32_t figures[SK_MEMINFO_VARS] = {};
  socklen_t size = sizeof figures;
  if (::getsockopt(fd(), SOL_SOCKET, SO_MEMINFO, figures, &size) == 0) {
    drops_ += figures[SK_MEMINFO_DROPS] - static_cast<uint32_t>(drops_);  // The kernel's count wraps at 32 bits.
  }
  return drops_;
}

void ReceiveSocket::maintain(int64_t nowUs) {
  if (renewUs_ <= 0) return;
  if (!renewAtUs_) renewAtUs_ = nowUs + renewUs_;
  if (nowUs < *renewAtUs_) return;
  // An interface that was removed and made again has a new index.
  const auto interface = findInterface(interfaceChoice_);
  if (!interface) return;
  leave();
  if (interface->index != 0) interfaceIndex_ = interface->index;
  if (join() == 0) renewAtUs_ = nowUs + renewUs_;
}

}  // namespace tsrec::net
