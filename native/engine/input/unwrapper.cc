#include "engine/input/unwrapper.h"

#include <algorithm>
#include <utility>

namespace tsrec::engine {

namespace {

// The first datagrams may begin like RTP and prove nothing: RTCP, repair packets, or a bare stream out of step.
constexpr size_t kMaxDoubtful = 64;
constexpr int64_t kMaxDoubtUs = kSecondUs;

}  // namespace

Unwrapper::Framing Unwrapper::framingOf(Bytes datagram) const {
  const bool beginsLikeRtp = (datagram[0] & 0xC0) == net::kRtpVersion2;
  if (framing_ == Framing::Rtp) {
    const bool bare = !beginsLikeRtp && options_.copies == 1 && net::startsWithPackets(datagram);
    return bare ? Framing::Bare : Framing::Rtp;
  }
  if (!beginsLikeRtp) return Framing::Bare;
  const auto continued = [&](const Doubtful& earlier) { return net::continuesRtp(earlier.bytes, datagram); };
  if (net::looksLikeRtp(datagram) || std::ranges::any_of(doubtful_, continued)) return Framing::Rtp;
  return doubtful_.size() < kMaxDoubtful ? framing_ : Framing::Bare;
}

void Unwrapper::media(Bytes datagram, size_t copy, int64_t nowUs) {
  if (datagram.empty()) return;
  const Framing framing = framingOf(datagram);
  if (framing == Framing::Unknown) return doubtful_.push_back({{datagram.begin(), datagram.end()}, copy, nowUs});
  if (framing != framing_) adopt(framing);
  route(datagram, copy, nowUs);
}

void Unwrapper::adopt(Framing framing) {
  if (framing_ == Framing::Rtp) rtp().flush();
  framing_ = framing;
  for (const Doubtful& held : std::exchange(doubtful_, {})) route(held.bytes, held.copy, held.arrivedAtUs);
}

// Copies without sequence numbers cannot be merged, so the first stands alone.
void Unwrapper::route(Bytes datagram, size_t copy, int64_t nowUs) {
  if (framing_ == Framing::Rtp) {
    rtp().media(datagram, copy, nowUs);
  } else if (copy == 0) {
    write(datagram);
  }
}

void Unwrapper::repair(Bytes datagram, int64_t nowUs) {
  if (!datagram.empty() && framing_ != Framing::Bare) rtp().repair(datagram, nowUs);
}

net::RtpReceiver& Unwrapper::rtp() {
  if (!rtp_) rtp_ = std::make_unique<net::RtpReceiver>(options_, static_cast<ByteSink&>(*this));
  return *rtp_;
}

void Unwrapper::pass() {
  if (!ready_.empty()) out_.write(ready_);
  ready_.clear();
  if (bare()) ready_.shrink_to_fit();
}

void Unwrapper::advance(int64_t nowUs) {
  if (!doubtful_.empty() && nowUs - doubtful_.front().arrivedAtUs >= kMaxDoubtUs) adopt(Framing::Bare);
  if (rtp_) rtp_->advance(nowUs);
  pass();
}

void Unwrapper::flush() {
  adopt(Framing::Bare);
  pass();
  framing_ = Framing::Unknown;
}

void Unwrapper::count(Counters& counters) const {
  if (!rtp_) return;
  counters.rtpLost += rtp_->lost();
  counters.rtpRepaired += rtp_->repaired();
}

}  // namespace tsrec::engine
