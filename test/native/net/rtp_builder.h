#pragma once

#include <algorithm>

#include "net/rtp.h"
#include "support/stream_builder.h"

namespace tsrec::test {

// A TS packet that tells which datagram it came in.
inline Buffer numberedPacket(int number) {
  Buffer packet(188, static_cast<uint8_t>(number * 7 + 1));
  std::ranges::copy(Buffer{0x47, 0x01, 0x00, 0x10, static_cast<uint8_t>(number >> 8), static_cast<uint8_t>(number)},
                    packet.begin());
  return packet;
}

// The numbers of a run of such packets, with -1 for anything else.
inline std::vector<int> packetNumbers(Bytes stream) {
  std::vector<int> numbers;
  for (; stream.size() >= 188; stream = stream.subspan(188)) {
    const int number = bigEndian16(&stream[4]);
    numbers.push_back(std::ranges::equal(stream.first(188), numberedPacket(number)) ? number : -1);
  }
  if (!stream.empty()) numbers.push_back(-1);
  return numbers;
}

// Makes the datagrams of one RTP sender, numbered from 0, and their SMPTE 2022-1 parity.
struct RtpBuilder {
  uint16_t firstSequence = 1000;
  uint8_t ssrc = 1;
  uint8_t type = net::kRtpTypeTs;

  Buffer datagram(int number, const Buffer& payload) const {
    const auto byte = [](int value, int shift = 0) { return static_cast<uint8_t>(value >> shift); };
    const int sequence = firstSequence + number;
    const int stamp90k = number * 90;
    return Buffer{net::kRtpVersion2, type, byte(sequence, 8), byte(sequence)} +
           Buffer{byte(stamp90k, 24), byte(stamp90k, 16), byte(stamp90k, 8), byte(stamp90k), 0, 0, 0, ssrc} + payload;
  }
  Buffer datagram(int number) const { return datagram(number, numberedPacket(number)); }

  // Over datagrams `stride` apart: 1 for a row, and the length of a row for a column.
  Buffer parity(int first, int stride, int count) const {
    Buffer sum(188);
    for (int i = 0; i < count; i++) {
      std::ranges::transform(sum, numberedPacket(first + i * stride), sum.begin(), std::bit_xor<>());
    }
    const Buffer head = datagram(first);
    const auto ifOdd = [&](uint8_t value) { return static_cast<uint8_t>(count % 2 * value); };
    const Buffer recovery = {head[2], head[3], 0, ifOdd(188), static_cast<uint8_t>(0x80 | ifOdd(type)), 0, 0, 0};
    const Buffer shape = {static_cast<uint8_t>(stride == 1 ? 0x40 : 0), static_cast<uint8_t>(stride),
                          static_cast<uint8_t>(count), 0};
    return RtpBuilder{0, 0, 96}.datagram(0, recovery + Buffer(4) + shape + sum);
  }
};

}  // namespace tsrec::test
