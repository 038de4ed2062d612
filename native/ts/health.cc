#include "ts/health.h"

#include <algorithm>

namespace tsrec::ts {

namespace {

constexpr int64_t kTableLimit90k = kSecond90k / 2;
constexpr int64_t kStreamLimit90k = 5 * kSecond90k;
constexpr int64_t kPcrLimit90k = kSecond90k / 10;
constexpr int64_t kPcrAbsent90k = kSecond90k;
constexpr int64_t kPtsLimit90k = kSecond90k * 7 / 10;

}  // namespace

void HealthMonitor::expect(const ProgramMap& map) {
  Expectations pmts;
  Expectations streams;
  Expectations pcrs;
  Expectations ptses;
  const auto carry = [&](const Expectations& from, Expectations& to, uint16_t pid) {
    const auto known = from.find(pid);
    to[pid] = known == from.end() ? Expectation{now90k_} : known->second;
  };
  for (const Program& program : map.programs()) {
    carry(pmts_, pmts, program.pmtPid);
    if (!program.pmt) continue;
    if (program.pmt->pcrPid != kNullPid) carry(pcrs_, pcrs, program.pmt->pcrPid);
    for (const ElementaryStream& stream : program.pmt->streams) {
      if (stream.kind != StreamKind::Video && stream.kind != StreamKind::Audio) continue;
      carry(streams_, streams, stream.pid);
      carry(ptses_, ptses, stream.pid);
    }
  }
  pmts_.swap(pmts);
  streams_.swap(streams);
  pcrs_.swap(pcrs);
  ptses_.swap(ptses);
}

void HealthMonitor::onTables(const Packet& packet, const ProgramMap::Outcome& outcome) {
  counts.crcErrors += outcome.crcErrors;
  if (packet.pid() == kPatPid) {
    if (outcome.sawOwnTable) pat_.last90k = now90k_;
    if (outcome.sawStrayOnPatPid || packet.scrambled()) counts.patErrors++;
  } else if (const auto pmt = pmts_.find(packet.pid()); pmt != pmts_.end()) {
    if (outcome.sawOwnTable) pmt->second.last90k = now90k_;
    if (packet.scrambled()) counts.pmtErrors++;
  }
}

void HealthMonitor::onPcr(const Packet& packet, int64_t pcr27M) {
  const auto found = pcrs_.find(packet.pid());
  if (found == pcrs_.end()) return;
  Expectation& pcr = found->second;
  const int64_t step = step90k(pcr.lastPcr27M.value_or(pcr27M) / 300, pcr27M / 300);
  pcr = {now90k_, pcr27M};
  if (packet.discontinuity()) return;
  if (step < 0 || step > kPcrLimit90k) counts.pcrDiscontinuityErrors++;
  if (step > kPcrLimit90k && step <= kPcrAbsent90k) counts.pcrRepetitionErrors++;
}

void HealthMonitor::onPts(uint16_t pid) {
  if (const auto found = ptses_.find(pid); found != ptses_.end()) found->second.last90k = now90k_;
}

void HealthMonitor::forgetPcrs() {
  for (auto& [pid, pcr] : pcrs_) pcr.lastPcr27M.reset();
}

// The clock moves in steps, so what came just after one step looks older than it is, by up to a step.
bool HealthMonitor::lapsed(Expectation& expectation, int64_t limit90k) const {
  if (now90k_ - expectation.last90k <= limit90k + resolution90k_) return false;
  expectation.last90k = now90k_;
  return true;
}

void HealthMonitor::advance(int64_t now90k, PidTable& pids) {
  resolution90k_ = now90k - now90k_;
  now90k_ = now90k;

  if (lapsed(pat_, kTableLimit90k)) counts.patErrors++;
  for (auto& [pid, pmt] : pmts_) counts.pmtErrors += lapsed(pmt, kTableLimit90k) ? 1 : 0;
  for (auto& [pid, pcr] : pcrs_) counts.pcrRepetitionErrors += lapsed(pcr, kPcrAbsent90k) ? 1 : 0;
  for (auto& [pid, stream] : streams_) {
    stream.last90k = std::max(stream.last90k, pids[pid].lastSeen90k.value_or(0));
    if (lapsed(stream, kStreamLimit90k)) counts.pidErrors++;
  }
  for (auto& [pid, pts] : ptses_) {
    // A PID that is absent altogether is the PID check's to report.
    const bool present = pids[pid].lastSeen90k.value_or(0) > pts.last90k + kPtsLimit90k;
    if (present && lapsed(pts, kPtsLimit90k)) counts.ptsErrors++;
  }
}

}  // namespace tsrec::ts
