#pragma once

#include <optional>

#include "base/bytes.h"

namespace tsrec::ts {

// The head of a PES packet (ISO/IEC 13818-1, 2.4.3.6).
struct PesHeader {
  static constexpr size_t kFixedBytes = 9;
  static constexpr size_t kBytesThroughDts = 19;

  size_t bytes = 0;  // up to the payload
  bool scrambled = false;
  std::optional<int64_t> pts90k;
  std::optional<int64_t> dts90k;

  // Nothing unless `head` begins with the fixed part of one. A time stamp that is cut off is absent.
  static std::optional<PesHeader> parse(Bytes head) {
    if (head.size() < kFixedBytes || bigEndian32(head.data()) >> 8 != 1 || head[6] >> 6 != 2) return std::nullopt;
    PesHeader header;
    header.bytes = kFixedBytes + head[8];
    header.scrambled = (head[6] & 0x30) != 0;
    const auto stampAt = [&](size_t at) -> std::optional<int64_t> {
      if (at + 5 > head.size() || at + 5 > header.bytes) return std::nullopt;
      return int64_t{head[at] >> 1 & 7} << 30 | (bigEndian16(&head[at + 1]) >> 1) << 15 |
             bigEndian16(&head[at + 3]) >> 1;
    };
    if ((head[7] & 0x80) != 0) header.pts90k = stampAt(kFixedBytes);
    if (head[7] >> 6 == 3) header.dts90k = stampAt(kFixedBytes + 5);
    return header;
  }
};

}  // namespace tsrec::ts
