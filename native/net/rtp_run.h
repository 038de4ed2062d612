#pragma once

#include <algorithm>
#include <vector>

#include "net/rtp.h"

namespace tsrec::net {

// Datagrams further than this from their sender's last are not taken on trust.
constexpr int64_t kMaxMisorder = 64;
// RFC 3550, A.1: a longer step forwards is more likely a restart than a loss.
constexpr int64_t kMaxDropout = 3000;

// How far one sender has got.
struct RtpSender {
  uint32_t ssrc;
  uint8_t type;
  int64_t highest;    // position
  uint32_t stamp90k;  // there
  int64_t heardAtUs;

  bool sent(const RtpPacket& packet) const { return packet.ssrc() == ssrc && packet.type() == type; }
  int64_t positionOf(const RtpPacket& packet) const { return unwrapSequence(packet.sequence(), highest); }

  void note(int64_t position, const RtpPacket& packet, int64_t nowUs) {
    heardAtUs = nowUs;
    if (position < highest) return;
    highest = position;
    stamp90k = packet.stamp90k();
  }
};

// Datagrams that belong together, but not plainly to the stream so far. They wait until it is clear whether they begin
// a stream, go on with it after a break, or are strays.
struct RtpRun {
  struct Held {
    int64_t position;
    int64_t arrivedAtUs;
    std::vector<uint8_t> datagram;
    RtpPacket packet;  // within `datagram`
  };

  RtpRun(const RtpPacket& first, size_t fromCopy, int64_t nowUs)
      : copy(fromCopy),
        sender{first.ssrc(), first.type(), first.sequence(), first.stamp90k(), nowUs},
        lowest(first.sequence()),
        sinceUs(nowUs) {}

  // Whether a datagram is of this run, and at most `behind` before or `ahead` after its highest.
  bool reaches(const RtpPacket& packet, size_t fromCopy, int64_t behind, int64_t ahead) const {
    const int64_t step = sender.positionOf(packet) - sender.highest;
    return fromCopy == copy && sender.sent(packet) && step >= -behind && step <= ahead;
  }

  void add(const RtpPacket& packet, int64_t nowUs) {
    const int64_t position = sender.positionOf(packet);
    sender.note(position, packet, nowUs);
    lowest = std::min(lowest, position);
    bytes += packet.datagram.size();
    otherTypesAmid = otherTypes;
    Held& kept = held.emplace_back(Held{position, nowUs, {packet.datagram.begin(), packet.datagram.end()}, {}});
    const Bytes datagram = kept.datagram;
    kept.packet = {datagram, datagram.subspan(packet.payload.data() - packet.datagram.data(), packet.payload.size())};
  }

  // Repair or other data that is sent beside the media, and happens to look like TS.
  bool isSideStream() const { return sender.type != kRtpTypeTs && otherTypes > 0 && otherTypesAmid + 1 >= held.size(); }

  size_t copy;
  RtpSender sender;
  int64_t lowest;
  int64_t sinceUs;
  std::vector<Held> held;
  size_t bytes = 0;
  // What else came on the same copy since the run began.
  size_t inStream = 0;
  size_t otherTypes = 0;
  size_t otherTypesAmid = 0;  // up to the run's last datagram
};

}  // namespace tsrec::net
