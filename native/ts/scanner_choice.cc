// Which stream the scanner follows: the video of the first program whose video is arriving, else audio, else none.

#include <algorithm>

#include "ts/scanner.h"

namespace tsrec::ts {

namespace {

// A file with no clock in it has no media time, so its detection ends after this many bytes instead.
constexpr uint64_t kMaxBytesWithoutPackets = 32 << 10;
constexpr uint64_t kMaxBytesWithoutStream = 64 << 20;
// Every PMT has had two turns by then (ETSI TR 101 290, 5.2.1).
constexpr int64_t kAllTablesDue90k = kSecond90k;

// The PAT and CAT, and DVB's NIT, SDT, EIT and TOT.
constexpr uint16_t kServiceTablePids[] = {kPatPid, kCatPid, 0x10, kSdtPid, kEitPid, 0x14};

bool hasVideo(const Program& program) {
  return program.pmt && std::any_of(program.pmt->streams.begin(), program.pmt->streams.end(),
                                    [](const ElementaryStream& stream) { return stream.kind == StreamKind::Video; });
}

}  // namespace

void Scanner::primeFrom(const Scanner& other) {
  map_ = other.map_;
  assignRoles();
  if (other.follower_) pids_[other.follower_->stream().pid].lastSeen90k = 0;
  choose();
}

void Scanner::assignRoles() {
  for (PidState& state : pids_.all()) state.role = PidRole::Other;
  for (const uint16_t pid : kServiceTablePids) pids_[pid].role = PidRole::ServiceTables;
  for (const Program& program : map_.programs()) {
    if (!program.pmt) continue;
    for (const ElementaryStream& stream : program.pmt->streams) {
      if (stream.pid == kPatPid || stream.pid == kNullPid) continue;
      if (stream.kind == StreamKind::Video) pids_[stream.pid].role = PidRole::Video;
      if (stream.kind == StreamKind::Audio) pids_[stream.pid].role = PidRole::Audio;
    }
  }
  for (const Program& program : map_.programs()) pids_[program.pmtPid].role = PidRole::ProgramTables;

  for (PidState& state : pids_.all()) {
    const bool tables = state.role == PidRole::ServiceTables || state.role == PidRole::ProgramTables;
    state.readsPayload = tables || (pending() && follows(state.pid));
  }
}

std::pair<const Program*, const ElementaryStream*> Scanner::firstArriving(StreamKind kind) {
  const PidRole role = kind == StreamKind::Video ? PidRole::Video : PidRole::Audio;
  const int64_t patience90k = std::max(maxDetection90k_, kSecond90k);
  for (const Program& program : map_.programs()) {
    if (!program.pmt) continue;
    for (const ElementaryStream& stream : program.pmt->streams) {
      const PidState& state = pids_[stream.pid];
      const bool arriving = state.lastSeen90k && clock_.transport90k() - *state.lastSeen90k <= patience90k;
      if (stream.kind == kind && state.role == role && arriving) return {&program, &stream};
    }
  }
  return {nullptr, nullptr};
}

void Scanner::choose() {
  auto choice = firstArriving(StreamKind::Video);
  if (choice.second == nullptr) {
    // Video that a PMT promises is waited for: at the start, and again when a new PMT moves it.
    const bool promised = std::any_of(map_.programs().begin(), map_.programs().end(), hasVideo);
    const bool followsVideo = follower_ && follower_->stream().kind == StreamKind::Video;
    const bool moved = followsVideo && pids_[follower_->stream().pid].role != PidRole::Video;
    if (promised && moved) {
      giveUpPending();
      const int64_t silent90k = clock_.transport90k() - pids_[follower_->stream().pid].lastSeen90k.value_or(0);
      if (silent90k <= maxDetection90k_) return;
    }
    if (!promised || detectionOver()) choice = firstArriving(StreamKind::Audio);
  }
  setFollowed(choice.first, choice.second);
}

void Scanner::setFollowed(const Program* program, const ElementaryStream* stream) {
  if (program != nullptr && program->pmt && program->pmt->pcrPid != kNullPid && pcrPid_ != program->pmt->pcrPid) {
    pcrPid_ = program->pmt->pcrPid;
    clock_.forgetPcr();
  }
  const bool sameProgram = program != nullptr && program->number == followedProgram_;
  followedProgram_ = program != nullptr ? program->number : 0;
  const bool unchanged =
      stream == nullptr ? !follower_ : follower_ && follows(stream->pid) && follower_->stream().codec == stream->codec;
  if (unchanged) return;

  giveUpPending();
  if (follower_ && stream == nullptr && pids_[follower_->stream().pid].role == PidRole::Other) {
    withdrawn_ = true;
    detectingSince90k_ = clock_.now90k();
    detectingSinceOffset_ = framer_.settledOffset();
  }
  // What takes a withdrawn stream's place is measured against it, so that a step between them is a discontinuity.
  const bool sameTimeLine = withdrawn_ || (sameProgram && follower_ && follower_->stream().kind == stream->kind);
  if (!sameTimeLine) clock_.forgetStamps();
  if (stream != nullptr) withdrawn_ = false;
  follower_.reset();
  if (stream != nullptr) follower_.emplace(*stream);
  mayHaveChanged_ = true;
}

bool Scanner::detectionOver() const {
  const uint64_t limit = framer_.packetSize() == 0 ? kMaxBytesWithoutPackets : kMaxBytesWithoutStream;
  return clock_.now90k() - detectingSince90k_ >= maxDetection90k_ ||
         framer_.settledOffset() - detectingSinceOffset_ >= limit;
}

// Nothing that is still to come is likely to displace the followed stream.
bool Scanner::choiceIsFirm() const {
  if (!follower_) return detectionOver();
  return clock_.now90k() - detectingSince90k_ >= kAllTablesDue90k || detectionOver() ||
         (map_.complete() && map_.programs().size() == 1);
}

void Scanner::concludeDetection() {
  if (mayHaveChanged_ && framer_.settledOffset() > 0) announce();
}

void Scanner::announce() {
  StreamInfo now = info();
  mayHaveChanged_ = false;
  if (announced_ && announced_->videoPid == now.videoPid && announced_->codec == now.codec) return;
  listener_.onDetection(announced_.emplace(std::move(now)));
}

StreamInfo Scanner::info() const {
  StreamInfo info;
  info.packetSize = framer_.packetSize();
  info.programs = map_.programs().size();
  for (const Program& program : map_.programs()) {
    if (!follower_ || !program.pmt || program.number != followedProgram_) continue;
    info.describe(follower_->stream(), follower_->format(), *program.pmt);
    break;
  }
  return info;
}

}  // namespace tsrec::ts
