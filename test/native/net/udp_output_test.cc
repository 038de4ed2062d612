#include "net/udp_output.h"

#include <doctest/doctest.h>

#include "net/listener.h"
#include "net/rtp.h"

using namespace tsrec;
using namespace tsrec::test;

namespace {

// An output to a real socket, on a clock that the test moves.
struct Wire {
  template <class Change>
  explicit Wire(Change change) : output(configured(change)) {}

  template <class Change>
  net::UdpOutputConfig configured(Change change) const {
    auto config = listener.output();
    change(config);
    return config;
  }
  void wait(int ms) {
    while (ms-- > 0) {
      output.advance(nowMs++ * 1000);
      if (!listener.drain().empty()) sendingMs++;
    }
  }
  void play(const Buffer& stream) {
    output.write(stream);
    output.finish();
    while (!output.idle() && nowMs < 60'000) wait(1);
  }
  Buffer received() const {
    Buffer all;
    for (const Buffer& datagram : listener.datagrams) all = std::move(all) + datagram;
    return all;
  }
  std::vector<size_t> sizes() const {
    std::vector<size_t> sizes(listener.datagrams.size());
    std::ranges::transform(listener.datagrams, sizes.begin(), [](const Buffer& one) { return one.size(); });
    return sizes;
  }
  double bitrate() const { return static_cast<double>(received().size()) * 8000 / static_cast<double>(sendingMs); }

  UdpListener listener;
  net::UdpOutput output;
  int64_t nowMs = 0;
  int64_t sendingMs = 0;  // since the first datagram
};

using Config = net::UdpOutputConfig;

Buffer packets(size_t count) { return StreamBuilder().unit(0x100, Buffer(184 * count, 1)).bytes; }

Buffer withoutNulls(const Buffer& stream) {
  Buffer rest;
  for (auto at = stream.begin(); stream.end() - at >= 188; at += 188) {
    if (ts::Packet(&*at).pid() != ts::kNullPid) rest.insert(rest.end(), at, at + 188);
  }
  return rest;
}

}  // namespace

TEST_CASE("output: datagrams hold whole packets wherever there are any") {
  const struct {
    std::string name;
    Buffer stream;
    size_t datagramBytes;
    std::vector<size_t> sizes;
  } cases[] = {
      {"seven packets each", packets(16), 1316, {1316, 1316, 376}},
      {"a size between packets", packets(16), 1472, {1316, 1316, 376}},
      {"204-byte packets", withPacketSize(packets(8), 204), 1316, {1224, 408}},
      {"junk first", Buffer(50, 9) + packets(8), 1316, {50, 1316, 188}},
      {"a cut-off end", packets(7) + Buffer{0x47, 1, 0}, 1316, {1316, 3}},
      {"no packets at all", Buffer(3000, 9), 1316, {1316, 1316, 368}},
  };
  for (const auto& scenario : cases) {
    INFO(scenario.name);
    Wire wire([&](Config& config) { config.datagramBytes = scenario.datagramBytes; });
    wire.play(scenario.stream);
    CHECK(wire.sizes() == scenario.sizes);
    CHECK(wire.received() == scenario.stream);
  }
}

TEST_CASE("output: a full datagram goes at once, and a short one a millisecond later") {
  Wire wire([](Config&) {});
  wire.output.write(packets(9));
  wire.wait(1);
  CHECK(wire.sizes() == std::vector<size_t>{1316});
  wire.wait(1);
  CHECK(wire.sizes() == std::vector<size_t>{1316, 376});
}

TEST_CASE("output: RTP headers count datagrams and the time of sending") {
  Wire wire([](Config& config) { config.rtp = true; });
  for (int i = 0; i < 2; i++) {
    wire.output.write(packets(7));
    wire.wait(10);
  }
  REQUIRE(wire.sizes() == std::vector<size_t>{1328, 1328});
  const net::RtpPacket first{wire.listener.datagrams[0], {}};
  const net::RtpPacket second{wire.listener.datagrams[1], {}};
  CHECK(net::looksLikeRtp(first.datagram));
  CHECK(first.type() == net::kRtpTypeTs);
  CHECK(second.ssrc() == first.ssrc());
  CHECK(static_cast<uint16_t>(second.sequence() - first.sequence()) == 1);
  CHECK(second.stamp90k() - first.stamp90k() == 900);
}

TEST_CASE("output: cbr fills a stream up to its rate, also through silence") {
  const Buffer stream = StreamBuilder().gops(2).bytes;
  Wire wire([](Config& config) { config.cbrBitrate = 2'000'000; });
  wire.output.write(stream);
  wire.wait(5000);
  CHECK(std::abs(wire.bitrate() / 2e6 - 1) < 0.002);
  CHECK(withoutNulls(wire.received()) == stream);
  CHECK(wire.sizes() == std::vector<size_t>(wire.sizes().size(), 1316));
  CHECK_FALSE(wire.output.takeFailure());
}

TEST_CASE("output: a stream faster than cbr is reported, and loses nothing") {
  const Buffer stream = StreamBuilder().gops(4, kIdr, 2000).bytes;
  Wire wire([](Config& config) { config.cbrBitrate = 100'000; });
  wire.play(stream);
  CHECK(mentions(wire.output.takeFailure(), "faster than cbr=100 kbit/s"));
  CHECK(withoutNulls(wire.received()) == stream);
  CHECK(wire.nowMs < 6500);
}

TEST_CASE("output: bitrate limits an unpaced stream") {
  Wire wire([](Config& config) { config.maxBitrate = 1'000'000; });
  wire.play(packets(1400));
  CHECK(std::abs(wire.bitrate() / 1e6 - 1) < 0.01);
  CHECK(wire.received() == packets(1400));
}

TEST_CASE("output: past its queue's limit it drops, counts and says so") {
  Wire wire([](Config& config) { config.maxBitrate = 1000; });
  const Buffer block = packets(5600);
  size_t written = 0;
  for (; written < net::UdpOutput::kMaxQueuedBytes; written += block.size()) wire.output.write(block);
  CHECK_FALSE(wire.output.wantsMore());
  CHECK(wire.output.droppedBytes() == 0);
  wire.output.write(block);
  CHECK(wire.output.droppedBytes() == block.size());
  CHECK(mentions(wire.output.takeFailure(), "faster than it can be sent"));
}

TEST_CASE("output: a wrong setting is named") {
  const std::pair<void (*)(Config&), std::string> cases[] = {
      {[](Config& config) { config.datagramBytes = 70'000; }, "pkt_size must be from 1 to 65507"},
      {[](Config& config) { config.ttl = 256; }, "ttl must be from 0 to 255"},
      {[](Config& config) { config.port = 0; }, "it needs a port"},
      {[](Config& config) { config.cbrBitrate = (config.maxBitrate = 1000) + 1; }, "above the bitrate limit"},
  };
  for (const auto& scenario : cases) {
    const std::string failure = failureOf([&] { const Wire wire(scenario.first); });
    CHECK_MESSAGE(mentions(failure, scenario.second), failure);
  }
}
