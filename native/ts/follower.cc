#include "ts/follower.h"

#include <algorithm>

namespace tsrec::ts {

namespace {

// Audio and intra-only video can be entered dozens of times a second; a catalog needs far fewer.
constexpr int64_t kVideoSlice90k = kSecond90k / 4;
constexpr int64_t kAudioSlice90k = kSecond90k;

// The upper 52 bits of 64-bit FNV-1a, so that JavaScript holds it exactly. Catalogs store these: it must never change.
uint64_t fingerprintOf(Bytes packet) {
  uint64_t hash = 0xCBF29CE484222325;
  for (const uint8_t byte : packet) hash = (hash ^ byte) * 0x100000001B3;
  return hash >> 12;
}

}  // namespace

Follower::Follower(const ElementaryStream& stream) : stream_(stream) {
  if (stream.codec == "h264") pictures_.emplace(VideoSyntax::H264);
  if (stream.codec == "hevc") pictures_.emplace(VideoSyntax::Hevc);
  if (stream.codec == "mpeg2video" || stream.codec == "mpeg1video") pictures_.emplace(VideoSyntax::Mpeg2);
}

// Some encoders give the parameter sets a PES of their own. The entry point is then there, not at the slice.
std::optional<Mark> Follower::endBefore(const Packet& packet) {
  if (!packet.unitStart() || !packet.hasPayload() || (pictures_ && pictures_->sawEntryHeaders())) return std::nullopt;
  return giveUp();
}

std::optional<Mark> Follower::feed(const Frame& frame, uint64_t damage, MediaClock& clock) {
  const Packet& packet = frame.packet;
  if (const auto pcr27M = packet.pcr27M()) lastPcr90k_ = *pcr27M / 300;
  // 2.4.3.5: the indicator speaks of the next PES to start, which is nearly always in the same packet.
  randomAccessNext_ |= packet.randomAccess();

  if (packet.unitStart() && packet.hasPayload()) {
    const bool flagged = std::exchange(randomAccessNext_, false);
    if (!pending_) {
      pending_ =
          Mark{.offset = frame.offset, .media90k = clock.now90k(), .damage = damage, .jump90k = {}, .stamp90k = {}};
      std::copy_n(packet.bytes().begin(), kPacketBytes, firstPacket_.begin());
      randomAccess_ = flagged;
      if (pictures_) pictures_->restart();
    }
    headerRead_ = 0;
    inHeader_ = true;
    opaque_ = false;
  }
  if (!pending_) return std::nullopt;

  opaque_ |= packet.scrambled();
  const Bytes payload = opaque_ ? Bytes{} : readHeader(packet.payload(), clock);
  if (inHeader_ && !opaque_) return std::nullopt;
  if (!pending_->jump90k) pending_->jump90k = clock.takeJump90k();

  if (stream_.kind == StreamKind::Audio) return settle(true);
  if (opaque_ || !pictures_) return settle(randomAccess_);
  const auto verdict = pictures_->feed(payload);
  return verdict == PictureFinder::Verdict::Undecided ? std::nullopt : settle(verdict == PictureFinder::Verdict::Entry);
}

// The header may span packets. Returns the part of the payload that is past it.
Bytes Follower::readHeader(Bytes payload, MediaClock& clock) {
  if (!inHeader_) return payload;
  const size_t before = headerRead_;
  const size_t kept = std::min(before, header_.size());
  std::copy_n(payload.begin(), std::min(payload.size(), header_.size() - kept), header_.begin() + kept);
  headerRead_ += payload.size();
  if (headerRead_ < PesHeader::kFixedBytes) return {};

  const auto header = PesHeader::parse(Bytes(header_).first(std::min(headerRead_, header_.size())));
  if (header && headerRead_ < header->bytes) return {};
  inHeader_ = false;
  opaque_ = !header || header->scrambled;
  if (!header) return {};
  readStamp(*header, clock);
  return payload.subspan(header->bytes - before);
}

void Follower::readStamp(const PesHeader& header, MediaClock& clock) {
  const auto stamp90k = header.dts90k ? header.dts90k : header.pts90k;
  if (!stamp90k || !pending_) return;
  hasDts_ |= header.dts90k.has_value();
  clock.onStamp(*stamp90k, stream_.kind == StreamKind::Video && !hasDts_);
  if (pending_->stamp90k) return;
  pending_->stamp90k = stamp90k;
  pending_->media90k = clock.now90k();
}

std::optional<Mark> Follower::settle(bool entry) {
  std::optional<Mark> mark = std::exchange(pending_, std::nullopt);
  if (!mark) return mark;
  mark->kind = entry ? Mark::Kind::Entry : Mark::Kind::PesStart;
  if (!entry) return mark;

  const int64_t time90k = mark->stamp90k.value_or(lastPcr90k_.value_or(mark->media90k));
  const int64_t slice = time90k / (stream_.kind == StreamKind::Audio ? kAudioSlice90k : kVideoSlice90k);
  mark->listed = std::exchange(lastEntrySlice_, slice) != slice || mark->jump90k.has_value();
  mark->fingerprint = fingerprintOf(firstPacket_);
  return mark;
}

}  // namespace tsrec::ts
