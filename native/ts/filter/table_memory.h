#pragma once

#include "ts/filter/routes.h"

namespace tsrec::ts {

// Keeps the PAT, CAT and PMTs of a multiplex: the latest, or with `followChanges` off, the first.
class TableMemory {
 public:
  // A PAT may list 64,768 programs; no real one comes near this.
  static constexpr size_t kMaxPrograms = 1024;

  explicit TableMemory(bool followChanges) : followChanges_(followChanges) {}

  // Returns whether the multiplex changed.
  bool learn(uint16_t pid, const Section& section);
  // The section that stands for this one: itself, unless changes are not followed.
  Section inForce(uint16_t pid, const Section& section) const;
  const Multiplex& multiplex() const { return multiplex_; }

 private:
  using Key = std::pair<uint8_t, uint16_t>;  // table id, then program or section number

  std::optional<Key> keyOf(uint16_t pid, const Section& section) const;
  void readPat(const Section& latest);
  void readCat(const Section& latest);

  bool followChanges_;
  std::map<Key, std::vector<uint8_t>> sections_;
  Multiplex multiplex_;
};

}  // namespace tsrec::ts
