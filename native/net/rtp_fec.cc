#include "net/rtp_fec.h"

#include <algorithm>
#include <cstring>

namespace tsrec::net {
namespace {

// Offsets in a parity datagram: a plain RTP header, then the header of RFC 2733, 6.2 as SMPTE 2022-1 extends it.
constexpr size_t kFirstSequenceAt = 12;
constexpr size_t kLengthAt = 14;
constexpr size_t kTypeAt = 16;
constexpr size_t kKindAt = 24;
constexpr size_t kStrideAt = 25;
constexpr size_t kCountAt = 26;
constexpr size_t kParityAt = 28;

constexpr size_t kMaxGroups = 16'384;
constexpr size_t kMaxBytes = size_t{32} << 20;
// More turns between rows and columns than the longest staircase of losses in a matrix takes.
constexpr int kMaxPasses = 40;

void xorInto(uint8_t* target, Bytes source) {
  using Block = uint8_t __attribute__((vector_size(16)));
  size_t at = 0;
  for (Block sum, more; at + sizeof(Block) <= source.size(); at += sizeof(Block)) {
    std::memcpy(&sum, target + at, sizeof sum);
    std::memcpy(&more, source.data() + at, sizeof more);
    sum ^= more;
    std::memcpy(target + at, &sum, sizeof sum);
  }
  for (; at < source.size(); ++at) target[at] ^= source[at];
}

}  // namespace

void FecDecoder::add(Bytes datagram, int64_t nowUs) {
  if (datagram.size() <= kParityAt || (datagram[0] & 0xC0) != kRtpVersion2) return;
  const bool isPlainXor = (datagram[kTypeAt] & 0x80) != 0 && (datagram[kKindAt] & 0xB8) == 0;
  const int64_t stride = datagram[kStrideAt];
  const int64_t count = datagram[kCountAt];
  if (!isPlainXor || stride == 0 || count == 0 || stride * count > kMaxMatrixDatagrams) return;
  if ((datagram[kKindAt] & 0x40) == 0) matrixDatagrams_ = stride * count;
  groups_.push_back(
      {{datagram.begin(), datagram.end()}, bigEndian16(&datagram[kFirstSequenceAt]), stride, count, nowUs});
  bytes_ += datagram.size();
  while (groups_.size() > kMaxGroups || bytes_ > kMaxBytes) dropOldest();
}

void FecDecoder::forgetBefore(int64_t timeUs) {
  while (!groups_.empty() && groups_.front().arrivedAtUs < timeUs) dropOldest();
}

FecDecoder FecDecoder::splitAt(int64_t timeUs) {
  FecDecoder newer;
  newer.matrixDatagrams_ = matrixDatagrams_;
  for (; !groups_.empty() && groups_.back().arrivedAtUs >= timeUs; groups_.pop_back()) {
    bytes_ -= groups_.back().parity.size();
    newer.bytes_ += groups_.back().parity.size();
    newer.groups_.push_front(std::move(groups_.back()));
  }
  return newer;
}

void FecDecoder::dropOldest() {
  bytes_ -= groups_.front().parity.size();
  groups_.pop_front();
}

void FecDecoder::repair(const RtpWindow& window, int64_t overdueUs, const Restore& restore) {
  bool progress = true;
  for (int pass = 0; progress && pass < kMaxPasses; ++pass) {
    progress = false;
    std::erase_if(groups_, [&](const Group& group) {
      const Outcome outcome = attempt(group, window, overdueUs, restore);
      if (outcome == Outcome::Waiting) return false;
      progress |= outcome == Outcome::Repaired;
      bytes_ -= group.parity.size();
      return true;
    });
  }
}

FecDecoder::Outcome FecDecoder::attempt(const Group& group, const RtpWindow& window, int64_t overdueUs,
                                        const Restore& restore) {
  const int64_t first = unwrapSequence(group.firstSequence, window.end());
  const bool overdue = group.arrivedAtUs <= overdueUs;
  std::optional<int64_t> missing;
  for (int64_t i = 0, position = first; i < group.count; ++i, position += group.stride) {
    if (!window.datagram(position).empty()) continue;
    // Out of reach: given up, or of a stream that has not been taken up yet.
    const bool past = window.isOpen() && position < window.next();
    if (past || position > window.end() + kMaxMatrixDatagrams) return overdue ? Outcome::Spent : Outcome::Waiting;
    if (missing) return Outcome::Waiting;
    missing = position;
  }
  if (!missing) return Outcome::Spent;
  // A stream grows at its ends without holes, as what lies beyond them was not necessarily sent to us.
  if (*missing < window.next() - 1 || *missing > window.end()) return Outcome::Waiting;
  if (*missing == window.end() && !overdue) return Outcome::Waiting;
  const auto packet = rebuild(group, window, first, *missing) ? parseRtp(rebuilt_) : std::nullopt;
  return packet && restore(*missing, *packet) ? Outcome::Repaired : Outcome::Spent;
}

// RFC 2733, 8.1. The sequence number, time stamp and SSRC are left at zero, as nothing reads them.
bool FecDecoder::rebuild(const Group& group, const RtpWindow& window, int64_t first, int64_t missing) {
  const Bytes parity = group.parity;
  rebuilt_.assign(kRtpHeaderBytes, 0);
  rebuilt_.insert(rebuilt_.end(), parity.begin() + kParityAt, parity.end());
  uint8_t flags = parity[0];
  uint8_t type = parity[kTypeAt];
  size_t length = bigEndian16(&parity[kLengthAt]);
  for (int64_t i = 0, position = first; i < group.count; ++i, position += group.stride) {
    if (position == missing) continue;
    const Bytes datagram = window.datagram(position);
    if (datagram.size() > rebuilt_.size()) return false;
    flags ^= datagram[0];
    type ^= datagram[1];
    length ^= datagram.size() - kRtpHeaderBytes;
    xorInto(&rebuilt_[kRtpHeaderBytes], datagram.subspan(kRtpHeaderBytes));
  }
  // Shorter datagrams count as padded with zeros, so anything else there shows parity of other data.
  const size_t size = kRtpHeaderBytes + length;
  const auto isSet = [](uint8_t byte) { return byte != 0; };
  if (size > rebuilt_.size() || std::ranges::any_of(Bytes(rebuilt_).subspan(size), isSet)) return false;
  rebuilt_.resize(size);
  rebuilt_[0] = kRtpVersion2 | (flags & 0x3F);
  rebuilt_[1] = type & 0x7F;
  return true;
}

}  // namespace tsrec::net
