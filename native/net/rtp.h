#pragma once

#include <optional>

#include "base/bytes.h"

namespace tsrec::net {

constexpr size_t kRtpHeaderBytes = 12;
constexpr uint8_t kRtpVersion2 = 0x80;
// The static payload type of MPEG-2 transport streams (RFC 3551, 6).
constexpr uint8_t kRtpTypeTs = 33;

// A view of an RTP datagram (RFC 3550, 5.1).
struct RtpPacket {
  Bytes datagram;
  Bytes payload;  // without CSRCs, extension and padding

  uint8_t type() const { return datagram[1] & 0x7F; }
  uint16_t sequence() const { return bigEndian16(&datagram[2]); }
  uint32_t stamp90k() const { return bigEndian32(&datagram[4]); }
  uint32_t ssrc() const { return bigEndian32(&datagram[8]); }
};

// Nothing for RTCP, another version, or lengths that do not add up.
std::optional<RtpPacket> parseRtp(Bytes datagram);

// It begins with a whole TS packet, and has a sync byte wherever another is due.
bool startsWithPackets(Bytes payload);

// An RTP datagram of whole TS packets. A bare transport stream practically never passes, wherever it is split.
bool looksLikeRtp(Bytes datagram);

// Two datagrams close together in one RTP stream that carries TS. This recognises senders that split TS packets.
bool continuesRtp(Bytes earlier, Bytes later);

// Sequence numbers count in 16 bits. This gives the count nearest to `near` that ends in `sequence`.
inline int64_t unwrapSequence(uint16_t sequence, int64_t near) {
  return near + static_cast<int16_t>(sequence - static_cast<uint16_t>(near));
}

}  // namespace tsrec::net
