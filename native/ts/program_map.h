#pragma once

#include <map>

#include "ts/tables.h"

namespace tsrec::ts {

struct Program {
  uint16_t number = 0;
  uint16_t pmtPid = 0;
  std::optional<Pmt> pmt;
  std::vector<uint8_t> section;  // what `pmt` was parsed from
  std::vector<uint8_t> packets;  // that last carried it
};

// The current PAT, PMTs and SDT. Tables are compared by content, as some multiplexers change them under one version.
class ProgramMap {
 public:
  // Programs past this many in the PAT are recorded like the rest, and not followed.
  static constexpr size_t kMaxPrograms = 256;

  struct Outcome {
    unsigned crcErrors = 0;
    bool sawOwnTable = false;  // a PAT on its PID, or a PMT on its
    bool sawStrayOnPatPid = false;
    bool changed = false;
  };

  // Takes a packet of any PID that carries sections.
  Outcome feed(const Frame& frame);

  // In the order of the PAT.
  const std::vector<Program>& programs() const { return programs_; }
  // The PAT has come, and every PMT that it names.
  bool complete() const;
  // The packets of the PAT and of each PMT, as they last came. Empty until there is a PMT.
  std::vector<uint8_t> leadingTables() const;
  // The sections of this stream's own SDT, by number.
  const std::map<uint8_t, std::vector<uint8_t>>& serviceSections() const { return sdt_; }

 private:
  struct PatPart {
    std::vector<PatEntry> entries;
    std::vector<uint8_t> packets;
  };

  bool takePat(const Section& section, Bytes packets);
  bool takePmt(uint16_t pid, const Section& section, Bytes packets);
  void listPrograms();

  std::map<uint16_t, SectionAssembler> assemblers_;
  std::vector<PatPart> pat_;
  std::vector<Program> programs_;
  std::map<uint8_t, std::vector<uint8_t>> sdt_;
};

}  // namespace tsrec::ts
