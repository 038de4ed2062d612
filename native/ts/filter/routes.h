#pragma once

#include <array>
#include <map>

#include "ts/filter_config.h"
#include "ts/tables.h"

namespace tsrec::ts {

constexpr uint8_t kConditionalAccessTag = 0x09;

// What the tables of a multiplex have said so far.
struct Multiplex {
  std::vector<PatEntry> programs;  // without the network PID
  std::map<uint16_t, Pmt> pmts;    // by program
  std::vector<uint16_t> emmPids;
  bool hasPat = false;
};

// The PIDs that the conditional-access descriptors of a loop name.
std::vector<uint16_t> conditionalAccessPids(Bytes descriptors);

// Where each PID goes under a filter.
class Routes {
 public:
  Routes(const FilterConfig& config, const Multiplex& multiplex);

  bool passes(uint16_t pid) const { return targets_[pid] != kDropped; }
  uint16_t target(uint16_t pid) const { return targets_[pid]; }
  // The program that is extracted or renumbered: the one asked for, or else the first.
  const std::optional<PatEntry>& chosen() const { return chosen_; }
  bool keepsProgram(uint16_t program) const { return !extracts_ || (chosen_ && chosen_->program == program); }
  uint16_t numberOf(uint16_t program) const { return chosen_ && chosen_->program == program ? chosenNumber_ : program; }
  // Every PMT that the routes depend on has come.
  bool complete() const { return complete_; }
  // What was asked for and cannot be done, or empty.
  const std::string& problem() const { return problem_; }

 private:
  static constexpr uint16_t kDropped = 0xFFFF;

  void chooseProgram(const FilterConfig& config, const Multiplex& multiplex);
  void selectServiceTables(const FilterConfig& config, const Multiplex& multiplex);
  void selectStreams(const FilterConfig& config, const Pmt& pmt);
  void applyMap(const FilterConfig& config, const std::vector<const Pmt*>& pmts);
  std::optional<uint16_t> findPid(const std::string& from, const std::vector<const Pmt*>& pmts) const;
  void undoClashes(std::map<uint16_t, uint16_t>& moves);
  void keep(uint16_t pid);

  std::array<uint16_t, kPidCount> targets_{};
  std::vector<uint16_t> listed_;  // PIDs that a table or the map names
  std::optional<PatEntry> chosen_;
  uint16_t chosenNumber_ = 0;
  bool extracts_;
  bool complete_ = false;
  std::string problem_;
};

}  // namespace tsrec::ts
