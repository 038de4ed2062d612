#include <doctest/doctest.h>

#include <numeric>
#include <set>
#include <string>

#include "net/rtp_builder.h"
#include "net/rtp_receiver.h"

using namespace tsrec;
using namespace tsrec::test;

namespace {

using Numbers = std::vector<int>;

Numbers range(int from, int to, const std::set<int>& without = {}) {
  Numbers numbers(to - from);
  std::iota(numbers.begin(), numbers.end(), from);
  std::erase_if(numbers, [&](int number) { return without.contains(number); });
  return numbers;
}

Numbers joined(std::initializer_list<Numbers> parts) {
  Numbers all;
  for (const Numbers& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

// A receiver that gets a datagram each millisecond.
struct Link {
  explicit Link(net::RtpReceiver::Options options = {}) : receiver(options, out) {}

  void send(const Buffer& datagram, size_t copy = 0) {
    receiver.media(datagram, copy, nowUs);
    wait(1);
  }
  void send(const RtpBuilder& sender, const Numbers& numbers, size_t copy = 0) {
    for (const int number : numbers) send(sender.datagram(number), copy);
  }
  void wait(int ms) {
    while (ms-- > 0) receiver.advance(nowUs += 1000);
  }
  Numbers written() const { return packetNumbers(out.bytes); }
  Numbers settled() {
    wait(2000);
    return written();
  }

  Collector out;
  net::RtpReceiver receiver;
  int64_t nowUs = 0;
};

Buffer withFlags(uint8_t flags, Buffer datagram) {
  datagram[0] |= flags;
  return datagram;
}

}  // namespace

TEST_CASE("rtp: the payload is found behind every kind of header") {
  const RtpBuilder sender;
  const Buffer packet = numberedPacket(0);
  const struct {
    std::string name;
    Buffer datagram;
    bool valid;
  } cases[] = {
      {"plain", sender.datagram(0), true},
      {"two CSRCs", withFlags(2, sender.datagram(0, Buffer(8) + packet)), true},
      {"an empty extension", withFlags(0x10, sender.datagram(0, Buffer{0xBE, 0xDE, 0, 0} + packet)), true},
      {"an extension", withFlags(0x10, sender.datagram(0, Buffer{0xBE, 0xDE, 0, 2} + Buffer(8) + packet)), true},
      {"padding", withFlags(0x20, sender.datagram(0, packet + Buffer{0, 0, 3})), true},
      {"too short", Buffer{0x80, 33, 0}, false},
      {"version 3", withFlags(0x40, sender.datagram(0)), false},
      {"RTCP", RtpBuilder{.type = 200}.datagram(0), false},
      {"CSRCs past the end", withFlags(15, sender.datagram(0, Buffer(8))), false},
      {"an extension past the end", withFlags(0x10, sender.datagram(0, Buffer{0, 0, 0xFF, 0xFF} + packet)), false},
      {"padding past the start", withFlags(0x20, sender.datagram(0, {0, 200})), false},
      {"bare TS", packet, false},
  };
  for (const auto& scenario : cases) {
    INFO(scenario.name);
    const auto parsed = net::parseRtp(scenario.datagram);
    CHECK((parsed && std::ranges::equal(parsed->payload, packet)) == scenario.valid);
    CHECK(parsed.has_value() == scenario.valid);
    CHECK(net::looksLikeRtp(scenario.datagram) == scenario.valid);
  }
}

TEST_CASE("rtp: a bare stream is not taken for RTP, wherever it is split") {
  const Buffer stream = StreamBuilder().gops(1).bytes;
  size_t taken = 0;
  for (const size_t size : {1316, 1328, 1472}) {
    for (size_t at = 0; at + 2 * size < stream.size(); at++) {
      const Bytes first = Bytes(stream).subspan(at, size);
      taken += net::looksLikeRtp(first) && net::continuesRtp(first, Bytes(stream).subspan(at + size, size)) ? 1 : 0;
    }
  }
  CHECK(taken == 0);
  CHECK(net::continuesRtp(RtpBuilder{}.datagram(0, Buffer(1460)), RtpBuilder{}.datagram(1, Buffer(1460))));
}

TEST_CASE("rtp: datagrams are written in order and once") {
  const struct {
    std::string name;
    Numbers sent;
    Numbers written;
    uint64_t lost;
  } cases[] = {
      {"one datagram", {0}, {0}, 0},
      {"swapped at the wrap", {0, 2, 1, 3}, range(0, 4), 0},
      {"the first comes late", {2, 1, 0, 3}, range(0, 4), 0},
      {"repeats", joined({range(0, 300), {299, 250, 100}, range(300, 310)}), range(0, 310), 0},
      {"a loss", range(0, 300, {200}), range(0, 300, {200}), 1},
      {"100 ms late", joined({range(0, 300, {200}), {200}}), range(0, 300), 0},
      {"200 ms late", joined({range(0, 400, {200}), {200}, range(400, 410)}), range(0, 410, {200}), 1},
      {"late as the start is settled", joined({range(0, 170, {140}), {140}}), range(0, 170), 0},
      {"a long loss", joined({range(0, 200), range(2200, 2400)}), joined({range(0, 200), range(2200, 2400)}), 2000},
      {"a stray far ahead", joined({range(0, 200), {20'000}, range(200, 400)}), range(0, 400), 0},
  };
  for (const auto& scenario : cases) {
    INFO(scenario.name);
    Link link;
    link.send(RtpBuilder{65'534}, scenario.sent);
    CHECK(link.settled() == scenario.written);
    CHECK(link.receiver.lost() == scenario.lost);
    CHECK_FALSE(link.receiver.holding());
  }
}

TEST_CASE("rtp: a stream in order is not delayed") {
  Link link;
  link.send(RtpBuilder{}, range(0, 200));
  link.receiver.media(RtpBuilder{}.datagram(200), 0, link.nowUs);
  CHECK(link.written() == range(0, 201));
}

TEST_CASE("rtp: a sender that restarts is followed without loss") {
  const struct {
    std::string name;
    RtpBuilder after;  // its numbers go on from 300
    int silenceMs;
  } cases[] = {
      {"a new SSRC", {5000, 2}, 0},
      {"a new SSRC that goes on counting", {1000, 2}, 0},
      {"the same SSRC, far back", {50'000, 1}, 0},
      {"the same SSRC, from the same start", {700, 1}, 0},
      {"the same SSRC, after silence", {700, 1}, 1500},
      {"another payload type", {1000, 1, 97}, 0},
  };
  for (const auto& scenario : cases) {
    INFO(scenario.name);
    Link link;
    link.send(RtpBuilder{}, range(0, 300));
    link.wait(scenario.silenceMs);
    link.send(scenario.after, range(300, 900));
    CHECK(link.settled() == range(0, 900));
    CHECK(link.receiver.lost() == 0);
  }
}

TEST_CASE("rtp: other payload types on the media port are neither stored nor counted as loss") {
  for (const uint8_t mediaType : {33, 100}) {
    for (const bool sharesSequence : {false, true}) {
      INFO("type ", int{mediaType}, ", shared sequence numbers ", sharesSequence);
      const RtpBuilder media{1000, 1, mediaType};
      const RtpBuilder repair = sharesSequence ? RtpBuilder{1000, 1, 96} : RtpBuilder{7, 9, 96};
      Link link;
      Numbers expected;
      for (int number = 0; number < 400; number++) {
        if (number % 5 == 0) link.send(repair.datagram(number, Buffer(204, 0x11)));
        if (number % 5 == 0 && sharesSequence) continue;
        link.send(media.datagram(number));
        expected.push_back(number);
      }
      CHECK(link.settled() == expected);
      CHECK(link.receiver.lost() == 0);
    }
  }
}

TEST_CASE("rtp: rows and columns of a 5 by 5 matrix repair losses") {
  const struct {
    std::string name;
    std::set<int> dropped;
    std::set<int> beyondRepair;
    bool rows = true;
  } cases[] = {
      {"nothing lost", {}, {}},
      {"one in each row", {250, 256, 262, 268, 274}, {}},
      {"a whole column", {251, 256, 261, 266, 271}, {}},
      {"a whole row", {255, 256, 257, 258, 259}, {}},
      {"a staircase", {250, 251, 256, 257, 262, 263, 268}, {}},
      {"a square", {250, 251, 255, 256, 273}, {250, 251, 255, 256}},
      {"the very first", {0}, {}},
      {"the very last", {499}, {}},
      {"a burst, with columns alone", {253, 254, 255, 256, 257}, {}, false},
  };
  for (const auto& scenario : cases) {
    INFO(scenario.name);
    const RtpBuilder sender{65'280};
    Link link({.fec = true});
    for (int number = 0; number < 500; number++) {
      if (!scenario.dropped.contains(number)) link.send(sender.datagram(number));
      if (number % 5 == 4 && scenario.rows) link.receiver.repair(sender.parity(number - 4, 1, 5), link.nowUs);
      // A matrix's columns are spread over the next one.
      const int column = number / 25 * 25 - 25 + number % 25 / 5;
      if (number % 5 == 0 && column >= 0) link.receiver.repair(sender.parity(column, 5, 5), link.nowUs);
    }
    CHECK(link.settled() == range(0, 500, scenario.beyondRepair));
    CHECK(link.receiver.lost() == scenario.beyondRepair.size());
    CHECK(link.receiver.repaired() == scenario.dropped.size() - scenario.beyondRepair.size());
  }
}

TEST_CASE("rtp: two copies are merged") {
  const auto all = [](int from, int to) {
    const Numbers numbers = range(from, to);
    return std::set(numbers.begin(), numbers.end());
  };
  const struct {
    std::string name;
    std::set<int> lostByFirst;
    std::set<int> lostBySecond;
    int lagMs;
    uint8_t secondSsrc = 1;
  } cases[] = {
      {"different losses", {0, 5, 400, 401, 700}, {1, 6, 402, 999}, 0},
      {"150 ms apart", {0, 5, 400, 401, 700}, {1, 6, 402, 999}, 150},
      {"an SSRC each", {0, 5, 400, 401, 700}, {1, 6, 402, 999}, 150, 2},
      {"lost by both", {400, 500}, {500, 600}, 50},
      {"the leading one fails and returns", all(400, 700), {}, 150},
      {"one never comes", {}, all(0, 1000), 0},
      {"one takes over after both were down", all(400, 1000), all(0, 500), 0},
  };
  for (const auto& scenario : cases) {
    INFO(scenario.name);
    Link link({.copies = 2});
    for (int ms = 0; ms < 1000 + scenario.lagMs; ms++) {
      const int late = ms - scenario.lagMs;
      if (ms < 1000 && !scenario.lostByFirst.contains(ms))
        link.receiver.media(RtpBuilder{}.datagram(ms), 0, link.nowUs);
      if (late >= 0 && !scenario.lostBySecond.contains(late)) {
        link.receiver.media(RtpBuilder{.ssrc = scenario.secondSsrc}.datagram(late), 1, link.nowUs);
      }
      link.wait(1);
    }
    std::set<int> lost = scenario.lostByFirst;
    std::erase_if(lost, [&](int number) { return !scenario.lostBySecond.contains(number); });
    CHECK(link.settled() == range(0, 1000, lost));
    CHECK(link.receiver.lost() == lost.size());
  }
}

TEST_CASE("rtp: a copy that has only what came shortly before the other's start is no restart") {
  for (const bool fec : {false, true}) {
    Link link({fec, 2});
    link.send({}, {12, 13}, 0);
    link.send({}, {9}, 1);
    CHECK(link.settled() == Numbers{9, 12, 13});
    CHECK(link.receiver.lost() == 2);
  }
}

TEST_CASE("rtp: a datagram that overtook the first after a long loss is no stray") {
  Link link;
  link.send({}, range(0, 200));
  link.send({}, {267, 263});
  CHECK(link.settled() == joined({range(0, 200), {263, 267}}));
}

TEST_CASE("rtp: a flush writes all that is held") {
  Link link({.fec = true});
  link.send(RtpBuilder{}, {0, 1, 3});
  CHECK(link.written().empty());
  link.receiver.flush();
  CHECK(link.written() == Numbers{0, 1, 3});
  CHECK(link.receiver.lost() == 1);
}
