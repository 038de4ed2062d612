#pragma once

#include <functional>
#include <vector>

#include "ts/framer.h"

namespace tsrec::ts {

// CRC-32/MPEG-2. Over a whole section, its CRC included, it is 0.
uint32_t crc32(Bytes bytes);

// A view of a whole section in the long form, with a right CRC (ISO/IEC 13818-1, 2.4.4.10).
class Section {
 public:
  static constexpr size_t kHeaderBytes = 8;
  static constexpr size_t kCrcBytes = 4;

  explicit Section(Bytes bytes) : bytes_(bytes) {}

  Bytes bytes() const { return bytes_; }
  uint8_t tableId() const { return bytes_[0]; }
  // The transport stream id of a PAT or SDT; the program number of a PMT or EIT.
  uint16_t extension() const { return bigEndian16(&bytes_[3]); }
  uint8_t version() const { return bytes_[5] >> 1 & 0x1F; }
  bool current() const { return (bytes_[5] & 1) != 0; }
  uint8_t number() const { return bytes_[6]; }
  uint8_t lastNumber() const { return bytes_[7]; }
  Bytes body() const { return bytes_.subspan(kHeaderBytes, bytes_.size() - kHeaderBytes - kCrcBytes); }

 private:
  Bytes bytes_;
};

// Puts together the sections of one PID. It holds at most one section, of 4,098 bytes, and its packets.
class SectionAssembler {
 public:
  // `packets` are the whole packets that carried the section, as they came.
  using Handler = std::function<void(const Section& section, Bytes packets)>;

  // Calls `handle` for each good section in the long form that this packet completes. Returns how many had a wrong CRC.
  // A repeated packet is passed over, and a section that lost a packet is dropped without counting.
  unsigned feed(const Frame& frame, const Handler& handle);

 private:
  Bytes fill(Bytes payload);
  bool complete() const;
  bool deliver(const Handler& handle);
  void drop();

  std::vector<uint8_t> section_;
  std::vector<uint8_t> packets_;
  int lastCounter_ = -1;
};

}  // namespace tsrec::ts
