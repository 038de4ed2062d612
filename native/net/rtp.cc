#include "net/rtp.h"

#include <cstdlib>

#include "ts/packet.h"

namespace tsrec::net {
namespace {

constexpr size_t kPacketSizes[] = {188, 192, 204};

bool hasSyncBytes(Bytes payload, size_t packetSize) {
  for (size_t at = packetSize == 192 ? 4 : 0; at < payload.size(); at += packetSize) {
    if (payload[at] != ts::kSyncByte) return false;
  }
  return payload.size() >= packetSize;
}

// RFC 5761, 4: the packet types of RTCP fall where the marker and payload type are.
bool isRtcp(Bytes datagram) { return datagram[1] >= 192 && datagram[1] <= 223; }

}  // namespace

std::optional<RtpPacket> parseRtp(Bytes datagram) {
  if (datagram.size() < kRtpHeaderBytes || (datagram[0] & 0xC0) != kRtpVersion2 || isRtcp(datagram)) return {};
  size_t start = kRtpHeaderBytes + size_t{4} * (datagram[0] & 0x0F);
  if ((datagram[0] & 0x10) != 0) {
    if (start + 4 > datagram.size()) return {};
    start += 4 + size_t{4} * bigEndian16(&datagram[start + 2]);
  }
  const size_t padding = (datagram[0] & 0x20) != 0 ? datagram.back() : 0;
  if (start + padding > datagram.size()) return {};
  return RtpPacket{datagram, datagram.subspan(start, datagram.size() - start - padding)};
}

bool startsWithPackets(Bytes payload) {
  for (const size_t size : kPacketSizes) {
    if (hasSyncBytes(payload, size)) return true;
  }
  return false;
}

bool looksLikeRtp(Bytes datagram) {
  const auto packet = parseRtp(datagram);
  if (!packet) return false;
  for (const size_t size : kPacketSizes) {
    // Where the datagram itself has the length of whole packets, it is a bare stream that is out of step.
    if (packet->payload.size() % size == 0 && datagram.size() % size != 0 && hasSyncBytes(packet->payload, size))
      return true;
  }
  return false;
}

bool continuesRtp(Bytes earlier, Bytes later) {
  constexpr int64_t kNear = 16;
  const auto first = parseRtp(earlier);
  const auto second = parseRtp(later);
  if (!first || !second || first->ssrc() != second->ssrc() || first->type() != second->type()) return false;
  const int64_t step = std::abs(unwrapSequence(second->sequence(), first->sequence()) - first->sequence());
  const bool carriesTs =
      first->type() == kRtpTypeTs || startsWithPackets(first->payload) || startsWithPackets(second->payload);
  return step > 0 && step <= kNear && carriesTs;
}

}  // namespace tsrec::net
