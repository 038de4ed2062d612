#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ts/sections.h"

namespace tsrec::ts {

constexpr uint8_t kPatTable = 0x00;
constexpr uint8_t kCatTable = 0x01;
constexpr uint8_t kPmtTable = 0x02;
constexpr uint8_t kSdtTable = 0x42;

// Calls visit(tag, body) for each whole descriptor of a loop.
template <class Visit>
void forEachDescriptor(Bytes loop, Visit&& visit) {
  while (loop.size() >= 2 && loop.size() >= size_t{2} + loop[1]) {
    visit(loop[0], loop.subspan(2, loop[1]));
    loop = loop.subspan(size_t{2} + loop[1]);
  }
}

struct PatEntry {
  uint16_t program;  // 0 for the network PID
  uint16_t pid;
  bool operator==(const PatEntry&) const = default;
};

enum class StreamKind : uint8_t { Video, Audio, Subtitle, Data };

struct ElementaryStream {
  uint16_t pid = 0;
  uint8_t type = 0;
  StreamKind kind = StreamKind::Data;
  std::string codec;     // as ffmpeg names it, or "unknown"
  std::string language;  // ISO 639-2 in lower case, or empty
  std::vector<uint8_t> descriptors;
  bool operator==(const ElementaryStream&) const = default;
};

struct Pmt {
  uint16_t program = 0;
  uint16_t pcrPid = kNullPid;
  std::vector<uint8_t> descriptors;
  std::vector<ElementaryStream> streams;
  bool operator==(const Pmt&) const = default;
};

std::vector<PatEntry> parsePat(const Section& section);
// Nothing where its lengths do not add up.
std::optional<Pmt> parsePmt(const Section& section);

}  // namespace tsrec::ts
