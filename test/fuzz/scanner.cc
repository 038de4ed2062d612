// Packets, tables, PES headers and NAL units.
#include "ts/scanner.h"

#include "stream_script.h"

namespace tsrec::fuzz {
namespace scanner {

struct Watcher : ts::Scanner::Listener {
  void onMark(const ts::Mark& mark) override {
    expect(mark.offset >= promised && mark.offset <= given, "marks are in order, unsettled and inside the stream");
    expect(mark.media90k >= media90k, "media time never goes back");
    promised = mark.offset;
    media90k = mark.media90k;
    if (mark.kind != ts::Mark::Kind::Entry) return;
    entries.emplace_back(mark.offset, mark.fingerprint);
    expect(scanner.leadingTables().size() <= given * 256, "leading tables are packets of the stream");
  }
  void onDetection(const ts::StreamInfo& info) override {
    expect(info.programs <= ts::ProgramMap::kMaxPrograms, "programs are limited");
  }

  void scan(Bytes bytes, int64_t nowUs) {
    given += bytes.size();
    scanner.scan(bytes, nowUs);
    expect(scanner.settledOffset() >= promised, "what is settled stays settled");
    promised = scanner.settledOffset();
  }
  void end() {
    scanner.interrupt();
    scanner.concludeDetection();
    expect(scanner.settledOffset() == given, "an interruption settles all");
    expect(scanner.counts().packets <= given / ts::kPacketBytes, "no packet is counted twice");
  }

  ts::Scanner scanner{*this, 1000};
  std::vector<std::pair<uint64_t, uint64_t>> entries;
  uint64_t given = 0;
  uint64_t promised = 0;
  int64_t media90k = 0;
};

void check(Bytes bytes) {
  Input input(bytes);
  const size_t pieceBytes = input.word() % 2000 + 1;
  const Buffer commands = input.block();
  const Buffer stream = playScript(input);

  Watcher whole;
  whole.scan(stream, 0);
  whole.end();

  Watcher divided;
  Input next(commands);
  int64_t nowUs = 0;
  inPieces(stream, pieceBytes, [&](Bytes piece) {
    const uint8_t command = next.byte();
    if ((command & 1) != 0) divided.scanner.interrupt();
    if ((command & 2) != 0) divided.scanner.giveUpPending();
    if ((command & 4) != 0) divided.scanner.expectJump();
    if ((command & 8) != 0) divided.scanner.wantMarkAt(divided.given + next.byte());
    divided.scan(piece, nowUs += (command >> 4) * 200'000);
  });
  divided.end();
  expect(!commands.empty() || divided.entries == whole.entries, "entry points do not depend on how bytes arrive");

  Watcher primed;
  primed.scanner.primeFrom(whole.scanner);
  primed.scan(Bytes(stream).subspan(stream.size() / 2), 0);
  primed.end();
}

std::vector<Buffer> seeds() {
  std::vector<Buffer> seeds = seedScripts(word(99) + block({}));
  for (Buffer& seed : seedScripts(word(187) + block({0, 0, 0, 0, 0, 0x18, 9, 0x24, 2, 1}))) seeds.push_back(seed);
  return seeds;
}

}  // namespace scanner

const Target kScanner{"scanner", scanner::check, scanner::seeds};

}  // namespace tsrec::fuzz
