#include "net/udp_output.h"

#include "base/error.h"

namespace tsrec::net {
namespace {

using Urgency = DatagramCutter::Urgency;

// How long a datagram waits to fill. A recast must be prompt; a paced stream trickles, and should still fill them.
constexpr int64_t kPromptFillWaitUs = 1'000;
constexpr int64_t kPacedFillWaitUs = 250'000;
// How long the start of a packet waits for the rest of it.
constexpr int64_t kSplitPacketWaitUs = 250'000;
// How much time lost to a late call is made up for. A constant rate must hold on average; a limit must hold closely.
constexpr double kMaxCbrLagUs = 500'000;
constexpr double kMaxLimitLagUs = 20'000;
// Peaks above a constant rate are spread over this long. Beyond it, the stream matters more than the rate.
constexpr double kMaxCbrBacklogUs = 2'000'000;
constexpr size_t kWantedBytes = size_t{1} << 20;
// Other channels share the thread.
constexpr int kMaxDatagramsPerCall = 1024;

double durationUs(size_t bytes, int64_t bitrate) {
  return static_cast<double>(bytes) * 8e6 / static_cast<double>(bitrate);
}

}  // namespace

UdpOutput::UdpOutput(const UdpOutputConfig& config) : config_(config), socket_(config), cutter_(config.datagramBytes) {
  if (config.cbrBitrate > 0 && config.datagramBytes < ts::kPacketBytes) {
    throw Error("INVALID_SETTING", "cbr needs a pkt_size of at least 188, not " + std::to_string(config.datagramBytes));
  }
  if (config.maxBitrate > 0 && config.cbrBitrate > config.maxBitrate) {
    throw Error("INVALID_SETTING", "cbr is " + std::to_string(config.cbrBitrate) +
                                       " bit/s, above the bitrate limit of " + std::to_string(config.maxBitrate));
  }
  if (config.paced || config.cbrBitrate > 0) pacer_.emplace();
}

void UdpOutput::write(Bytes bytes) {
  if (queuedBytes() >= kMaxQueuedBytes) {
    overflowBytes_ += bytes.size();
    if (!std::exchange(overflowing_, true))
      failure_ = "the stream comes faster than it can be sent, so some is dropped";
    return;
  }
  if (queuedBytes() < kMaxQueuedBytes / 2) overflowing_ = false;
  if (pacer_) {
    pacer_->push(bytes);
  } else {
    cutter_.write(bytes);
  }
}

void UdpOutput::finish() {
  finished_ = true;
  if (pacer_) pacer_->finish();
}

bool UdpOutput::wantsMore() const {
  // Under a constant rate the backlog must be free to grow to where it is found too long.
  return (config_.cbrBitrate > 0 ? queuedBytes() < kMaxQueuedBytes / 2 : cutter_.queuedBytes() < kWantedBytes) &&
         (!pacer_ || pacer_->wantsMore());
}

std::optional<std::string> UdpOutput::takeFailure() {
  return failure_ ? std::exchange(failure_, std::nullopt) : socket_.takeFailure();
}

void UdpOutput::advance(int64_t nowUs) {
  if (pacer_) pacer_->release(nowUs, cutter_);
  if (ended()) cutter_.finish();
  for (int count = 0; count < kMaxDatagramsPerCall && (socket_.hasRoom() || socket_.send()); ++count) {
    if (!(config_.cbrBitrate > 0 ? addStuffed(nowUs) : addPlain(nowUs))) break;
  }
  socket_.send();
}

bool UdpOutput::addPlain(int64_t nowUs) {
  const auto now = static_cast<double>(nowUs);
  const bool limited = config_.maxBitrate > 0;
  if (limited && nextSendUs_ > now) return false;
  const Bytes payload = takePayload(nowUs, pacer_ ? kPacedFillWaitUs : kPromptFillWaitUs).bytes;
  // Time with nothing to send earns no burst.
  const double lagUs = std::exchange(backlogged_, !payload.empty()) ? kMaxLimitLagUs : 0;
  if (payload.empty()) return false;
  socket_.add(payload, {}, nowUs);
  if (limited) nextSendUs_ = std::max(nextSendUs_, now - lagUs) + durationUs(payload.size(), config_.maxBitrate);
  return true;
}

bool UdpOutput::addStuffed(int64_t nowUs) {
  const auto now = static_cast<double>(nowUs);
  if (ended() ? cutter_.queuedBytes() == 0 : !stuffing_ && !cutter_.hasSettledBytes()) return false;
  if (!std::exchange(stuffing_, true)) nextSendUs_ = now;
  const bool due = nextSendUs_ <= now;
  if (!due && !exceedsConstantRate()) return false;

  const auto [payload, isPackets] = takePayload(nowUs, 0);
  const bool fillable = payload.empty() || (isPackets && payload.size() < cutter_.fullBytes());
  const Bytes stuffing = fillable ? nullPackets(cutter_.fullBytes() - payload.size()) : Bytes{};
  if (payload.empty() && stuffing.empty()) return false;
  socket_.add(payload, stuffing, nowUs);
  if (due) {
    nextSendUs_ =
        std::max(nextSendUs_, now - kMaxCbrLagUs) + durationUs(payload.size() + stuffing.size(), config_.cbrBitrate);
  }
  return true;
}

bool UdpOutput::exceedsConstantRate() {
  const double backlogUs = durationUs(cutter_.queuedBytes(), config_.cbrBitrate);
  if (backlogUs < kMaxCbrBacklogUs / 2) overRate_ = false;
  if (backlogUs <= kMaxCbrBacklogUs || !cutter_.hasSettledBytes()) return false;
  if (!std::exchange(overRate_, true)) {
    failure_ = "the stream is faster than cbr=" + std::to_string(config_.cbrBitrate / 1000) +
               " kbit/s, so the rate is not constant; raise cbr";
  }
  return config_.maxBitrate == 0;
}

DatagramCutter::Payload UdpOutput::takePayload(int64_t nowUs, int64_t fillWaitUs) {
  if (cutter_.queuedBytes() == 0) return {};
  if (!waitingSinceUs_) waitingSinceUs_ = nowUs;
  const int64_t waitedUs = nowUs - *waitingSinceUs_;
  Urgency urgency = waitedUs >= fillWaitUs ? Urgency::Settled : Urgency::Full;
  if (ended() || (waitedUs >= kSplitPacketWaitUs && !cutter_.hasSettledBytes())) urgency = Urgency::All;
  const auto payload = cutter_.take(urgency);
  if (!payload.bytes.empty()) waitingSinceUs_.reset();
  return payload;
}

// As many whole null packets, in the stream's packet size, as fit in `bytes`.
Bytes UdpOutput::nullPackets(size_t bytes) {
  const size_t size = cutter_.packetSize();
  if (std::exchange(nullPacketSize_, size) != size) {
    nulls_.assign(cutter_.fullBytes(), 0xFF);
    for (size_t at = 0; at + size <= nulls_.size(); at += size) {
      const size_t prefix = size == 192 ? 4 : 0;
      std::fill_n(&nulls_[at], prefix, 0);
      std::ranges::copy(std::initializer_list<uint8_t>{ts::kSyncByte, 0x1F, 0xFF, 0x10}, &nulls_[at + prefix]);
    }
  }
  return Bytes(nulls_).first(bytes - bytes % size);
}

}  // namespace tsrec::net
