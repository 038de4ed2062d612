#pragma once

#include <map>

#include "ts/pid_table.h"
#include "ts/program_map.h"

namespace tsrec::ts {

// The indicators of ETSI TR 101 290, 5.2.1 and 5.2.2, as counts. A lapse counts once for each limit that it lasts.
struct HealthCounts {
  uint64_t packets = 0;
  uint64_t scrambledPackets = 0;
  uint64_t syncLosses = 0;              // 1.1
  uint64_t syncByteErrors = 0;          // 1.2
  uint64_t patErrors = 0;               // 1.3.a
  uint64_t continuityErrors = 0;        // 1.4
  uint64_t pmtErrors = 0;               // 1.5.a
  uint64_t pidErrors = 0;               // 1.6
  uint64_t transportErrors = 0;         // 2.1
  uint64_t crcErrors = 0;               // 2.2
  uint64_t pcrRepetitionErrors = 0;     // 2.3.a
  uint64_t pcrDiscontinuityErrors = 0;  // 2.3.b
  uint64_t ptsErrors = 0;               // 2.5
};

// The checks that concern what must come, and how often. Time is the transport clock's, so a file is judged as it
// would be live. Only audio and video PIDs are expected: subtitles and cues may rightly be silent for hours.
class HealthMonitor {
 public:
  void expect(const ProgramMap& map);

  void onTables(const Packet& packet, const ProgramMap::Outcome& outcome);
  void onPcr(const Packet& packet, int64_t pcr27M);
  // A PES of an audio or video PID has a PTS, or may have one that is scrambled.
  void onPts(uint16_t pid);
  void advance(int64_t now90k, PidTable& pids);
  // After a gap or a change of source, the next PCR has nothing to be compared with.
  void forgetPcrs();

  HealthCounts counts;

 private:
  // When something last came, or was last counted as missing.
  struct Expectation {
    int64_t last90k = 0;
    std::optional<int64_t> lastPcr27M = {};
  };
  using Expectations = std::map<uint16_t, Expectation>;

  bool lapsed(Expectation& expectation, int64_t limit90k) const;

  int64_t now90k_ = 0;
  int64_t resolution90k_ = 0;
  Expectation pat_;
  Expectations pmts_;
  Expectations streams_;
  Expectations pcrs_;
  Expectations ptses_;
};

}  // namespace tsrec::ts
