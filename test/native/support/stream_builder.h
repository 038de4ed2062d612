#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "base/bytes.h"

namespace tsrec::test {

using Buffer = std::vector<uint8_t>;

Buffer operator+(Buffer left, const Buffer& right);

struct StreamSpec {
  uint8_t type;
  uint16_t pid;
  Buffer descriptors = {};
};

struct ProgramSpec {
  uint16_t number = 1;
  uint16_t pmtPid = 0x1000;
  uint16_t pcrPid = 0x100;
  std::vector<StreamSpec> streams = {{0x1B, 0x100}};
  uint8_t version = 0;
};

struct Adaptation {
  std::optional<int64_t> pcr90k = {};
  bool randomAccess = false;
  bool discontinuity = false;
};

Buffer section(uint8_t tableId, uint16_t extension, const Buffer& body, uint8_t version = 0);
Buffer patSection(const std::vector<ProgramSpec>& programs);
Buffer pmtSection(const ProgramSpec& program);
Buffer pes(const Buffer& payload, std::optional<int64_t> pts90k, std::optional<int64_t> dts90k = {});
// The same stream in packets of 192 or 204 bytes.
Buffer withPacketSize(const Buffer& stream, size_t size);

// The heads of H.264 access units.
inline const Buffer kIdr = {0, 0, 0, 1, 0x09, 0x10, 0, 0, 1, 0x65, 0x88};
inline const Buffer kPredicted = {0, 0, 0, 1, 0x09, 0x30, 0, 0, 1, 0x41, 0x9A};

// Builds small streams, so that a test reads as its scenario. Pictures have real heads and filler for content.
class StreamBuilder {
 public:
  // Spreads a PES or a section over packets; `adaptation` goes in the first.
  StreamBuilder& unit(uint16_t pid, const Buffer& payload, const Adaptation& adaptation = {});
  StreamBuilder& table(uint16_t pid, const Buffer& section);
  // The PAT and every PMT of `programs`.
  StreamBuilder& tables();
  StreamBuilder& pcr(uint16_t pid, int64_t pcr90k, bool discontinuity = false);
  StreamBuilder& nulls(size_t count);
  // One picture on the first stream of the first program, with a PCR if that is the PCR PID.
  StreamBuilder& picture(const Buffer& head, size_t fillerBytes = 400);
  // GOPs of 25 pictures, which is a second, with tables before every fifth.
  StreamBuilder& gops(int count, const Buffer& entryHead = kIdr, size_t fillerBytes = 400);

  Buffer bytes;
  std::vector<ProgramSpec> programs = {ProgramSpec{}};
  std::vector<uint64_t> entryOffsets;  // of each GOP
  int64_t stamp90k = 900'000;          // of the next picture
  int64_t frame90k = 3600;

 private:
  size_t packet(uint16_t pid, bool unitStart, Bytes payload, const Adaptation& adaptation);

  std::map<uint16_t, uint8_t> counters_;
  uint8_t pictures_ = 0;
};

// Keeps what it is given.
struct Collector : ByteSink {
  void write(Bytes more) override { bytes.insert(bytes.end(), more.begin(), more.end()); }
  Buffer bytes;
};

}  // namespace tsrec::test
