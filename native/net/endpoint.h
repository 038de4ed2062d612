#pragma once

#include <sys/socket.h>

#include <optional>
#include <string>

#include "base/bytes.h"
#include "base/fd.h"

namespace tsrec::net {

// An IPv4 or IPv6 address with a port.
class Endpoint {
 public:
  // Nothing unless `host` is numeric. An IPv6 address may end in %interface.
  static std::optional<Endpoint> parse(const std::string& host, uint16_t port = 0);
  // The same, but throws where `host` is no address.
  static Endpoint require(const std::string& host, uint16_t port = 0);
  static Endpoint wildcard(int family, uint16_t port);
  explicit Endpoint(const sockaddr* address);

  int family() const { return storage_.ss_family; }
  bool isV6() const { return family() == AF_INET6; }
  bool isGroup() const;
  bool isWildcard() const;
  bool isLimitedBroadcast() const;
  // The 4 or 16 bytes of the address.
  Bytes octets() const;
  uint16_t port() const;
  // The index of an IPv6 address's interface, or 0.
  unsigned scope() const;
  void setScope(unsigned interfaceIndex);

  const sockaddr_storage& storage() const { return storage_; }
  const sockaddr* address() const { return reinterpret_cast<const sockaddr*>(&storage_); }
  socklen_t size() const;
  // Such as 239.1.1.1:1234 or [ff05::1]:1234.
  std::string text() const;

 private:
  sockaddr_storage storage_{};
};

// A network interface of this host. Index 0 leaves the choice to the routing table.
struct Interface {
  unsigned index = 0;
  std::optional<Endpoint> address;  // where it was chosen by one, with the port that was asked for
};

// `choice` is a name, an address, or empty for no choice. Nothing where this host has no such interface.
std::optional<Interface> findInterface(const std::string& choice, uint16_t port = 0);
// The same, but throws, listing the interfaces that there are.
Interface requireInterface(const std::string& choice, uint16_t port = 0);
// A sentence for an error that naming an interface would mend.
std::string howToChooseInterface(const Endpoint& peer);

// These throw an Error that names the cause.
Fd openUdpSocket(int family);
void bindSocket(const Fd& socket, const Endpoint& local);
void bindToInterface(const Fd& socket, unsigned interfaceIndex);

template <class Value>
bool setOption(const Fd& socket, int level, int name, const Value& value) {
  return ::setsockopt(socket.get(), level, name, &value, sizeof value) == 0;
}

// Asks for a buffer by the option that ignores the system's limit, which takes privilege, and else by the plain one.
void requestBuffer(const Fd& socket, int forcedOption, int plainOption, size_t bytes);

}  // namespace tsrec::net
