#include "net/shm_ring.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <thread>

#include "net/listener.h"
#include "net/ring_writer.h"

using namespace tsrec;
using namespace tsrec::test;

namespace {

Buffer readFrom(net::ShmReader& reader) {
  Collector out;
  reader.read(out);
  return out.bytes;
}

}  // namespace

TEST_CASE("ring: one that is made later is read from its start, and one that was there from its end") {
  net::ShmReader early(RingWriter::name());
  CHECK(readFrom(early).empty());
  RingWriter ring(5);
  ring.write(Buffer{1, 2, 3});
  net::ShmReader late(RingWriter::name());
  CHECK(readFrom(early) == Buffer{1, 2, 3});
  ring.write(Buffer{4, 5, 6, 7, 8});
  CHECK(readFrom(early) == Buffer{4, 5, 6, 7, 8});
  CHECK(readFrom(late) == Buffer{4, 5, 6, 7, 8});
  CHECK(early.overruns() + late.overruns() == 0);
  CHECK_FALSE(early.takeProblem());
}

TEST_CASE("ring: an overrun is counted, and reading goes on at the newest byte") {
  RingWriter ring(4);
  net::ShmReader reader(RingWriter::name());
  SUBCASE("bytes were overwritten") {
    ring.write(Buffer{1, 2, 3});
    ring.write(Buffer{4, 5});
  }
  SUBCASE("bytes are being overwritten") {
    ring.write(Buffer{1, 2, 3});
    ring.set(RingWriter::kReservedAt, uint64_t{5});
  }
  CHECK(readFrom(reader).empty());
  ring.write(Buffer{6, 7});
  CHECK(readFrom(reader) == Buffer{6, 7});
  CHECK(reader.overruns() == 1);
}

TEST_CASE("ring: a producer that starts again is followed") {
  std::optional<RingWriter> ring(std::in_place, 8);
  net::ShmReader reader(RingWriter::name());
  ring->write(Buffer{1, 2});
  ring.emplace(16).write(Buffer{3});
  Buffer all;
  for (int i = 0; i < 3; i++) all = all + readFrom(reader);
  CHECK(all == Buffer{1, 2, 3});
  ring->beginSession();
  ring->write(Buffer{4, 5, 6});
  CHECK(readFrom(reader) == Buffer{4, 5, 6});
  CHECK(reader.overruns() == 0);
}

TEST_CASE("ring: one that cannot be read is reported once") {
  const std::pair<void (*)(RingWriter&), std::string> cases[] = {
      {[](RingWriter& ring) { ring.set(0, 'X'); }, "does not begin with TSRECSHM"},
      {[](RingWriter& ring) { ring.set(RingWriter::kVersionAt, 2); }, "has layout version 2"},
      {[](RingWriter& ring) { ring.set(RingWriter::kCapacityAt, uint64_t{0}); }, "has a corrupt header"},
      {[](RingWriter& ring) { ring.set(RingWriter::kWrittenAt, uint64_t{9}); }, "has a corrupt header"},
      {[](RingWriter& ring) { ring.resize(RingWriter::kDataAt + 1); }, "is shorter than its header says"},
  };
  for (const auto& scenario : cases) {
    INFO(scenario.second);
    RingWriter ring(100);
    net::ShmReader reader(RingWriter::name());
    ring.write(Buffer{1, 2, 3});
    scenario.first(ring);
    for (const bool first : {true, false}) {
      CHECK(readFrom(reader).empty());
      CHECK(mentions(reader.takeProblem(), scenario.second) == first);
    }
  }
}

TEST_CASE("ring: a name is no path") {
  for (const char* name : {"", "a/b", ".."}) {
    CHECK(mentions(failureOf([&] { const net::ShmReader reader(name); }), "INVALID_ADDRESS"));
  }
}

TEST_CASE("ring: a producer that laps its reader never gets a torn read through") {
  // A byte is its position modulo 251, so bytes of another lap do not fit in.
  constexpr size_t kBlockBytes = 251 * 4;
  Buffer block(kBlockBytes);
  for (size_t i = 0; i < block.size(); i++) block[i] = i % 251;
  struct : ByteSink {
    void write(Bytes bytes) override {
      torn += std::ranges::adjacent_find(bytes, [](int a, int b) { return b != (a + 1) % 251; }) != bytes.end() ? 1 : 0;
    }
    int torn = 0;
  } out;

  RingWriter ring(1500);
  net::ShmReader reader(RingWriter::name());
  std::atomic<bool> done = false;
  const std::jthread producer([&] {
    for (int i = 0; i < 20'000; i++) ring.write(block);
    done = true;
  });
  while (!done) reader.read(out);
  CHECK(out.torn == 0);
}
