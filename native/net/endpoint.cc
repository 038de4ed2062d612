#include "net/endpoint.h"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>

#include <algorithm>
#include <climits>
#include <cstring>
#include <memory>

#include "base/error.h"

namespace tsrec::net {
namespace {

const sockaddr_in& v4(const sockaddr_storage& storage) { return reinterpret_cast<const sockaddr_in&>(storage); }
const sockaddr_in6& v6(const sockaddr_storage& storage) { return reinterpret_cast<const sockaddr_in6&>(storage); }

using InterfaceList = std::unique_ptr<ifaddrs, decltype(&freeifaddrs)>;

InterfaceList listInterfaces() {
  ifaddrs* first = nullptr;
  return {getifaddrs(&first) == 0 ? first : nullptr, freeifaddrs};
}

bool owns(const ifaddrs& interface, const Endpoint& address) {
  if (interface.ifa_addr == nullptr || interface.ifa_addr->sa_family != address.family()) return false;
  // The loopback interface answers to all of 127.0.0.0/8, and lists one of them.
  if (!address.isV6() && address.octets()[0] == IN_LOOPBACKNET) return (interface.ifa_flags & IFF_LOOPBACK) != 0;
  return std::ranges::equal(Endpoint(interface.ifa_addr).octets(), address.octets());
}

std::string interfaceNames() {
  std::string names;
  const InterfaceList list = listInterfaces();
  for (const ifaddrs* entry = list.get(); entry != nullptr; entry = entry->ifa_next) {
    const bool isLink = entry->ifa_addr == nullptr || entry->ifa_addr->sa_family == AF_PACKET;
    if (isLink) names.append(names.empty() ? "" : ", ").append(entry->ifa_name);
  }
  return names;
}

}  // namespace

Endpoint::Endpoint(const sockaddr* address) {
  std::memcpy(&storage_, address, address->sa_family == AF_INET6 ? sizeof(sockaddr_in6) : sizeof(sockaddr_in));
}

std::optional<Endpoint> Endpoint::parse(const std::string& host, uint16_t port) {
  addrinfo hints{};
  hints.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV;
  hints.ai_socktype = SOCK_DGRAM;
  // getaddrinfo takes an interface's name on link-local addresses alone.
  const size_t percent = host.find('%');
  addrinfo* found = nullptr;
  if (getaddrinfo(host.substr(0, percent).c_str(), std::to_string(port).c_str(), &hints, &found) != 0) return {};
  Endpoint endpoint(found->ai_addr);
  freeaddrinfo(found);
  if (percent == std::string::npos) return endpoint;
  const char* zone = host.c_str() + percent + 1;
  const unsigned index = if_nametoindex(zone);
  endpoint.setScope(index != 0 ? index : static_cast<unsigned>(std::strtoul(zone, nullptr, 10)));
  return endpoint.scope() != 0 ? std::optional(endpoint) : std::nullopt;
}

Endpoint Endpoint::require(const std::string& host, uint16_t port) {
  if (const auto endpoint = parse(host, port)) return *endpoint;
  if (const size_t percent = host.find('%'); percent != std::string::npos) requireInterface(host.substr(percent + 1));
  throw Error("INVALID_ADDRESS", "\"" + host + "\" is not an IPv4 or IPv6 address");
}

Endpoint Endpoint::wildcard(int family, uint16_t port) { return require(family == AF_INET6 ? "::" : "0.0.0.0", port); }

Bytes Endpoint::octets() const {
  if (isV6()) return v6(storage_).sin6_addr.s6_addr;
  return {reinterpret_cast<const uint8_t*>(&v4(storage_).sin_addr), sizeof(in_addr)};
}

bool Endpoint::isGroup() const { return isV6() ? octets()[0] == 0xFF : octets()[0] >> 4 == 0xE; }

bool Endpoint::isWildcard() const {
  return std::ranges::all_of(octets(), [](uint8_t octet) { return octet == 0; });
}

bool Endpoint::isLimitedBroadcast() const { return !isV6() && v4(storage_).sin_addr.s_addr == INADDR_BROADCAST; }
uint16_t Endpoint::port() const { return ntohs(isV6() ? v6(storage_).sin6_port : v4(storage_).sin_port); }
unsigned Endpoint::scope() const { return isV6() ? v6(storage_).sin6_scope_id : 0; }
socklen_t Endpoint::size() const { return isV6() ? sizeof(sockaddr_in6) : sizeof(sockaddr_in); }

void Endpoint::setScope(unsigned interfaceIndex) {
  if (isV6()) reinterpret_cast<sockaddr_in6&>(storage_).sin6_scope_id = interfaceIndex;
}

std::string Endpoint::text() const {
  char host[INET6_ADDRSTRLEN] = "";
  inet_ntop(family(), octets().data(), host, sizeof host);
  return (isV6() ? "[" + std::string(host) + "]" : std::string(host)) + ":" + std::to_string(port());
}

std::optional<Interface> findInterface(const std::string& choice, uint16_t port) {
  if (choice.empty()) return Interface{};
  if (const unsigned index = if_nametoindex(choice.c_str()); index != 0) return Interface{index, {}};
  auto address = Endpoint::parse(choice, port);
  if (!address) return {};
  if (address->isWildcard()) return Interface{};
  const InterfaceList list = listInterfaces();
  for (const ifaddrs* entry = list.get(); entry != nullptr; entry = entry->ifa_next) {
    if (!owns(*entry, *address)) continue;
    const unsigned index = if_nametoindex(entry->ifa_name);
    address->setScope(index);
    return Interface{index, address};
  }
  return {};
}

Interface requireInterface(const std::string& choice, uint16_t port) {
  if (const auto interface = findInterface(choice, port)) return *interface;
  openUdpSocket(AF_INET);  // The search takes a descriptor, so its lack may be the real cause.
  throw Error("NO_SUCH_INTERFACE",
              "this host has no interface with the name or address \"" + choice + "\"; it has " + interfaceNames());
}

std::string howToChooseInterface(const Endpoint& peer) {
  return "add a route, or choose an interface as in udp://eth0@" + peer.text() + " (this host has " + interfaceNames() +
         ")";
}

Fd openUdpSocket(int family) {
  Fd socket(::socket(family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (socket) return socket;
  const int cause = errno;
  const std::string failed = "cannot open a socket: ";
  if (cause == EAFNOSUPPORT) throw Error("NO_SUCH_INTERFACE", failed + "IPv6 is turned off on this host");
  if (cause == EMFILE) {
    throw Error("SYSTEM_LIMIT",
                failed + "too many open files; raise the limit with ulimit -n, or LimitNOFILE in systemd");
  }
  throw Error("SYSTEM_LIMIT", failed + errnoText(cause) + (cause == ENFILE ? "; raise the sysctl fs.file-max" : ""));
}

void bindSocket(const Fd& socket, const Endpoint& local) {
  if (::bind(socket.get(), local.address(), local.size()) == 0) return;
  const int cause = errno;
  const std::string failed = "cannot bind " + local.text() + ": ";
  if (cause == EADDRINUSE) throw Error("ADDRESS_IN_USE", failed + "the port is in use by another socket");
  if (cause == EACCES) {
    throw Error("FORBIDDEN", failed + "a port this low needs CAP_NET_BIND_SERVICE, or a lower sysctl " +
                                 "net.ipv4.ip_unprivileged_port_start");
  }
  if (cause == EADDRNOTAVAIL) {
    throw Error("NO_SUCH_INTERFACE", failed + "this host has no such address; give one of its own, or " +
                                         Endpoint::wildcard(local.family(), local.port()).text() + " for them all");
  }
  if (cause == EINVAL && local.isV6()) {
    throw Error("NO_SUCH_INTERFACE",
                failed + "a link-local address needs an interface, as in udp://eth0@" + local.text());
  }
  throw Error("NO_SUCH_INTERFACE", failed + errnoText(cause));
}

void bindToInterface(const Fd& socket, unsigned interfaceIndex) {
  if (setOption(socket, SOL_SOCKET, SO_BINDTOIFINDEX, interfaceIndex)) return;
  throw Error("NO_SUCH_INTERFACE",
              "cannot tie a socket to an interface: " + errnoText(errno) + "; before Linux 5.7 that takes CAP_NET_RAW");
}

void requestBuffer(const Fd& socket, int forcedOption, int plainOption, size_t bytes) {
  const int wanted = static_cast<int>(std::min<size_t>(bytes, INT_MAX / 2));
  if (!setOption(socket, SOL_SOCKET, forcedOption, wanted)) setOption(socket, SOL_SOCKET, plainOption, wanted);
}

}  // namespace tsrec::net
