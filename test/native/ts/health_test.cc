#include <doctest/doctest.h>

#include <functional>
#include <string>

#include "ts/scan.h"

namespace tsrec::test {
namespace {

constexpr uint16_t kVideoPid = 0x100;
constexpr uint16_t kAudioPid = 0x101;
constexpr uint16_t kPcrPid = 0x102;

// What a broadcast carries in each 40 ms.
struct Slot {
  bool pat = true;
  bool pmt = true;
  bool pcr = true;
  bool audio = true;
  bool audioStamp = true;
  int64_t pcrShift90k = 0;
};

// Eight seconds, with `spoil` applied to each slot.
Buffer broadcast(const std::function<void(int, Slot&)>& spoil) {
  StreamBuilder stream;
  stream.programs = {{1, 0x1000, kPcrPid, {{0x1B, kVideoPid}, {0x0F, kAudioPid}}}};
  for (int i = 0; i < 200; i++) {
    Slot slot;
    spoil(i, slot);
    if (slot.pat) stream.table(ts::kPatPid, patSection(stream.programs));
    if (slot.pmt) stream.table(0x1000, pmtSection(stream.programs[0]));
    if (slot.pcr) stream.pcr(kPcrPid, stream.stamp90k + slot.pcrShift90k);
    if (slot.audio)
      stream.unit(kAudioPid, pes({0xFF}, slot.audioStamp ? std::optional(stream.stamp90k) : std::nullopt));
    stream.picture(i % 25 == 0 ? kIdr : kPredicted);
  }
  return stream.bytes;
}

std::string tripped(const Buffer& stream) {
  const ts::HealthCounts counts = Scan(stream).scanner.counts();
  const std::pair<const char*, uint64_t> checks[] = {
      {"sync-loss", counts.syncLosses},
      {"sync-byte", counts.syncByteErrors},
      {"pat", counts.patErrors},
      {"continuity", counts.continuityErrors},
      {"pmt", counts.pmtErrors},
      {"pid", counts.pidErrors},
      {"transport", counts.transportErrors},
      {"crc", counts.crcErrors},
      {"pcr-repetition", counts.pcrRepetitionErrors},
      {"pcr-discontinuity", counts.pcrDiscontinuityErrors},
      {"pts", counts.ptsErrors},
      {"scrambled", counts.scrambledPackets},
  };
  std::string names;
  for (const auto& [name, count] : checks) names += count == 0 ? "" : std::string(names.empty() ? "" : " ") + name;
  return names;
}

TEST_CASE("health: what must come, and how often") {
  const auto without = [](bool Slot::*part, int milliseconds) {
    return tripped(broadcast([&](int i, Slot& slot) { slot.*part = i < 25 || i >= 25 + milliseconds / 40; }));
  };
  CHECK(without(&Slot::pat, 400) == "");
  CHECK(without(&Slot::pat, 600) == "pat");
  CHECK(without(&Slot::pmt, 400) == "");
  CHECK(without(&Slot::pmt, 600) == "pmt");
  CHECK(without(&Slot::audio, 600) == "");
  CHECK(without(&Slot::audio, 5200).starts_with("pid"));
  CHECK(without(&Slot::audioStamp, 600) == "");
  CHECK(without(&Slot::audioStamp, 880) == "pts");
  CHECK(without(&Slot::pcr, 40) == "");
  CHECK(without(&Slot::pcr, 80) == "pcr-repetition pcr-discontinuity");
  CHECK(tripped(broadcast([](int i, Slot& slot) { slot.pcrShift90k = i < 50 ? 0 : -9000; })) == "pcr-discontinuity");
}

TEST_CASE("health: damaged packets") {
  const Buffer clean = broadcast([](int, Slot&) {});
  // A slot is a PAT, a PMT, a PCR, audio, and three packets of video.
  constexpr size_t kPat = 50 * 7 * 188;
  constexpr size_t kVideo = kPat + 5 * 188;
  const auto flipping = [&](size_t at, uint8_t bits) {
    Buffer stream = clean;
    stream[at] ^= bits;
    return tripped(stream);
  };
  const auto splicing = [&](size_t end, const Buffer& added, size_t resume) {
    return tripped(Buffer(&clean[0], &clean[end]) + added + Buffer(clean.begin() + resume, clean.end()));
  };
  const Buffer packet(&clean[kVideo], &clean[kVideo + 188]);

  CHECK(tripped(clean) == "");
  CHECK(flipping(kVideo, 0x01) == "sync-byte continuity");
  CHECK(splicing(kVideo, Buffer(500, 0x11), kVideo) == "sync-loss sync-byte");
  CHECK(splicing(kVideo, {}, kVideo + 188) == "continuity");
  CHECK(splicing(kVideo, packet, kVideo) == "");
  CHECK(splicing(kVideo, packet + packet, kVideo) == "continuity");
  CHECK(flipping(kVideo + 1, 0x80) == "continuity transport");
  CHECK(flipping(kPat + 14, 0x01) == "crc");
  CHECK(flipping(kVideo + 3, 0x80) == "scrambled");
  CHECK(flipping(kPat + 3, 0x80) == "pat scrambled");
}

}  // namespace
}  // namespace tsrec::test
