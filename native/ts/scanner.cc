#include "ts/scanner.h"

namespace tsrec::ts {

Scanner::Scanner(Listener& listener, int64_t maxDetectionMs)
    : listener_(listener), maxDetection90k_(maxDetectionMs * 90) {
  assignRoles();
}

inline void Scanner::onFrame(const Frame& frame) {
  const bool done = frame.offset < wantedMark_ && pids_[frame.packet.pid()].accountIfRoutine(frame.packet);
  if (!done) [[unlikely]] {
    inspect(frame);
  }
}

void Scanner::scan(Bytes bytes, int64_t nowUs) {
  clock_.onArrival(nowUs);
  const uint64_t from = framer_.settledOffset();
  if (clock_.onArrivalTime()) {
    if (framer_.packetSize() != 0) advanceTransportTime();
    markBoundary(from);
  }
  framer_.feed(bytes, [this](const Frame& frame) { onFrame(frame); });

  if (framer_.settledOffset() - settledOffset() > kMaxPendingBytes) giveUpPending();
  if (mayHaveChanged_ && choiceIsFirm()) announce();
  if (!framer_.locked()) markUnframedBytes(from);
}

void Scanner::interrupt() {
  framer_.finish([this](const Frame& frame) { onFrame(frame); });
  giveUpPending();
  clock_.interrupt();
  health_.forgetPcrs();
  for (PidState& state : pids_.all()) state.counted = false;
}

void Scanner::giveUpPending() {
  if (follower_) emit(follower_->giveUp());
}

// The long way, for the few packets that have more than payload, or whose payload is wanted.
void Scanner::inspect(const Frame& frame) {
  const Packet& packet = frame.packet;
  const uint16_t pid = packet.pid();
  if (packet.transportError()) {
    health_.counts.transportErrors++;
    return;
  }
  const Continuity continuity = pids_[pid].account(packet);
  if (continuity == Continuity::Repeat) return;
  if (continuity == Continuity::Broken) health_.counts.continuityErrors++;

  const PidRole role = pids_[pid].role;
  const bool startsPes = packet.unitStart() && (role == PidRole::Video || role == PidRole::Audio);
  if (startsPes) readPesStart(packet, role);
  if (follower_ && follows(pid)) emit(follower_->endBefore(packet));
  const auto pcr27M = packet.pcr27M();
  if (pcr27M) readPcr(packet, *pcr27M);

  const bool timePassed = pcr27M && !clock_.onStamps();
  if ((timePassed || frame.offset >= wantedMark_) && !(startsPes && follows(pid))) markBoundary(frame.offset);
  if (role == PidRole::ProgramTables || role == PidRole::ServiceTables) readTables(frame);
  if (follows(pid)) follow(frame);
  if (clock_.transport90k() != lookedAt90k_) advanceTransportTime();
}

void Scanner::readPcr(const Packet& packet, int64_t pcr27M) {
  health_.onPcr(packet, pcr27M);
  if (!pcrPid_) pcrPid_ = packet.pid();  // any will do until a program is followed
  if (pcrPid_ == packet.pid()) {
    clock_.onPcr(pcr27M / 300, packet.discontinuity());
  } else {
    clock_.onWitness({packet.pid(), true}, pcr27M / 300);
  }
}

void Scanner::readTables(const Frame& frame) {
  if (pending() && !tablesAtPending_) tablesAtPending_ = map_.leadingTables();
  const ProgramMap::Outcome outcome = map_.feed(frame);
  health_.onTables(frame.packet, outcome);
  if (!outcome.changed) return;
  health_.expect(map_);
  assignRoles();
  choose();
}

void Scanner::readPesStart(const Packet& packet, PidRole role) {
  const auto header = PesHeader::parse(packet.payload());
  if (packet.scrambled() || (header && header->pts90k)) health_.onPts(packet.pid());
  if (header && header->pts90k && !packet.scrambled() && !follows(packet.pid())) {
    clock_.onWitness({packet.pid(), false}, header->dts90k.value_or(*header->pts90k));
  }
  pids_[packet.pid()].lastSeen90k = clock_.transport90k();

  const bool outranked = follower_ && role == PidRole::Audio && follower_->stream().kind == StreamKind::Video;
  if (!follows(packet.pid()) && !outranked) choose();
}

void Scanner::follow(const Frame& frame) {
  if (!follower_) return;
  emit(follower_->feed(frame, damage(), clock_));
  pids_[frame.packet.pid()].readsPayload = pending();
}

void Scanner::advanceTransportTime() {
  lookedAt90k_ = clock_.transport90k();
  for (PidState& state : pids_.all()) {
    const uint64_t payloads = state.packets - state.emptyPackets;
    if (std::exchange(state.payloadsAtLastLook, payloads) != payloads) state.lastSeen90k = lookedAt90k_;
  }
  health_.advance(lookedAt90k_, pids_);
  if (follower_ && lookedAt90k_ - pids_[follower_->stream().pid].lastSeen90k.value_or(0) > maxDetection90k_) choose();
  if (!follower_ && clock_.stoodInFor()) pcrPid_.reset();
}

void Scanner::markBoundary(uint64_t offset) {
  if (pending()) return;
  emit(Mark{.offset = offset,
            .media90k = clock_.now90k(),
            .damage = damage(),
            .jump90k = clock_.takeJump90k(),
            .stamp90k = {}});
}

// Without packets, any byte is a boundary.
void Scanner::markUnframedBytes(uint64_t from) {
  while (wantedMark_ < framer_.settledOffset() && !pending() && unguided() && framer_.packetSize() == 0) {
    from = std::max(from, wantedMark_);
    markBoundary(from);
  }
}

void Scanner::emit(std::optional<Mark> mark) {
  if (!mark) return;
  // Audio is followed for its clock alone while a PMT that has not come yet may bring video.
  const bool audio = follower_ && follower_->stream().kind == StreamKind::Audio;
  if (mark->kind == Mark::Kind::Entry && audio && !choiceIsFirm()) mark->kind = Mark::Kind::PesStart;
  if (mayHaveChanged_ && (mark->kind == Mark::Kind::Entry || choiceIsFirm())) announce();

  if (mark->offset >= wantedMark_) wantedMark_ = kNever;
  listener_.onMark(*mark);
  tablesAtPending_.reset();
}

uint64_t Scanner::settledOffset() const {
  const Mark* mark = follower_ ? follower_->pending() : nullptr;
  return mark != nullptr ? mark->offset : framer_.settledOffset();
}

uint64_t Scanner::damage() const {
  return health_.counts.continuityErrors + health_.counts.transportErrors + framer_.syncByteErrors();
}

HealthCounts Scanner::counts() const {
  HealthCounts counts = health_.counts;
  counts.syncLosses = framer_.syncLosses();
  counts.syncByteErrors = framer_.syncByteErrors();
  counts.packets = counts.transportErrors;
  for (const PidState& state : pids_.all()) {
    counts.packets += state.packets;
    counts.scrambledPackets += state.scrambledPackets;
  }
  return counts;
}

}  // namespace tsrec::ts
