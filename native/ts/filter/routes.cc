#include "ts/filter/routes.h"

#include <charconv>
#include <numeric>

namespace tsrec::ts {
namespace {

constexpr uint16_t kTimePid = 0x0014;
constexpr uint16_t kFirstFreePid = 0x0020;
constexpr uint16_t kAtscTablesPid = 0x1FFB;

bool contains(const std::vector<uint16_t>& pids, uint16_t pid) { return std::ranges::find(pids, pid) != pids.end(); }

std::optional<uint16_t> parsePid(const std::string& text) {
  uint16_t pid = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), pid);
  return error == std::errc{} && end == text.data() + text.size() && pid < kPidCount ? std::optional(pid)
                                                                                     : std::nullopt;
}

// The more exact way to name a stream has the first pick.
int precedenceOf(const PidMapping& mapping) {
  if (parsePid(mapping.from)) return 0;
  return mapping.from == "video" || mapping.from == "audio" ? 2 : 1;
}

std::string programList(const Multiplex& multiplex) {
  constexpr size_t kMaxListed = 64;
  std::string list;
  for (size_t i = 0; i < std::min(multiplex.programs.size(), kMaxListed); ++i) {
    list.append(i > 0 ? ", " : "").append(std::to_string(multiplex.programs[i].program));
  }
  return list.empty() ? "none" : list + (multiplex.programs.size() > kMaxListed ? " and more" : "");
}

}  // namespace

std::vector<uint16_t> conditionalAccessPids(Bytes descriptors) {
  std::vector<uint16_t> pids;
  forEachDescriptor(descriptors, [&](uint8_t tag, Bytes body) {
    if (tag == kConditionalAccessTag && body.size() >= 4) pids.push_back(bigEndian16(&body[2]) & kNullPid);
  });
  return pids;
}

Routes::Routes(const FilterConfig& config, const Multiplex& multiplex) : extracts_(config.program.has_value()) {
  targets_.fill(kDropped);
  chooseProgram(config, multiplex);
  complete_ = multiplex.hasPat;
  if (extracts_ && !chosen_) return;
  if (!extracts_ && config.keepPids.empty()) std::iota(targets_.begin(), targets_.end(), 0);

  selectServiceTables(config, multiplex);
  std::vector<const Pmt*> pmts;
  for (const PatEntry& entry : multiplex.programs) {
    if (!keepsProgram(entry.program)) continue;
    keep(entry.pid);
    const auto pmt = multiplex.pmts.find(entry.program);
    if (pmt != multiplex.pmts.end()) {
      pmts.push_back(&pmt->second);
      selectStreams(config, pmt->second);
    } else if (extracts_ || !config.keepPids.empty() || !config.map.empty()) {
      complete_ = false;
    }
  }
  if (!extracts_)
    std::ranges::for_each(config.keepPids, [&](uint16_t pid) { targets_[pid & kNullPid] = pid & kNullPid; });
  for (const uint16_t pid : config.dropPids) targets_[pid & kNullPid] = kDropped;
  if (config.sdt == TableMode::Drop) targets_[kSdtPid] = kDropped;
  if (config.eit == TableMode::Drop) targets_[kEitPid] = kDropped;
  applyMap(config, pmts);
}

void Routes::chooseProgram(const FilterConfig& config, const Multiplex& multiplex) {
  const auto find = [&](uint16_t program) {
    return std::ranges::find_if(multiplex.programs,
                                [&](const PatEntry& one) { return program == 0 || one.program == program; });
  };
  const auto found = find(config.program.value_or(0));
  if (found == multiplex.programs.end()) {
    if (extracts_ && multiplex.hasPat) {
      problem_ = "program " + std::to_string(config.program.value_or(0)) + " is not in the stream, whose PAT lists " +
                 programList(multiplex);
    }
    return;
  }
  chosen_ = *found;
  chosenNumber_ = config.setProgram.value_or(found->program);
  if (!extracts_ && chosenNumber_ != found->program && find(chosenNumber_) != multiplex.programs.end()) {
    problem_ = "set_pnr=" + std::to_string(chosenNumber_) +
               " is not applied: another program has that number; choose one with pnr";
    chosenNumber_ = found->program;
  }
}

void Routes::keep(uint16_t pid) {
  if (pid == kNullPid) return;
  targets_[pid] = pid;
  listed_.push_back(pid);
}

void Routes::selectServiceTables(const FilterConfig& config, const Multiplex& multiplex) {
  for (const uint16_t pid : {kPatPid, kSdtPid, kEitPid}) keep(pid);
  // Event times need the clock that is sent beside them.
  if (config.eit != TableMode::Drop) keep(kTimePid);
  if (!extracts_) {
    std::iota(targets_.begin(), targets_.begin() + kFirstFreePid, 0);
    targets_[kAtscTablesPid] = kAtscTablesPid;
  }
  if (!config.keepConditionalAccess) return;
  keep(kCatPid);
  for (const uint16_t pid : multiplex.emmPids) keep(pid);
}

void Routes::selectStreams(const FilterConfig& config, const Pmt& pmt) {
  const auto keepMessages = [&](Bytes descriptors) {
    for (const uint16_t pid : conditionalAccessPids(descriptors)) {
      if (config.keepConditionalAccess || passes(pid) || contains(config.keepPids, pid)) keep(pid);
    }
  };
  keepMessages(pmt.descriptors);
  bool clockIsAlone = true;
  for (const ElementaryStream& stream : pmt.streams) {
    clockIsAlone &= stream.pid != pmt.pcrPid;
    if (!config.keepPids.empty() && !contains(config.keepPids, stream.pid)) continue;
    keep(stream.pid);
    keepMessages(stream.descriptors);
  }
  if (clockIsAlone) keep(pmt.pcrPid);
}

void Routes::applyMap(const FilterConfig& config, const std::vector<const Pmt*>& pmts) {
  std::map<uint16_t, uint16_t> moves;
  for (int precedence = 0; precedence <= 2; ++precedence) {
    for (const PidMapping& mapping : config.map) {
      if (precedenceOf(mapping) != precedence) continue;
      if (const auto pid = findPid(mapping.from, pmts)) {
        moves[*pid] = mapping.to & kNullPid;
        targets_[*pid] = kDropped;  // so that the next mapping finds another stream
      } else if (complete_ && problem_.empty()) {
        problem_ = "map." + mapping.from + " is not applied: it matches no stream";
      }
    }
  }
  for (const auto& [from, to] : moves) {
    targets_[from] = to;
    listed_.push_back(from);
  }
  if (!moves.empty()) undoClashes(moves);
}

std::optional<uint16_t> Routes::findPid(const std::string& from, const std::vector<const Pmt*>& pmts) const {
  const auto named = from == "pmt" && chosen_ ? std::optional(chosen_->pid) : parsePid(from);
  if (named) return passes(*named) ? named : std::nullopt;
  std::optional<uint16_t> subtitles;
  for (const Pmt* pmt : pmts) {
    for (const ElementaryStream& stream : pmt->streams) {
      if (!passes(stream.pid)) continue;
      if (stream.kind == StreamKind::Video && from == "video") return stream.pid;
      if (stream.kind == StreamKind::Audio && (from == "audio" || from == stream.language)) return stream.pid;
      if (from == stream.language && !subtitles) subtitles = stream.pid;
    }
  }
  return subtitles;
}

// Two streams on one PID would ruin both, so a move to a PID that stays in use is not made.
void Routes::undoClashes(std::map<uint16_t, uint16_t>& moves) {
  const auto clashes = [&](const auto& move) {
    return move.first != move.second && std::ranges::any_of(listed_, [&](uint16_t pid) {
             return pid != move.first && targets_[pid] == move.second;
           });
  };
  for (auto move = std::ranges::find_if(moves, clashes); move != moves.end();
       move = std::ranges::find_if(moves, clashes)) {
    problem_ = "PID " + std::to_string(move->first) + " is not mapped to " + std::to_string(move->second) +
               ": another stream has that PID";
    targets_[move->first] = move->first;
    moves.erase(move);
  }
  // Packets that no table lists give way.
  for (const auto& [from, to] : moves) {
    if (from != to && targets_[to] == to) targets_[to] = kDropped;
  }
}

}  // namespace tsrec::ts
