#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace tsrec {

using Bytes = std::span<const uint8_t>;

// The next stage of a pipeline. The bytes are borrowed for the call alone.
class ByteSink {
 public:
  virtual ~ByteSink() = default;
  virtual void write(Bytes bytes) = 0;
};

inline uint16_t bigEndian16(const uint8_t* p) { return static_cast<uint16_t>(p[0] << 8 | p[1]); }
inline uint32_t bigEndian32(const uint8_t* p) { return uint32_t{bigEndian16(p)} << 16 | bigEndian16(p + 2); }

}  // namespace tsrec
