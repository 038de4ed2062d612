#pragma once

#include <cstdint>
#include <optional>

#include "base/bytes.h"

namespace tsrec::ts {

constexpr size_t kPacketBytes = 188;
constexpr uint8_t kSyncByte = 0x47;

constexpr uint16_t kPatPid = 0x0000;
constexpr uint16_t kCatPid = 0x0001;
constexpr uint16_t kSdtPid = 0x0011;
constexpr uint16_t kEitPid = 0x0012;
constexpr uint16_t kNullPid = 0x1FFF;
constexpr size_t kPidCount = 0x2000;

// Time stamps count 90 kHz in 33 bits.
constexpr int64_t kSecond90k = 90'000;
constexpr int64_t kStampRange90k = int64_t{1} << 33;

// The shortest step from one time stamp to another, through the wrap if that is nearer.
inline int64_t step90k(int64_t from, int64_t to) {
  const int64_t forwards = (to - from) & (kStampRange90k - 1);
  return forwards < kStampRange90k / 2 ? forwards : forwards - kStampRange90k;
}

// A view of the 188 bytes from a sync byte on (ISO/IEC 13818-1, 2.4.3). No accessor reads past them.
class Packet {
 public:
  explicit Packet(const uint8_t* bytes) : p_(bytes) {}

  Bytes bytes() const { return {p_, kPacketBytes}; }
  bool transportError() const { return (p_[1] & 0x80) != 0; }
  bool unitStart() const { return (p_[1] & 0x40) != 0; }
  uint16_t pid() const { return bigEndian16(p_ + 1) & 0x1FFF; }
  bool scrambled() const { return (p_[3] & 0xC0) != 0; }
  bool hasAdaptation() const { return (p_[3] & 0x20) != 0; }
  bool hasPayload() const { return (p_[3] & 0x10) != 0; }
  uint8_t counter() const { return p_[3] & 0x0F; }
  // Undamaged, all payload, and from the middle of a PES or section, as nearly every packet is.
  bool routine() const { return (p_[1] & 0xC0) == 0 && (p_[3] & 0x30) == 0x10; }
  bool discontinuity() const { return (adaptationFlags() & 0x80) != 0; }
  bool randomAccess() const { return (adaptationFlags() & 0x40) != 0; }

  std::optional<int64_t> pcr27M() const {
    if ((adaptationFlags() & 0x10) == 0 || p_[4] < 7) return std::nullopt;
    const int64_t base90k = int64_t{bigEndian32(p_ + 6)} << 1 | p_[10] >> 7;
    return base90k * 300 + (bigEndian16(p_ + 10) & 0x1FF);
  }

  Bytes payload() const {
    const size_t start = hasAdaptation() ? size_t{5} + p_[4] : 4;
    return hasPayload() && start < kPacketBytes ? bytes().subspan(start) : Bytes{};
  }

 private:
  uint8_t adaptationFlags() const { return hasAdaptation() && p_[4] > 0 ? p_[5] : 0; }

  const uint8_t* p_;
};

}  // namespace tsrec::ts
