#include "net/rtp_window.h"

#include <algorithm>
#include <cstring>

namespace tsrec::net {
namespace {

constexpr uint32_t kMissed = 0;

// Samples the first TS header, the middle and the end: enough to tell a repeat from a restarted sender.
uint32_t fingerprintOf(Bytes payload) {
  uint64_t hash = payload.size();
  if (payload.size() >= sizeof hash) {
    const size_t last = payload.size() - sizeof hash;
    for (const size_t at : {size_t{0}, last / 2, last}) {
      uint64_t word = 0;
      std::memcpy(&word, &payload[at], sizeof word);
      hash = (hash ^ word) * 0x9E3779B97F4A7C15;
      hash ^= hash >> 32;
    }
  }
  return std::max(static_cast<uint32_t>(hash), kMissed + 1);
}

}  // namespace

RtpWindow::RtpWindow(ByteSink& out, size_t keptDatagrams, size_t remembered)
    : out_(out), keptDatagrams_(static_cast<int64_t>(keptDatagrams)), fingerprints_(remembered) {}

void RtpWindow::reset(int64_t position) {
  slots_.clear();
  start_ = first_ = next_ = position;
  bytes_ = 0;
  open_ = false;
}

void RtpWindow::open() {
  open_ = true;
  release();
}

bool RtpWindow::insert(int64_t position, const RtpPacket& packet, int64_t nowUs) {
  if (open_ && position == next_ && slots_.empty() && keptDatagrams_ == 0) {
    if (!packet.payload.empty()) out_.write(packet.payload);
    ++first_;
    pass(fingerprintOf(packet.payload));
    return true;
  }
  if (open_ && position < next_) return false;
  for (; position < first_; start_ = next_ = --first_) {
    slots_.push_front({slots_.empty() ? nowUs : slots_.front().reachedAtUs});
  }
  while (position >= end()) slots_.push_back({nowUs});
  Slot& slot = slots_[position - first_];
  if (!slot.datagram.empty()) return false;
  slot.datagram.assign(packet.datagram.begin(), packet.datagram.end());
  slot.payload = Bytes(slot.datagram).subspan(packet.payload.data() - packet.datagram.data(), packet.payload.size());
  bytes_ += slot.datagram.size();
  release();
  return true;
}

void RtpWindow::skip() {
  pass(kMissed);
  release();
}

void RtpWindow::release() {
  while (open_ && !datagram(next_).empty()) {
    const Bytes payload = slots_[next_ - first_].payload;
    if (!payload.empty()) out_.write(payload);
    pass(fingerprintOf(payload));
  }
}

void RtpWindow::pass(uint32_t fingerprint) {
  fingerprints_[static_cast<size_t>(next_++) & (fingerprints_.size() - 1)] = fingerprint;
  for (; next_ - first_ > keptDatagrams_; ++first_) {
    bytes_ -= slots_.front().datagram.size();
    slots_.pop_front();
  }
}

Bytes RtpWindow::datagram(int64_t position) const {
  return position >= first_ && position < end() ? Bytes(slots_[position - first_].datagram) : Bytes{};
}

RtpWindow::Match RtpWindow::match(int64_t position, Bytes payload) const {
  uint32_t known = 0;
  if (position >= next_) {
    if (datagram(position).empty()) return Match::Unknown;
    known = fingerprintOf(slots_[position - first_].payload);
  } else {
    if (position < start_ || next_ - position > static_cast<int64_t>(fingerprints_.size())) return Match::Unknown;
    known = fingerprints_[static_cast<size_t>(position) & (fingerprints_.size() - 1)];
    if (known == kMissed) return Match::Missed;
  }
  return known == fingerprintOf(payload) ? Match::Same : Match::Different;
}

}  // namespace tsrec::net
