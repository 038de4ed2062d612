#include "net/rtp_receiver.h"

#include <cstdlib>

namespace tsrec::net {
namespace {

using Match = RtpWindow::Match;

// Times are those of the drain, so they may be this much later than the arrival.
constexpr int64_t kTickUs = 64'000;
constexpr int64_t kReorderWaitUs = 150'000;
constexpr int64_t kCopySkewUs = 150'000;
constexpr int64_t kMergeWaitUs = 300'000;
// Parity comes a number of datagrams later, which at a low rate is a long time.
constexpr int64_t kMaxParityWaitUs = 4'000'000;
constexpr int64_t kMaxOpeningWaitUs = 1'500'000;
// After this long, a sequence number that comes again is no duplicate.
constexpr int64_t kSilenceUs = 1'000'000;

constexpr size_t kMaxRuns = 8;
constexpr size_t kRemembered = 1024;
constexpr size_t kBystanders = 2048;

}  // namespace

RtpReceiver::RtpReceiver(Options options, ByteSink& out)
    : options_(options),
      waitUs_(options.copies > 1 ? kMergeWaitUs : kReorderWaitUs),
      window_(out, options.fec ? FecDecoder::kMaxMatrixDatagrams : 0,
              options.copies > 1 ? RtpWindow::kMaxDatagrams : kRemembered),
      senders_(std::max<size_t>(options.copies, 1)) {}

void RtpReceiver::media(Bytes datagram, size_t copy, int64_t nowUs) {
  const auto packet = parseRtp(datagram);
  if (!packet || copy >= senders_.size()) return;
  nowUs_ = nowUs;
  const uint8_t type = packet->type();
  if (type != mediaType_) {
    if (type != kRtpTypeTs) noteBystander(*packet);
    const bool mayBeTs = type == kRtpTypeTs || startsWithPackets(packet->payload);
    if (!mayBeTs && findRun(*packet, copy, kMaxMisorder, kMaxDropout) == nullptr) return;
  }
  if (nowUs - heardAtUs_ > kSilenceUs) resumeAfterSilence(*packet, copy);
  heardAtUs_ = nowUs;

  // A restarted sender can run into the numbers at which the stream left off.
  const RtpRun* underWay = findRun(*packet, copy, kMaxMisorder / 4, kMaxMisorder / 4);
  const bool inStream = (underWay == nullptr || underWay->held.size() < 2) && placeInStream(*packet, copy);
  for (RtpRun& run : runs_) {
    if (run.copy != copy) continue;
    run.inStream += inStream ? 1 : 0;
    run.otherTypes += run.sender.type != type ? 1 : 0;
  }
  if (!inStream) addToRun(*packet, copy);
}

void RtpReceiver::repair(Bytes datagram, int64_t nowUs) {
  if (options_.fec) fec_.add(datagram, nowUs);
}

void RtpReceiver::advance(int64_t nowUs) {
  nowUs_ = nowUs;
  while (!runs_.empty() && nowUs - runs_.front().sinceUs >= waitUs_) settleOldestRun();
  repairHoles(nowUs - waitUs_ - kTickUs);
  while (window_.holding() && waitedEnough()) giveUp();
  fec_.forgetBefore(nowUs - (window_.holding() ? kMaxParityWaitUs : kSilenceUs));
}

void RtpReceiver::flush() {
  while (!runs_.empty()) settleOldestRun();
  drainWindow();
  fec_.forgetBefore(INT64_MAX);
}

void RtpReceiver::resumeAfterSilence(const RtpPacket& packet, size_t copy) {
  const auto& sender = senders_[copy];
  if (sender && sender->sent(packet) && sender->positionOf(packet) > sender->highest) return;
  while (!runs_.empty()) settleOldestRun();
  drainWindow();
  streaming_ = false;
  std::ranges::fill(senders_, std::nullopt);
}

bool RtpReceiver::placeInStream(const RtpPacket& packet, size_t copy) {
  auto& sender = senders_[copy];
  if (!sender || !sender->sent(packet)) return false;
  const int64_t position = sender->positionOf(packet);
  if (position > std::max(sender->highest, window_.end()) + kMaxMisorder) return false;
  const Match match = window_.match(position, packet.payload);
  if (match == Match::Different) return false;
  if (match == Match::Unknown) {
    if (position < window_.next() - (window_.isOpen() ? 0 : kMaxMisorder)) return false;
    place(position, packet, nowUs_);
  }
  sender->note(position, packet, nowUs_);
  return true;
}

RtpRun* RtpReceiver::findRun(const RtpPacket& packet, size_t copy, int64_t behind, int64_t ahead) {
  for (auto run = runs_.rbegin(); run != runs_.rend(); ++run) {
    if (run->reaches(packet, copy, behind, ahead)) return &*run;
  }
  return nullptr;
}

void RtpReceiver::addToRun(const RtpPacket& packet, size_t copy) {
  RtpRun* run = findRun(packet, copy, kMaxMisorder, kMaxDropout);
  if (run == nullptr) run = &runs_.emplace_back(packet, copy, nowUs_);
  run->add(packet, nowUs_);
  const auto isFull = [](const RtpRun& one) {
    const int64_t extent = std::max(one.sender.highest - one.lowest, static_cast<int64_t>(one.held.size()));
    return extent >= RtpWindow::kMaxDatagrams || one.bytes >= RtpWindow::kMaxBytes;
  };
  while (runs_.size() > kMaxRuns || std::ranges::any_of(runs_, isFull)) settleOldestRun();
}

void RtpReceiver::noteBystander(const RtpPacket& packet) {
  bystanders_.resize(kBystanders);
  bystanders_[packet.sequence() % kBystanders] = {packet.ssrc(), packet.sequence(), packet.type(), nowUs_};
}

void RtpReceiver::settleOldestRun() {
  const RtpRun run = std::move(runs_.front());
  runs_.erase(runs_.begin());
  if (run.isSideStream()) return;
  if (continuesStream(run)) {
    join(run, shiftOf(run));
  } else if (!isStray(run)) {
    restartWith(run);
  }
}

const RtpSender* RtpReceiver::senderOf(uint32_t ssrc) const {
  const RtpSender* latest = nullptr;
  for (const auto& sender : senders_) {
    if (sender && sender->ssrc == ssrc && (latest == nullptr || sender->highest > latest->highest)) latest = &*sender;
  }
  return latest;
}

bool RtpReceiver::continuesStream(const RtpRun& run) const {
  if (!streaming_) return false;
  const RtpSender* before = senderOf(run.sender.ssrc);
  if (before == nullptr && senders_.size() == 1) return false;

  // Copies share sequence numbers and payloads, but not always an SSRC, so the payloads decide where they overlap.
  const int64_t shift = shiftOf(run);
  int64_t agreement = 0;
  for (const RtpRun::Held& held : run.held) {
    const Match match = window_.match(held.position + shift, held.packet.payload);
    agreement += (match == Match::Same ? 1 : 0) - (match == Match::Different ? 1 : 0);
  }
  if (agreement != 0) return agreement > 0;
  const int64_t gap = run.lowest + shift - window_.end();
  if (gap <= 0) return run.sender.highest + shift >= window_.next() - (window_.isOpen() ? 1 : kMaxMisorder);

  // A step forwards is a loss if it is short, or if the sender's clock ran on through it.
  if (gap <= kMaxMisorder) return true;
  if (before == nullptr || run.inStream >= run.held.size()) return false;
  const int64_t sentUs = int64_t{static_cast<int32_t>(run.sender.stamp90k - before->stamp90k)} * 100 / 9;
  return gap <= kMaxDropout || (sentUs > 0 && std::abs(run.sender.heardAtUs - before->heardAtUs - sentUs) < kSilenceUs);
}

bool RtpReceiver::isStray(const RtpRun& run) const {
  for (size_t copy = 0; copy < senders_.size(); ++copy) {
    const auto& sender = senders_[copy];
    if (!sender) continue;
    // A restart would have reached the other copies by now.
    if (copy != run.copy && sender->heardAtUs > run.sinceUs + kCopySkewUs + kTickUs) return true;
    if (copy == run.copy && sender->ssrc == run.sender.ssrc && run.held.size() <= std::max<size_t>(run.inStream, 1))
      return true;
  }
  return false;
}

void RtpReceiver::join(const RtpRun& run, int64_t shift) {
  RtpSender sender = run.sender;
  sender.highest += shift;
  auto& known = senders_[run.copy];
  if (!known || known->ssrc != sender.ssrc || known->type != sender.type || known->highest < sender.highest)
    known = sender;
  mediaType_ = sender.type;
  for (const RtpRun::Held& held : run.held) {
    const int64_t position = held.position + shift;
    if (window_.match(position, held.packet.payload) == Match::Different) ++lost_;
    place(position, held.packet, held.arrivedAtUs);
  }
}

void RtpReceiver::restartWith(const RtpRun& run) {
  // Parity that came with the run is for the new stream, and what came before it for the old.
  FecDecoder newer = fec_.splitAt(run.sinceUs);
  drainWindow();
  fec_ = std::move(newer);
  std::ranges::fill(senders_, std::nullopt);
  streaming_ = true;
  window_.reset(run.held.front().position);
  join(run, 0);
  // Another copy may have what this one lacks at the very start.
  std::erase_if(runs_, [&](const RtpRun& other) {
    const bool joins = other.sender.type == run.sender.type && continuesStream(other);
    if (joins) join(other, shiftOf(other));
    return joins;
  });
  if (!options_.fec) window_.open();
}

void RtpReceiver::place(int64_t position, const RtpPacket& packet, int64_t arrivedAtUs) {
  window_.insert(position, packet, arrivedAtUs);
  while (window_.holding() && window_.overfull()) giveUp();
}

void RtpReceiver::repairHoles(int64_t overdueUs) {
  if (!streaming_ || !fec_.holding()) return;
  fec_.repair(window_, overdueUs, [this](int64_t position, const RtpPacket& packet) {
    const bool restored = packet.type() == mediaType_ && window_.insert(position, packet, nowUs_);
    repaired_ += restored ? 1 : 0;
    return restored;
  });
}

bool RtpReceiver::waitedEnough() const {
  const int64_t sinceUs = window_.reachedAtUs(window_.next());
  // A run that began in time may yet turn out to fill the hole.
  if (nowUs_ - sinceUs < waitUs_ || (!runs_.empty() && runs_.front().sinceUs < sinceUs + waitUs_)) return false;
  if (!options_.fec) return true;
  const int64_t lastChance = window_.next() + fec_.reach();
  if (lastChance < window_.end() && nowUs_ - window_.reachedAtUs(lastChance) >= waitUs_) return true;
  return nowUs_ - heardAtUs_ >= kSilenceUs ||
         nowUs_ - sinceUs >= (window_.isOpen() ? kMaxParityWaitUs : kMaxOpeningWaitUs);
}

// Stops waiting for whatever holds the window up: an earlier start, or its first hole.
void RtpReceiver::giveUp() {
  if (!window_.isOpen()) return window_.open();
  if (!takenByBystander(static_cast<uint16_t>(window_.next()))) ++lost_;
  window_.skip();
}

bool RtpReceiver::takenByBystander(uint16_t sequence) const {
  if (bystanders_.empty()) return false;
  const Bystander& other = bystanders_[sequence % kBystanders];
  if (!other.arrivedAtUs || other.sequence != sequence || other.type == mediaType_) return false;
  return std::abs(window_.reachedAtUs(window_.next()) - *other.arrivedAtUs) < kSilenceUs &&
         senderOf(other.ssrc) != nullptr;
}

void RtpReceiver::drainWindow() {
  repairHoles(INT64_MAX);
  while (window_.holding()) giveUp();
}

}  // namespace tsrec::net
