#pragma once

#include <bitset>

#include "ts/filter/section_writer.h"
#include "ts/filter/table_memory.h"

namespace tsrec::ts {

// Extracts a program, drops and renumbers PIDs, and rewrites the tables to match. Other packets pass unchanged but for
// their PID; bytes between packets do not pass. The output depends on the input alone, however that is divided.
//
// The start of a stream is held until its PAT and PMTs have come, so that nothing before them is lost. A CAT is not
// waited for, as most streams have none: EMMs pass from the first CAT on.
class Filter : public ByteSink {
 public:
  static constexpr size_t kMaxHeldBytes = size_t{16} << 20;
  static constexpr int64_t kMaxHeld90k = 3 * kSecond90k;

  Filter(FilterConfig config, ByteSink& out);

  void write(Bytes bytes) override;
  // The stream ends or breaks here: writes what is held. More may follow.
  void finish();
  // What was asked for and cannot be done, once each time that changes.
  std::optional<std::string> takeProblem();

 private:
  struct TablePid {
    SectionAssembler assembler;
    SectionWriter writer;
  };

  void read(const Frame& frame);
  void hold(const Frame& frame);
  bool heldTooLong(const Packet& packet);
  void releaseHeld();
  void route(const Frame& frame);
  void readTables(const Frame& frame);
  void replan();
  void report(const std::string& problem);
  void flushOutput();

  FilterConfig config_;
  ByteSink& out_;
  Framer framer_;
  TableMemory tables_;
  Routes routes_;
  std::bitset<kPidCount> rewritten_;
  std::map<uint16_t, TablePid> tablePids_;

  bool holding_;
  std::vector<uint8_t> held_;
  std::vector<uint8_t> heldSizes_;
  std::optional<std::pair<uint16_t, int64_t>> firstClock_;  // PID and PCR base

  std::vector<uint8_t> sections_;
  std::vector<uint8_t> output_;
  std::string lastProblem_;
  std::optional<std::string> problem_;
};

}  // namespace tsrec::ts
