// Pacing by a stream's own clocks, and its division into datagrams.
#include "net/pacer.h"

#include "net/datagram_cutter.h"
#include "stream_script.h"

namespace tsrec::fuzz {
namespace pacer {

using Urgency = net::DatagramCutter::Urgency;

void check(Bytes bytes) {
  Input input(bytes);
  const size_t pieceBytes = input.word() % 2000 + 1;
  const size_t datagramBytes = input.word() % 2000 + 1;
  const Buffer pauses = input.block();
  const Buffer stream = playScript(input);

  net::Pacer pacer;
  net::DatagramCutter cutter(datagramBytes);
  test::Collector out;
  const auto send = [&](Urgency urgency) {
    for (auto payload = cutter.take(urgency); !payload.bytes.empty(); payload = cutter.take(urgency)) {
      expect(payload.bytes.size() <= datagramBytes, "no datagram is too large");
      out.write(payload.bytes);
    }
  };
  Input next(pauses);
  int64_t nowUs = 0;
  inPieces(stream, pieceBytes, [&](Bytes piece) {
    const uint8_t pause = next.byte();
    pacer.push(piece);
    pacer.release(nowUs += pause * pause * 50, cutter);
    send(static_cast<Urgency>(pause % 3));
  });
  pacer.finish();
  // No clock can claim more than ten seconds for a packet.
  for (size_t step = 0; step < stream.size() / ts::kPacketBytes + 4; step++) pacer.release(nowUs += 20'000'000, cutter);
  expect(pacer.queuedBytes() == 0, "the pacer drains");
  cutter.finish();
  send(Urgency::All);
  expect(out.bytes == stream, "the stream is unchanged");
}

std::vector<Buffer> seeds() { return seedScripts(word(187) + word(1315) + block({1, 30, 200, 90, 3, 255, 0, 60})); }

}  // namespace pacer

const Target kPacer{"pacer", pacer::check, pacer::seeds};

}  // namespace tsrec::fuzz
