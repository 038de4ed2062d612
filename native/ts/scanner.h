#pragma once

#include <limits>

#include "ts/follower.h"
#include "ts/health.h"
#include "ts/stream_info.h"

namespace tsrec::ts {

// The single pass over a stream: bytes in, marks and counts out. It changes nothing and keeps no more than a few
// packets. Offsets count from the first byte it was given.
class Scanner {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;
    // In order of offset, and never before what settledOffset() has promised.
    virtual void onMark(const Mark& mark) = 0;
    // The followed stream has been chosen or has changed, or there is none to be found.
    virtual void onDetection(const StreamInfo& info) = 0;
  };

  // A PES that is still undecided this far on is no entry point.
  static constexpr uint64_t kMaxPendingBytes = 4 << 20;
  static constexpr uint64_t kNever = std::numeric_limits<uint64_t>::max();

  Scanner(Listener& listener, int64_t maxDetectionMs);

  // Starts out knowing the tables and the followed stream that `other` has found.
  void primeFrom(const Scanner& other);
  // `nowUs` is when the bytes arrived, on the monotonic clock.
  void scan(Bytes bytes, int64_t nowUs);
  // The stream ends or breaks off here. All is settled, and what follows has a time line of its own.
  void interrupt();
  // No more is coming: reports what was detected, if that has not been done.
  void concludeDetection();
  // Takes the pending PES as no entry point, so that its bytes can be written.
  void giveUpPending();
  void expectJump() { clock_.expectJump(); }
  // Asks for one mark at or after this offset, even where no PES starts.
  void wantMarkAt(uint64_t offset) { wantedMark_ = offset; }

  // No mark still to come is before this.
  uint64_t settledOffset() const;
  // Detection has run out of time with nothing to follow, so no entry point is to be expected.
  bool unguided() const { return !follower_ && detectionOver(); }
  // The packets of the PAT and PMTs; during onMark(), as they stood at that mark.
  std::vector<uint8_t> leadingTables() const { return tablesAtPending_ ? *tablesAtPending_ : map_.leadingTables(); }
  // Continuity, transport and sync errors so far.
  uint64_t damage() const;
  size_t packetSize() const { return framer_.packetSize(); }
  StreamInfo info() const;
  HealthCounts counts() const;
  const MediaClock& clock() const { return clock_; }
  const ProgramMap& programMap() const { return map_; }
  const PidTable& pids() const { return pids_; }

 private:
  void onFrame(const Frame& frame);
  void inspect(const Frame& frame);
  void readPcr(const Packet& packet, int64_t pcr27M);
  void readTables(const Frame& frame);
  void readPesStart(const Packet& packet, PidRole role);
  void follow(const Frame& frame);
  void advanceTransportTime();
  void markBoundary(uint64_t offset);
  void markUnframedBytes(uint64_t from);
  void emit(std::optional<Mark> mark);

  // In scanner_choice.cc: which stream to follow.
  void assignRoles();
  void choose();
  void setFollowed(const Program* program, const ElementaryStream* stream);
  std::pair<const Program*, const ElementaryStream*> firstArriving(StreamKind kind);
  bool detectionOver() const;
  bool choiceIsFirm() const;
  void announce();

  bool pending() const { return follower_ && follower_->pending() != nullptr; }
  bool follows(uint16_t pid) const { return follower_ && follower_->stream().pid == pid; }

  Framer framer_;
  uint64_t wantedMark_ = kNever;
  Listener& listener_;
  int64_t maxDetection90k_;
  MediaClock clock_;
  HealthMonitor health_;
  ProgramMap map_;
  int64_t lookedAt90k_ = 0;

  std::optional<Follower> follower_;
  uint16_t followedProgram_ = 0;
  std::optional<uint16_t> pcrPid_;
  std::optional<std::vector<uint8_t>> tablesAtPending_;  // kept only if tables come while a PES is pending
  std::optional<StreamInfo> announced_;
  bool mayHaveChanged_ = true;
  // Detection starts again when new tables withdraw the followed stream, as when an encoder restarts.
  int64_t detectingSince90k_ = 0;
  uint64_t detectingSinceOffset_ = 0;
  bool withdrawn_ = false;

  PidTable pids_;  // last, because it is large and sparse
};

}  // namespace tsrec::ts
