#pragma once

#include <array>
#include <stdexcept>
#include <string_view>

#include "support/stream_builder.h"

namespace tsrec::fuzz {

using test::Buffer;
using test::operator+;

// Properties that hold for every input. libFuzzer searches for one that breaks them, and the unit tests try a few.
struct Target {
  std::string_view name;
  void (*check)(Bytes input);
  std::vector<Buffer> (*seeds)();
};

extern const Target kScanner, kFilter, kRtp, kPacer, kRing;
inline const std::array kTargets = {&kScanner, &kFilter, &kRtp, &kPacer, &kRing};

inline void expect(bool holds, const char* property) {
  if (!holds) throw std::logic_error(std::string("it is not true that ") + property);
}

// Reads an input from its front. Past its end come zeros.
class Input {
 public:
  explicit Input(Bytes bytes) : rest_(bytes) {}

  bool empty() const { return rest_.empty(); }
  Bytes take(size_t most) {
    const Bytes taken = rest_.first(std::min(most, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return taken;
  }
  uint8_t byte() { return empty() ? 0 : take(1)[0]; }
  uint16_t word() {
    const uint8_t high = byte();
    return static_cast<uint16_t>(high << 8 | byte());
  }
  // A length, then as many bytes. They are a copy, so that ASan sees a read past their end.
  Buffer block() {
    const Bytes bytes = take(word());
    return {bytes.begin(), bytes.end()};
  }

 private:
  Bytes rest_;
};

// These write what Input's methods of the same names read.
inline Buffer word(size_t value) { return {static_cast<uint8_t>(value >> 8), static_cast<uint8_t>(value)}; }
inline Buffer block(const Buffer& bytes) { return word(bytes.size()) + bytes; }

// Calls take(piece) with copies of `bytes` in pieces of `size`.
template <class Take>
void inPieces(Bytes bytes, size_t size, Take&& take) {
  for (Input rest(bytes); !rest.empty();) {
    const Bytes piece = rest.take(size);
    take(Buffer(piece.begin(), piece.end()));
  }
}

}  // namespace tsrec::fuzz
