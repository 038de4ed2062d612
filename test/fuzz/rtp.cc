// RTP headers, reordering, merging and FEC.
#include "net/rtp_builder.h"
#include "net/rtp_receiver.h"
#include "target.h"

namespace tsrec::fuzz {
namespace rtp {

enum Mode : uint8_t { kFec = 1, kTwoCopies = 2, kHonest = 4 };
enum Step : uint8_t { kMedia, kParity, kBurst, kWait, kFlush, kSteps };

net::RtpReceiver::Options optionsOf(uint8_t mode) { return {(mode & kFec) != 0, (mode & kTwoCopies) != 0 ? 2U : 1U}; }

// Any datagrams, at any times.
void checkAnything(Input& input, uint8_t mode) {
  test::Collector out;
  net::RtpReceiver receiver(optionsOf(mode), out);
  int64_t nowUs = 0;
  size_t sentBytes = 0;
  while (!input.empty() && sentBytes < 100'000) {
    const uint8_t step = input.byte();
    const size_t copy = step >> 7;
    const auto send = [&](const Buffer& datagram, bool isParity) {
      sentBytes += datagram.size();
      if (isParity) return receiver.repair(datagram, nowUs);
      net::looksLikeRtp(datagram);
      receiver.media(datagram, copy, nowUs);
    };
    const int kind = (step & 0x7F) % kSteps;
    if (kind == kMedia || kind == kParity) send(input.block(), kind == kParity);
    if (kind == kBurst) {
      const test::RtpBuilder sender{input.word(), input.byte(), input.byte()};
      const int stride = input.word();
      for (int i = 0, count = input.byte(); i < count; i++) send(sender.datagram(i * stride), false);
    }
    if (kind == kWait) receiver.advance(nowUs += input.byte() * 10'000);
    if (kind == kFlush) receiver.flush();
  }
  for (int second = 0; second < 6; second++) receiver.advance(nowUs += 1'000'000);
  expect(!receiver.holding(), "nothing is held for ever");
  expect(out.bytes.size() <= sentBytes, "no more comes out than went in");
}

// One sender, over paths that lose, repeat and delay datagrams by less than the receiver waits.
void checkHonest(Input& input, uint8_t mode) {
  const auto options = optionsOf(mode);
  const test::RtpBuilder sender{input.word()};
  std::multimap<int64_t, std::pair<size_t, Buffer>> arrivals;  // by time in ms; parity has the copy after the last
  std::vector<bool> arrives;
  const auto send = [&](size_t copy, const Buffer& datagram) {
    const uint8_t fate = input.byte();
    const int64_t sentMs = 4 * static_cast<int64_t>(arrives.size());
    for (int repeat = 0; repeat < fate % 3; repeat++) arrivals.insert({sentMs + fate / 4 + repeat, {copy, datagram}});
    return fate % 3 > 0;
  };
  for (int number = 0; !input.empty() && number < 400; number++) {
    bool sent = false;
    for (size_t copy = 0; copy < options.copies; copy++) sent |= send(copy, sender.datagram(number));
    arrives.push_back(sent);
    if (options.fec && number % 4 == 3) send(options.copies, sender.parity(number - 3, 1, 4));
    if (options.fec && number % 16 >= 12) send(options.copies, sender.parity(number - 12, 4, 4));
  }

  test::Collector out;
  net::RtpReceiver receiver(options, out);
  for (const auto& [timeMs, arrival] : arrivals) {
    receiver.advance(timeMs * 1000);
    if (arrival.first == options.copies) receiver.repair(arrival.second, timeMs * 1000);
    receiver.media(arrival.second, arrival.first, timeMs * 1000);
  }
  receiver.flush();

  const std::vector<int> numbers = test::packetNumbers(out.bytes);
  expect(std::ranges::count(numbers, -1) == 0, "only what was sent is written");
  expect(std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end(), "it is in order, each once");
  for (size_t number = 0; number < arrives.size(); number++) {
    expect(!arrives[number] || std::ranges::binary_search(numbers, number), "all that arrived is written");
  }
  const size_t holes = numbers.empty() ? 0 : numbers.back() - numbers.front() + 1 - numbers.size();
  expect(receiver.lost() == holes, "every hole is counted");
}

void check(Bytes bytes) {
  Input input(bytes);
  const uint8_t mode = input.byte();
  ((mode & kHonest) != 0 ? checkHonest : checkAnything)(input, mode);
}

std::vector<Buffer> seeds() {
  const test::RtpBuilder sender{65'534};
  Buffer script;
  for (const int number : {0, 2, 3, 5, 4}) script = script + Buffer{kMedia} + block(sender.datagram(number));
  script = script + Buffer{kParity} + block(sender.parity(0, 1, 4)) + Buffer{kWait, 50};
  script = script + Buffer{0x80 | kBurst} + word(3) + Buffer{2, 33} + word(1) + Buffer{20, kWait, 200};
  Buffer fates(200, 1);
  for (size_t i = 0; i < fates.size(); i += 7) fates[i] = static_cast<uint8_t>(i);

  std::vector<Buffer> seeds;
  for (uint8_t mode = 0; mode < 8; mode++)
    seeds.push_back(Buffer{mode} + (mode < kHonest ? script : word(65'500) + fates));
  return seeds;
}

}  // namespace rtp

const Target kRtp{"rtp", rtp::check, rtp::seeds};

}  // namespace tsrec::fuzz
