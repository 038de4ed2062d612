#include <doctest/doctest.h>

#include <random>

#include "disk/segment_file.h"
#include "support/folder.h"

namespace tsrec::test {
namespace {

TEST_CASE("spool: however it is filled and taken from, the file and the rest are the stream") {
  disk::BlockPool pool;
  const Folder folder;
  std::mt19937 random(1);
  Buffer stream(3 << 20);
  for (size_t i = 0; i < stream.size(); i++) stream[i] = static_cast<uint8_t>(i * i >> 7);

  for (int round = 0; round < 20; round++) {
    CAPTURE(round);
    disk::Spool spool(pool);
    disk::SegmentFile file(folder.path + "/" + std::to_string(round));
    size_t settled = 0;
    const size_t total = random() % (stream.size() - (200 << 10));
    while (spool.fileEnd() < total) {
      const Bytes next = Bytes(stream).subspan(spool.fileEnd(), random() % (200 << 10) + 1);
      if (random() % 2 == 0) {
        spool.append(next);
      } else {
        const std::span<uint8_t> room = spool.room(random() % disk::Spool::kMaxRoomBytes + 1);
        const size_t size = std::min(room.size(), next.size());
        std::copy_n(next.begin(), size, room.begin());
        spool.commit(size);
      }
      settled += random() % (spool.fileEnd() - settled + 1);
      if (random() % 8 == 0) spool.useBlocksOf(random() % disk::kLargestBlockBytes);
      file.write(random() % 4 == 0 ? spool.takeBefore(settled) : spool.takeFullBefore(settled));
      REQUIRE(file.size() <= settled);
    }
    const size_t end = spool.fileEnd();
    Buffer rest;
    file.write(spool.endFileAt(settled, rest));
    CHECK(file.size() == settled);
    CHECK((contentOf(file.path()) + rest == Buffer(&stream[0], &stream[end])));
  }
}

TEST_CASE("block pool: blocks are aligned, and the memory of a past peak is given back") {
  disk::BlockPool pool;
  std::vector<disk::Block> blocks;
  for (size_t i = 0; i < 40; i++) {
    blocks.push_back(pool.take(i * 20'000));
    CHECK(reinterpret_cast<uintptr_t>(blocks.back().get()) % disk::kPageBytes == 0);
  }
  blocks.resize(1);
  for (unsigned i = 1; i < disk::BlockPool::kIdleTrims; i++) pool.trim();
  CHECK(pool.mappedBytes() > (6 << 20));
  pool.trim();
  CHECK(pool.mappedBytes() == (2 << 20));
}

}  // namespace
}  // namespace tsrec::test
