#include "engine/stream.h"

#include <doctest/doctest.h>

#include "engine/fact_log.h"
#include "engine/file_scan.h"

namespace tsrec::test {
namespace {

using namespace engine;

constexpr int64_t kMidnightMs = 1'800'057'600'000;
constexpr int64_t kDayMs = 86'400'000;

// A stream with a real writer, and clocks that move only when told.
struct Recording {
  explicit Recording(TargetConfig target) {
    target.naming = {folder.path + "/made", "test", ".ts", 0};
    stream.emplace(PipelineConfig{.inputs = {}, .target = target}, pool, &volume, Reporter{queue, 1}, now);
  }

  void wait(int64_t milliseconds) {
    now = {now.steadyUs + milliseconds * 1000, now.wallMs + milliseconds};
    stream->setNow(now);
    stream->tick();
  }

  // A picture every 40 ms.
  void play(int seconds) {
    for (int i = 0; i < seconds * 25; i++) {
      const size_t from = source.bytes.size();
      if (i % 5 == 0) source.tables();
      if (i % 25 == 0) source.entryOffsets.push_back(source.bytes.size());
      stream->write(Bytes(source.picture(i % 25 == 0 ? kIdr : kPredicted).bytes).subspan(from));
      wait(40);
    }
  }

  // Waits for the writer to do all that it has been given.
  Counters settle() {
    stream->finish();
    finishes++;
    waitUntil([&] { return facts.of<Finished>().size() == finishes; });
    Counters counters;
    stream->count(counters);
    return counters;
  }

  Counters end() {
    stream->end();
    return settle();
  }

  Folder folder;
  FactQueue queue{[] {}};
  FactLog facts{[this] { return queue.take(); }};
  disk::BlockPool pool;
  disk::Volume volume{64 << 20};
  Now now{1'000'000, kMidnightMs};
  std::optional<Stream> stream;
  StreamBuilder source;
  size_t finishes = 0;
};

TargetConfig cutEvery(int64_t durationMs) {
  TargetConfig target;
  target.durationMs = durationMs;
  return target;
}

TEST_CASE("stream: a segment lists its entry points, as a scan of its file does") {
  TargetConfig target = cutEvery(2000);
  target.leadWithTables = true;
  Recording recording(target);
  recording.play(5);
  recording.end();
  CHECK((recording.facts.recorded() == recording.source.bytes));

  const auto [head, body, ended] = recording.facts.ended().at(1);
  CHECK(head.leadBytes == 376);
  CHECK((head.continues && head.startsAtEntry && !head.discontinuity));
  CHECK(head.wallStartMs == kMidnightMs + 2000);
  CHECK(body.wallEndMs == kMidnightMs + 4000);
  const FileScan scan = scanFile(head.path, 0);
  CHECK(scan.body.duration90k == body.duration90k);
  REQUIRE(body.entries.size() == 2);
  for (size_t i = 0; i < 2; i++) {
    const disk::EntryPoint& entry = body.entries[i];
    CHECK(entry.offset == 376 + recording.source.entryOffsets[2 + i] - recording.source.entryOffsets[2]);
    CHECK(entry.wallMs == head.wallStartMs + 1000 * i);
    CHECK(entry.pictureBytes == 3 * 188);
    CHECK(entry.offset == scan.body.entries.at(i).offset);
    CHECK(entry.fingerprint == scan.body.entries.at(i).fingerprint);
  }
}

TEST_CASE("stream: a stepped system clock shows between segments, never within one") {
  Recording recording(cutEvery(2000));
  recording.play(1);
  recording.now.wallMs -= kDayMs;
  recording.play(3);
  recording.end();
  const auto segments = recording.facts.ended();
  CHECK(segments.at(0).body.wallEndMs == kMidnightMs + 2000);
  CHECK(segments.at(1).head.wallStartMs == kMidnightMs + 2000 - kDayMs);
}

TEST_CASE("stream: clock-aligned cuts are at the first entry point after each multiple") {
  TargetConfig target = cutEvery(3000);
  target.clockAligned = true;
  Recording recording(target);
  recording.wait(1500);
  recording.play(8);
  recording.end();
  std::vector<int64_t> startsMs;
  for (const auto& segment : recording.facts.ended()) startsMs.push_back(segment.head.wallStartMs - kMidnightMs);
  CHECK(startsMs == std::vector<int64_t>{1500, 3500, 6500});
}

TEST_CASE("stream: a split segment's parts share its index and its target") {
  TargetConfig target = cutEvery(3000);
  target.splitOnDiscontinuity = true;
  Recording recording(target);
  for (const int seconds : {1, 1, 2}) {
    recording.source.stamp90k = 900'000;
    recording.play(seconds);
  }
  recording.end();
  std::string parts;
  for (const auto& [head, body, ended] : recording.facts.ended()) {
    parts +=
        std::to_string(head.index) + head.path.substr(head.path.rfind('_') + 3) + (head.discontinuity ? "! " : " ");
  }
  CHECK(parts == "0-1.ts 0-2.ts! 0-3.ts! 1.ts ");
  CHECK((recording.facts.recorded() == recording.source.bytes));
}

TEST_CASE("stream: when bytes are written") {
  const auto writtenAfter = [](int64_t flushIntervalMs, uint64_t minWriteBytes, int64_t waitMs) {
    TargetConfig target;
    target.flushIntervalMs = flushIntervalMs;
    target.minWriteBytes = minWriteBytes;
    Recording recording(target);
    recording.stream->write(recording.source.gops(1).bytes);
    recording.wait(waitMs);
    return recording.settle().recordedBytes == recording.source.bytes.size();
  };
  CHECK_FALSE(writtenAfter(1000, 0, 999));
  CHECK(writtenAfter(1000, 0, 1000));
  CHECK(writtenAfter(0, 0, 0));
  CHECK_FALSE(writtenAfter(-1, 0, 60'000));
  CHECK_FALSE(writtenAfter(1000, 100'000, 60'000));
}

TEST_CASE("stream: a long segment is synced and reported every 10 s, with each entry point once") {
  Recording recording({});
  recording.play(25);
  recording.end();
  std::vector<uint64_t> offsets;
  const auto reports = recording.facts.of<SegmentReport>();
  for (const auto& [head, body, ended] : reports) {
    for (const disk::EntryPoint& entry : body.entries) offsets.push_back(entry.offset);
    CHECK(offsets.back() < body.bytes);
  }
  CHECK(reports.size() == 3);
  CHECK(offsets == recording.source.entryOffsets);
}

TEST_CASE("stream: a removed folder is one fault and one gap, and recording resumes at an entry point") {
  Recording recording({});
  recording.play(2);
  recording.settle();
  std::filesystem::remove_all(recording.folder.path + "/made");
  for (int second = 0; second < 6; second++) {
    recording.play(1);
    recording.settle();
  }
  const Counters counters = recording.end();

  CHECK(recording.facts.of<DiskFault>().size() == 1);
  CHECK(recording.facts.of<GapBegan>().size() == 1);
  CHECK(recording.facts.of<DiskRecovered>().size() == 1);
  const disk::SegmentHead head = recording.facts.ended().back().head;
  CHECK((head.startsAtEntry && !head.continues));
  const Buffer& sent = recording.source.bytes;
  CHECK(counters.recordedBytes + counters.lostBytes == sent.size());
  CHECK((recording.facts.recorded() == Buffer(sent.begin() + static_cast<ptrdiff_t>(counters.lostBytes), sent.end())));
}

TEST_CASE("stream: past the write buffer, loss is counted and announced once, and recording resumes") {
  Recording recording(cutEvery(1000));
  // A writer that cannot report stands still, as on a stalled disk.
  for (size_t i = 0; i < FactQueue::kMaxFacts; i++) recording.queue.post({2, Silent{}});
  recording.volume.setLimit(3 * disk::kSmallestBlockBytes);
  recording.play(8);
  recording.settle();
  recording.volume.setLimit(64 << 20);
  recording.play(2);
  const Counters counters = recording.end();

  CHECK(recording.facts.of<DiskFault>().size() == 1);
  CHECK(recording.facts.of<GapBegan>().at(0).reason == disk::GapReason::DiskStalled);
  CHECK(recording.facts.of<DiskRecovered>().size() == 1);
  CHECK(counters.lostBytes > 0);
  Buffer kept = recording.source.bytes;
  const auto resumed = kept.begin() + static_cast<ptrdiff_t>(recording.source.entryOffsets.at(8));
  kept.erase(resumed - static_cast<ptrdiff_t>(counters.lostBytes), resumed);
  CHECK((recording.facts.recorded() == kept));
}

TEST_CASE("file scan: what a crash leaves after the last whole packet") {
  const Folder folder;
  const Buffer whole = StreamBuilder().gops(1).bytes;
  const Buffer half(whole.begin(), whole.begin() + 100);
  const Buffer endingInZeros = Buffer{ts::kSyncByte, 0x1F, 0xFF, 0x10} + Buffer(184, 0);
  const auto wholeBytesOf = [&](const Buffer& content) {
    const std::string path = folder.path + "/file.ts";
    std::ofstream(path, std::ios::binary).write(reinterpret_cast<const char*>(content.data()), std::ssize(content));
    return scanFile(path, 0).wholeBytes;
  };
  CHECK(wholeBytesOf(whole) == whole.size());
  CHECK(wholeBytesOf(whole + half) == whole.size());
  CHECK(wholeBytesOf(whole + Buffer(1 << 20, 0)) == whole.size());
  CHECK(wholeBytesOf(whole + half + Buffer(4096, 0)) == whole.size());
  CHECK(wholeBytesOf(whole + endingInZeros) == whole.size() + 188);
  CHECK(wholeBytesOf(Buffer(5000, 'x') + Buffer(4096, 0)) == 5000);
  CHECK(wholeBytesOf(Buffer(4096, 0)) == 0);
}

}  // namespace
}  // namespace tsrec::test
