#include "net/send_socket.h"

#include <netinet/in.h>
#include <sys/random.h>

#include "base/error.h"
#include "net/rtp.h"

namespace tsrec::net {
namespace {

constexpr size_t kMaxUdpPayloadBytes = 65'507;
constexpr size_t kDefaultSendBufferBytes = size_t{1} << 20;

uint32_t random32() {
  uint32_t value = 0;
  return getrandom(&value, sizeof value, GRND_NONBLOCK) == sizeof value ? value : static_cast<uint32_t>(getpid());
}

void appendBigEndian(std::vector<uint8_t>& bytes, uint32_t value, int bits) {
  for (int shift = bits - 8; shift >= 0; shift -= 8) bytes.push_back(static_cast<uint8_t>(value >> shift));
}

}  // namespace

SendSocket::SendSocket(const UdpOutputConfig& config)
    : destination_(Endpoint::require(config.host, config.port)),
      socket_(openUdpSocket(destination_.family())),
      rtp_(config.rtp),
      // RFC 3550, 5.1: all three start at random.
      ssrc_(random32()),
      stampOffset90k_(random32()),
      sequence_(static_cast<uint16_t>(random32())) {
  const size_t maxBytes = kMaxUdpPayloadBytes - (rtp_ ? kRtpHeaderBytes : 0);
  if (config.datagramBytes == 0 || config.datagramBytes > maxBytes) {
    throw Error("INVALID_SETTING", "pkt_size must be from 1 to " + std::to_string(maxBytes) + ", not " +
                                       std::to_string(config.datagramBytes));
  }
  if (config.port == 0) throw Error("INVALID_ADDRESS", "cannot send to " + destination_.text() + ": it needs a port");
  setOption(socket_, SOL_SOCKET, SO_BROADCAST, int{config.broadcast});
  requestBuffer(socket_, SO_SNDBUFFORCE, SO_SNDBUF,
                config.bufferBytes > 0 ? config.bufferBytes : kDefaultSendBufferBytes);
  setTtl(config.ttl);
  chooseInterface(config);
}

void SendSocket::setTtl(int ttl) {
  const bool v6 = destination_.isV6();
  const int forGroups = v6 ? IPV6_MULTICAST_HOPS : IP_MULTICAST_TTL;
  const int forHosts = v6 ? IPV6_UNICAST_HOPS : IP_TTL;
  // 0 keeps a group on this host, and means nothing for other destinations.
  if (ttl == 0 && !destination_.isGroup()) return;
  if (ttl < 0 ||
      !setOption(socket_, v6 ? IPPROTO_IPV6 : IPPROTO_IP, destination_.isGroup() ? forGroups : forHosts, ttl)) {
    throw Error("INVALID_SETTING", "ttl must be from 0 to 255, not " + std::to_string(ttl));
  }
}

void SendSocket::chooseInterface(const UdpOutputConfig& config) {
  const Interface interface = requireInterface(config.interface, config.localPort);
  const unsigned index = interface.index != 0 ? interface.index : destination_.scope();
  const bool byAddress = interface.address && interface.address->family() == destination_.family();
  destination_.setScope(index);
  if (index != 0 && destination_.isGroup() && destination_.isV6()) {
    setOption(socket_, IPPROTO_IPV6, IPV6_MULTICAST_IF, index);
  } else if (index != 0 && destination_.isGroup()) {
    setOption(socket_, IPPROTO_IP, IP_MULTICAST_IF, ip_mreqn{{}, {}, static_cast<int>(index)});
  } else if (index != 0 && !byAddress) {
    bindToInterface(socket_, index);
  }
  if (byAddress) {
    bindSocket(socket_, *interface.address);
  } else if (config.localPort != 0) {
    bindSocket(socket_, Endpoint::wildcard(destination_.family(), config.localPort));
  }
}

void SendSocket::add(Bytes payload, Bytes stuffing, int64_t nowUs) {
  if (rtp_) addRtpHeader(nowUs);
  batch_.insert(batch_.end(), payload.begin(), payload.end());
  batch_.insert(batch_.end(), stuffing.begin(), stuffing.end());
  ends_.push_back(batch_.size());
}

// RFC 2250, 2: the time stamp is the time of sending, at 90 kHz.
void SendSocket::addRtpHeader(int64_t nowUs) {
  batch_.insert(batch_.end(), {kRtpVersion2, kRtpTypeTs});
  appendBigEndian(batch_, sequence_++, 16);
  appendBigEndian(batch_, stampOffset90k_ + static_cast<uint32_t>(nowUs * 9 / 100), 32);
  appendBigEndian(batch_, ssrc_, 32);
}

bool SendSocket::send() {
  while (!idle()) {
    iovec parts[kBatchDatagrams];
    mmsghdr messages[kBatchDatagrams];
    for (size_t i = 0, start = 0; i < ends_.size(); start = ends_[i++]) {
      parts[i] = {&batch_[start], ends_[i] - start};
      messages[i] = {};
      messages[i].msg_hdr.msg_name = const_cast<sockaddr*>(destination_.address());
      messages[i].msg_hdr.msg_namelen = destination_.size();
      messages[i].msg_hdr.msg_iov = &parts[i];
      messages[i].msg_hdr.msg_iovlen = 1;
    }
    const int sent = ::sendmmsg(socket_.get(), messages, ends_.size(), 0);
    if (sent > 0) {
      failing_ = false;
      remove(sent);
    } else if (errno == EAGAIN || errno == ENOBUFS || errno == EINTR) {
      return false;
    } else {
      fail(errno);
    }
  }
  return true;
}

void SendSocket::fail(int cause) {
  droppedBytes_ += batch_.size() - (rtp_ ? ends_.size() * kRtpHeaderBytes : 0);
  remove(ends_.size());
  if (std::exchange(failing_, true)) return;
  std::string reason = errnoText(cause);
  if (cause == EACCES) reason += "; a broadcast address needs the option broadcast=1";
  if (cause == ENETUNREACH) reason += "; " + howToChooseInterface(destination_);
  failure_ = "cannot send to " + destination_.text() + ": " + reason;
}

void SendSocket::remove(size_t datagrams) {
  const size_t bytes = ends_[datagrams - 1];
  batch_.erase(batch_.begin(), batch_.begin() + static_cast<ptrdiff_t>(bytes));
  ends_.erase(ends_.begin(), ends_.begin() + static_cast<ptrdiff_t>(datagrams));
  for (size_t& end : ends_) end -= bytes;
}

}  // namespace tsrec::net
