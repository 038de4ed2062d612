// The shared-memory ring, under a producer that keeps the rules and one that does not.
#include <numeric>

#include "net/ring_writer.h"
#include "net/shm_ring.h"
#include "target.h"

namespace tsrec::fuzz {
namespace ring {

enum Step : uint8_t { kWrite, kRead, kNewSession, kOverwrite, kResize, kReplace, kSteps };

void check(Bytes bytes) {
  Input input(bytes);
  const uint64_t capacity = input.word() % 4096 + 1;
  std::optional<test::RingWriter> ring(std::in_place, capacity);
  net::ShmReader reader(test::RingWriter::name());
  Buffer unread;
  uint8_t nextByte = 0;
  bool honest = true;
  for (int steps = 0; !input.empty() && steps < 64; steps++) {
    const int step = input.byte() % kSteps;
    honest &= step < kOverwrite;
    if (step == kWrite) {
      Buffer more(input.word() % (capacity + 1));
      std::iota(more.begin(), more.end(), nextByte++);
      ring->write(more);
      unread = std::move(unread) + more;
    } else if (step == kRead) {
      test::Collector out;
      const uint64_t overruns = reader.overruns();
      const size_t count = reader.read(out);
      expect(count == out.bytes.size() && count <= net::ShmReader::kMaxReadBytes, "a read is counted and limited");
      const bool lapped = unread.size() > capacity;
      expect(!honest || reader.overruns() == overruns + (lapped ? 1 : 0), "an overrun is counted, and nothing else");
      expect(!honest || out.bytes == (lapped ? Buffer{} : unread), "what is read is what was written");
      expect(!reader.takeProblem() || !honest, "a sound ring has no problem");
      unread.clear();
    } else if (step == kNewSession) {
      ring->beginSession();
      unread.clear();
    } else if (step == kOverwrite) {
      const off_t at = input.byte() % test::RingWriter::kDataAt;
      ring->put(at, input.block());
    } else if (step == kResize) {
      ring->resize(input.word());
    } else {
      ring.emplace(capacity);
    }
  }
}

std::vector<Buffer> seeds() {
  const Buffer exchange = Buffer{kWrite} + word(700) + Buffer{kRead};
  const Buffer start = word(999) + exchange + exchange;
  return {start + Buffer{kWrite} + word(900) + exchange + Buffer{kNewSession} + exchange,
          start + Buffer{kOverwrite, test::RingWriter::kCapacityAt} + block(Buffer(32, 1)) + Buffer{kRead} + exchange,
          start + Buffer{kResize} + word(100) + exchange + Buffer{kReplace} + exchange + exchange};
}

}  // namespace ring

const Target kRing{"ring", ring::check, ring::seeds};

}  // namespace tsrec::fuzz
