#include "ts/filter.h"

#include <utility>

#include "ts/filter/rewrite.h"

namespace tsrec::ts {
namespace {

constexpr size_t kOutputBytes = size_t{256} << 10;
constexpr uint64_t kNoPacketsAfterBytes = uint64_t{1} << 20;
constexpr const char* kNoPackets = "the source has no TS packets, so the filter lets nothing through";

// A table that no setting touches passes as it came.
bool changesIdentity(const FilterConfig& config) {
  return config.program || config.setProgram || config.setTransportStreamId;
}
bool changesPids(const FilterConfig& config) {
  return config.program || !config.dropPids.empty() || !config.keepPids.empty() || !config.map.empty();
}
bool changesPmts(const FilterConfig& config) { return changesPids(config) || config.setProgram; }

}  // namespace

Filter::Filter(FilterConfig config, ByteSink& out)
    : config_(std::move(config)),
      out_(out),
      tables_(config_.followChanges),
      routes_(config_, tables_.multiplex()),
      holding_(changesPmts(config_)) {
  replan();
}

void Filter::write(Bytes bytes) {
  framer_.feed(bytes, [this](const Frame& frame) { read(frame); });
  if (framer_.packetSize() == 0 && framer_.settledOffset() >= kNoPacketsAfterBytes) report(kNoPackets);
  flushOutput();
}

void Filter::finish() {
  framer_.finish([this](const Frame& frame) { read(frame); });
  if (framer_.packetSize() == 0 && framer_.settledOffset() > 0) report(kNoPackets);
  if (!held_.empty()) releaseHeld();
  flushOutput();
}

std::optional<std::string> Filter::takeProblem() { return std::exchange(problem_, std::nullopt); }

void Filter::read(const Frame& frame) {
  if (holding_) {
    hold(frame);
  } else {
    route(frame);
  }
}

void Filter::hold(const Frame& frame) {
  held_.insert(held_.end(), frame.whole.begin(), frame.whole.end());
  heldSizes_.push_back(static_cast<uint8_t>(frame.whole.size()));
  if (rewritten_[frame.packet.pid()]) readTables(frame);
  if (routes_.complete() || heldTooLong(frame.packet)) releaseHeld();
}

bool Filter::heldTooLong(const Packet& packet) {
  if (held_.size() >= kMaxHeldBytes) return true;
  const auto pcr27M = packet.pcr27M();
  if (!pcr27M || packet.transportError()) return false;
  if (!firstClock_) firstClock_ = {packet.pid(), *pcr27M / 300};
  return packet.pid() == firstClock_->first && std::abs(step90k(firstClock_->second, *pcr27M / 300)) >= kMaxHeld90k;
}

void Filter::releaseHeld() {
  holding_ = false;
  tablePids_.clear();
  const std::vector<uint8_t> held = std::exchange(held_, {});
  Bytes rest = held;
  for (const size_t size : std::exchange(heldSizes_, {})) {
    route({Packet(&rest[size == 192 ? 4 : 0]), rest.first(size), 0});
    rest = rest.subspan(size);
  }
  if (!config_.program || routes_.complete()) return;
  const auto& chosen = routes_.chosen();
  report(chosen ? "the PMT of program " + std::to_string(chosen->program) + " has not come on PID " +
                      std::to_string(chosen->pid)
                : "the stream has had no PAT, so no program can be found in it");
}

void Filter::route(const Frame& frame) {
  const uint16_t pid = frame.packet.pid();
  if (rewritten_[pid]) {
    readTables(frame);
  } else if (routes_.passes(pid)) {
    const size_t header = output_.size() + (frame.packet.bytes().data() - frame.whole.data());
    output_.insert(output_.end(), frame.whole.begin(), frame.whole.end());
    output_[header + 1] = static_cast<uint8_t>((output_[header + 1] & 0xE0) | routes_.target(pid) >> 8);
    output_[header + 2] = static_cast<uint8_t>(routes_.target(pid));
  }
  if (output_.size() >= kOutputBytes) flushOutput();
}

void Filter::readTables(const Frame& frame) {
  const uint16_t pid = frame.packet.pid();
  TablePid& state = tablePids_[pid];
  sections_.clear();
  state.assembler.feed(frame, [&](const Section& section, Bytes) {
    if (tables_.learn(pid, section)) replan();
    if (!holding_ && section.current()) rewriteSection(pid, tables_.inForce(pid, section), config_, routes_, sections_);
  });
  if (!holding_ && routes_.passes(pid)) state.writer.replace(frame, routes_.target(pid), sections_, output_);
}

void Filter::replan() {
  routes_ = Routes(config_, tables_.multiplex());
  report(routes_.problem());
  rewritten_.reset();
  rewritten_[kPatPid] = changesIdentity(config_) || changesPids(config_);
  rewritten_[kCatPid] = changesPids(config_);
  rewritten_[kSdtPid] = changesIdentity(config_) && config_.sdt == TableMode::Rewrite;
  rewritten_[kEitPid] = changesIdentity(config_) && config_.eit == TableMode::Rewrite;
  for (const PatEntry& entry : tables_.multiplex().programs) {
    if (changesPmts(config_) && routes_.keepsProgram(entry.program)) rewritten_.set(entry.pid);
  }
}

void Filter::report(const std::string& problem) {
  if (problem == lastProblem_) return;
  lastProblem_ = problem;
  if (!problem.empty()) problem_ = problem;
}

void Filter::flushOutput() {
  if (!output_.empty()) out_.write(output_);
  output_.clear();
}

}  // namespace tsrec::ts
