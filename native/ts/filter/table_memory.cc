#include "ts/filter/table_memory.h"

namespace tsrec::ts {

std::optional<TableMemory::Key> TableMemory::keyOf(uint16_t pid, const Section& section) const {
  const uint8_t table = section.tableId();
  if ((pid == kPatPid && table == kPatTable) || (pid == kCatPid && table == kCatTable))
    return Key{table, section.number()};
  const auto& programs = multiplex_.programs;
  const bool listed =
      table == kPmtTable && std::ranges::find(programs, PatEntry{section.extension(), pid}) != programs.end();
  return listed ? std::optional(Key{table, section.extension()}) : std::nullopt;
}

bool TableMemory::learn(uint16_t pid, const Section& section) {
  const auto key = keyOf(pid, section);
  if (!key || !section.current()) return false;
  const auto known = sections_.find(*key);
  if (known != sections_.end() && (!followChanges_ || std::ranges::equal(known->second, section.bytes()))) return false;
  if (section.tableId() == kPmtTable) {
    auto pmt = parsePmt(section);
    if (!pmt) return false;
    multiplex_.pmts[section.extension()] = std::move(*pmt);
  }
  sections_[*key].assign(section.bytes().begin(), section.bytes().end());
  if (section.tableId() == kPatTable) readPat(section);
  if (section.tableId() == kCatTable) readCat(section);
  return true;
}

Section TableMemory::inForce(uint16_t pid, const Section& section) const {
  const auto key = followChanges_ ? std::nullopt : keyOf(pid, section);
  const auto first = key ? sections_.find(*key) : sections_.end();
  return first == sections_.end() ? section : Section(first->second);
}

// A PAT of several sections takes effect once all are of one version, so that no program is missed in between.
void TableMemory::readPat(const Section& latest) {
  std::vector<PatEntry> programs;
  for (unsigned number = 0; number <= latest.lastNumber(); ++number) {
    const auto part = sections_.find({kPatTable, number});
    if (part == sections_.end() || Section(part->second).version() != latest.version()) return;
    for (const PatEntry& entry : parsePat(Section(part->second))) {
      if (entry.program != 0 && programs.size() < kMaxPrograms) programs.push_back(entry);
    }
  }
  std::erase_if(multiplex_.pmts, [&](const auto& pmt) {
    const bool gone = std::ranges::find(programs, pmt.first, &PatEntry::program) == programs.end();
    if (gone) sections_.erase({kPmtTable, pmt.first});
    return gone;
  });
  multiplex_.programs = std::move(programs);
  multiplex_.hasPat = true;
}

void TableMemory::readCat(const Section& latest) {
  multiplex_.emmPids.clear();
  for (unsigned number = 0; number <= latest.lastNumber(); ++number) {
    const auto part = sections_.find({kCatTable, number});
    if (part == sections_.end()) continue;
    for (const uint16_t pid : conditionalAccessPids(Section(part->second).body())) multiplex_.emmPids.push_back(pid);
  }
}

}  // namespace tsrec::ts
