#include "ts/program_map.h"

#include <algorithm>
#include <utility>

namespace tsrec::ts {

ProgramMap::Outcome ProgramMap::feed(const Frame& frame) {
  const uint16_t pid = frame.packet.pid();
  Outcome outcome;
  const auto take = [&](const Section& section, Bytes packets) {
    const uint8_t table = section.tableId();
    if (pid == kPatPid && table != kPatTable) outcome.sawStrayOnPatPid = true;
    if (table == (pid == kPatPid ? kPatTable : kPmtTable)) {
      outcome.sawOwnTable = true;
      if (section.current())
        outcome.changed |= pid == kPatPid ? takePat(section, packets) : takePmt(pid, section, packets);
    } else if (pid == kSdtPid && table == kSdtTable && section.current()) {
      sdt_[section.number()].assign(section.bytes().begin(), section.bytes().end());
    }
  };
  outcome.crcErrors = assemblers_[pid].feed(frame, std::cref(take));
  return outcome;
}

bool ProgramMap::takePat(const Section& section, Bytes packets) {
  if (section.number() > section.lastNumber()) return false;
  const size_t parts = section.lastNumber() + size_t{1};
  const bool resized = parts != pat_.size();
  pat_.resize(parts);

  PatPart& part = pat_[section.number()];
  part.packets.assign(packets.begin(), packets.end());
  auto entries = parsePat(section);
  if (!resized && entries == part.entries) return false;
  part.entries = std::move(entries);
  listPrograms();
  return true;
}

// A program that stays on its PID keeps its PMT.
void ProgramMap::listPrograms() {
  std::vector<Program> before = std::exchange(programs_, {});
  for (const PatPart& part : pat_) {
    for (const PatEntry& entry : part.entries) {
      if (entry.program == 0 || entry.pid == kPatPid || entry.pid == kNullPid) continue;
      if (programs_.size() == kMaxPrograms) return;
      Program& program = programs_.emplace_back();
      const auto same = std::find_if(before.begin(), before.end(), [&](const Program& old) {
        return old.number == entry.program && old.pmtPid == entry.pid;
      });
      if (same != before.end()) std::swap(program, *same);
      program.number = entry.program;
      program.pmtPid = entry.pid;
    }
  }
}

bool ProgramMap::takePmt(uint16_t pid, const Section& section, Bytes packets) {
  const auto program = std::find_if(programs_.begin(), programs_.end(), [&](const Program& listed) {
    return listed.pmtPid == pid && listed.number == section.extension();
  });
  if (program == programs_.end()) return false;

  const Bytes bytes = section.bytes();
  const bool changed = !std::equal(bytes.begin(), bytes.end(), program->section.begin(), program->section.end());
  if (changed) {
    auto pmt = parsePmt(section);
    if (!pmt) return false;
    program->pmt = std::move(pmt);
    program->section.assign(bytes.begin(), bytes.end());
  }
  program->packets.assign(packets.begin(), packets.end());
  return changed;
}

bool ProgramMap::complete() const {
  return !pat_.empty() && std::all_of(programs_.begin(), programs_.end(), [](const Program& p) { return p.pmt; });
}

std::vector<uint8_t> ProgramMap::leadingTables() const {
  std::vector<uint8_t> tables;
  for (const PatPart& part : pat_) tables.insert(tables.end(), part.packets.begin(), part.packets.end());
  const size_t patBytes = tables.size();
  for (const Program& program : programs_) tables.insert(tables.end(), program.packets.begin(), program.packets.end());
  if (tables.size() == patBytes) tables.clear();
  return tables;
}

}  // namespace tsrec::ts
