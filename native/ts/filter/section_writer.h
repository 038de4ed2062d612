#pragma once

#include "ts/framer.h"

namespace tsrec::ts {

// Puts rewritten sections in packets, in place of those of one PID.
//
// Its output must not depend on when it was started, or replicas would differ for ever. So it keeps no count of its
// own: a section's last packet takes the continuity counter of the packet that completed the original, and packets of
// stuffing (at most 15) lead up to it where the original took more packets, or others were left out.
class SectionWriter {
 public:
  // Call it for every packet of the PID, with the sections to write in its place, if any.
  void replace(const Frame& original, uint16_t pid, Bytes sections, std::vector<uint8_t>& out);

 private:
  void writeClock(const Frame& original, uint16_t pid, std::vector<uint8_t>& out);

  std::optional<uint8_t> counter_;       // of the last packet written
  std::optional<uint8_t> inputCounter_;  // of the last packet replaced
};

}  // namespace tsrec::ts
