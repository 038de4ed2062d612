#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace tsrec::net {

// These mirror the types of the same names in src/engine/config.ts, which documents the fields.

struct UdpInputConfig {
  std::string host;
  uint16_t port = 0;
  std::string interface;
  std::vector<std::string> sources;
  std::vector<std::string> block;
  int64_t renewMs = 0;
  size_t bufferBytes = 0;
  bool reuse = false;
  bool fec = false;
};

struct UdpOutputConfig {
  std::string host;
  uint16_t port = 0;
  std::string interface;
  uint16_t localPort = 0;
  int ttl = 32;
  size_t datagramBytes = 1316;
  size_t bufferBytes = 0;
  bool broadcast = false;
  bool rtp = false;
  bool paced = false;
  int64_t cbrBitrate = 0;
  int64_t maxBitrate = 0;
};

}  // namespace tsrec::net
