#include "net/pace_clock.h"

namespace tsrec::net {
namespace {

constexpr size_t kMaxSources = 256;
// A longer step is a jump, unless the stream makes a habit of it.
constexpr int64_t kMaxStepUs = 1'000'000;
constexpr int64_t kMaxHabitualStepUs = 10'000'000;
// A few readings that are far apart in time and close in the stream must not hold up what follows them for hours.
constexpr double kSlowestGuessUsPerByte = 1000;
constexpr int kMaxReorderedPictures = 16;
constexpr int64_t kRange27M = ts::kStampRange90k * 300;

// The DTS of an audio or video PES that starts here, or else its PTS (ISO/IEC 13818-1, 2.4.3.6).
std::optional<int64_t> decodingStamp90k(const ts::Packet& packet) {
  if (!packet.unitStart() || packet.scrambled()) return {};
  const Bytes pes = packet.payload();
  if (pes.size() < 14 || bigEndian32(pes.data()) >> 8 != 1 || (pes[6] & 0xC0) != 0x80 || (pes[7] & 0x80) == 0)
    return {};
  if (pes[3] != 0xBD && pes[3] != 0xFD && (pes[3] < 0xC0 || pes[3] > 0xEF)) return {};
  const size_t at = (pes[7] & 0x40) != 0 ? 14 : 9;
  if (pes.size() < at + 5) return {};
  return int64_t{pes[at] >> 1 & 7} << 30 | int64_t{bigEndian16(&pes[at + 1]) >> 1} << 15 |
         bigEndian16(&pes[at + 3]) >> 1;
}

// In whole microseconds of each stamp, so that rounding does not add up.
int64_t stepUs(int64_t from27M, int64_t to27M) {
  if (to27M - from27M < -kRange27M / 2) to27M += kRange27M;
  return to27M / 27 - from27M / 27;
}

}  // namespace

std::optional<Milestone> PaceClock::read(const ts::Frame& frame) {
  const ts::Packet& packet = frame.packet;
  if (packet.transportError() || packet.pid() == ts::kNullPid) return {};
  if (const auto pcr27M = packet.pcr27M()) {
    if (const auto milestone = sample(packet.pid(), true, *pcr27M, frame)) return milestone;
  }
  const auto stamp90k = decodingStamp90k(packet);
  return stamp90k ? sample(packet.pid(), false, *stamp90k * 300, frame) : std::nullopt;
}

std::optional<Milestone> PaceClock::sample(uint16_t pid, bool isPcr, int64_t stamp27M, const ts::Frame& frame) {
  const auto found =
      std::ranges::find_if(sources_, [&](const Source& one) { return one.pid == pid && one.isPcr == isPcr; });
  if (found == sources_.end()) {
    if (sources_.size() == kMaxSources) {
      sources_.clear();
      followed_.reset();
    }
    sources_.push_back({pid, isPcr, stamp27M, 0, 0, last_.timeUs});
    return {};
  }
  Source& source = *found;
  const auto stepped = step(source, stamp27M, frame.packet.discontinuity());
  if (stepped == 0) return {};
  const auto timeUs = stepped && source.timeUs ? std::optional(*source.timeUs + *stepped) : std::nullopt;
  const auto index = static_cast<size_t>(found - sources_.begin());
  if (followed_ != index) {
    source.timeUs = timeUs.value_or(last_.timeUs);
    // A PCR is better than stamps, unless it is so rare that they would soon take over again.
    const bool isBetter = !followed_ || (isPcr && !sources_[*followed_].isPcr && stepped <= kMaxStepUs / 2);
    const bool outlasts = timeUs && *timeUs - last_.timeUs > kMaxStepUs;
    if (!outlasts && !(isBetter && stepped)) return {};
    followed_ = index;
  }
  if (stepped) usualStepUs_ = *stepped;
  return follow(source, frame.offset, timeUs);
}

// How far a source has moved on: 0 for not at all, and nothing for a jump.
std::optional<int64_t> PaceClock::step(Source& source, int64_t stamp27M, bool flagged) {
  const int64_t us = stepUs(source.stamp27M, stamp27M);
  // Without a DTS, pictures come out of the order of their stamps.
  if (!source.isPcr && us < 0 && us > -kMaxStepUs / 2 && ++source.reordered <= kMaxReorderedPictures) return 0;
  const int64_t limitUs = std::clamp(3 * source.lastStepUs, kMaxStepUs, kMaxHabitualStepUs);
  source.stamp27M = stamp27M;
  source.reordered = 0;
  source.lastStepUs = us <= kMaxHabitualStepUs ? us : 0;
  if (us < 0 || us > limitUs || (flagged && us > kMaxStepUs / 10)) return {};
  return us;
}

Milestone PaceClock::follow(Source& source, uint64_t offset, std::optional<int64_t> timeUs) {
  offset = std::max(offset, last_.offset);
  if (timeUs && *timeUs > last_.timeUs) {
    const double kept = recentUs_ > kMaxStepUs ? kMaxStepUs / recentUs_ : 1;
    recentBytes_ = recentBytes_ * kept + static_cast<double>(offset - last_.offset);
    recentUs_ = recentUs_ * kept + static_cast<double>(*timeUs - last_.timeUs);
    last_ = {offset, *timeUs};
  } else {
    estimate(offset, timeUs ? 0 : 2 * usualStepUs_);
  }
  for (Source& other : sources_) other.timeUs.reset();
  source.timeUs = last_.timeUs;
  return last_;
}

Milestone PaceClock::estimate(uint64_t offset, std::optional<int64_t> limitUs) {
  const auto bytes = static_cast<double>(offset - last_.offset);
  const double usPerByte = recentBytes_ > 0 ? recentUs_ / recentBytes_ : 8e6 / kDefaultBitrate;
  const auto us = static_cast<int64_t>(bytes * std::min(usPerByte, kSlowestGuessUsPerByte));
  last_ = {offset, last_.timeUs + std::min(us, limitUs.value_or(us))};
  return last_;
}

}  // namespace tsrec::net
