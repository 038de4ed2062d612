#pragma once

#include <poll.h>

#include <cstdlib>
#include <functional>

#include "base/error.h"
#include "net/receive_socket.h"
#include "support/stream_builder.h"

namespace tsrec::test {

// Multicast and broadcast are sent only in the namespace that test/support/isolate makes.
inline bool isolated() { return std::getenv("TSREC_TEST_ISOLATED") != nullptr; }

// A ReceiveSocket, on a free port unless one is given.
struct UdpListener {
  explicit UdpListener(const net::UdpInputConfig& config) : socket(config) {}
  UdpListener() : UdpListener(on("127.0.0.1")) {}

  static net::UdpInputConfig on(const std::string& host, uint16_t port = 0) {
    net::UdpInputConfig config;
    config.host = host;
    config.port = port;
    return config;
  }

  uint16_t port() const {
    sockaddr_storage local{};
    socklen_t size = sizeof local;
    getsockname(socket.fd(), reinterpret_cast<sockaddr*>(&local), &size);
    return net::Endpoint(reinterpret_cast<sockaddr*>(&local)).port();
  }

  net::UdpOutputConfig output(const std::string& host = "127.0.0.1") const {
    net::UdpOutputConfig config;
    config.host = host;
    config.port = port();
    return config;
  }

  // Takes in what has come, and waits for more while there are fewer than `atLeast` datagrams.
  const std::vector<Buffer>& drain(size_t atLeast = 0) {
    for (pollfd ready{socket.fd(), POLLIN, 0}; poll(&ready, 1, datagrams.size() < atLeast ? 10'000 : 0) > 0;) {
      const ssize_t size = recv(socket.fd(), scratch.data(), scratch.size(), 0);
      if (size > 0) datagrams.emplace_back(scratch.begin(), scratch.begin() + size);
    }
    return datagrams;
  }

  net::ReceiveSocket socket;
  std::vector<Buffer> datagrams;
  Buffer scratch = Buffer(65'536);
};

// The code and message of the Error that `action` throws.
inline std::string failureOf(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.code() + std::string(": ") + error.what();
  }
  return "no failure";
}

inline bool mentions(const std::optional<std::string>& text, const std::string& part) {
  return text && text->find(part) != std::string::npos;
}

}  // namespace tsrec::test
