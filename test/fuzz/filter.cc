// Program extraction and PID filters, under any settings.
#include "ts/filter.h"

#include "stream_script.h"

namespace tsrec::fuzz {
namespace filter {

ts::FilterConfig readConfig(Input& input) {
  const uint8_t given = input.byte();
  const auto pid = [&] { return static_cast<uint16_t>(input.word() & ts::kNullPid); };
  const auto movablePid = [&] { return std::clamp<uint16_t>(pid(), 16, 8190); };
  ts::FilterConfig config;
  if ((given & 1) != 0) config.program = input.word();
  if ((given & 2) != 0) config.setProgram = input.word();
  if ((given & 4) != 0) config.setTransportStreamId = input.word();
  if ((given & 8) != 0) config.dropPids = {pid(), pid()};
  if ((given & 16) != 0) config.keepPids = {pid(), pid()};
  if ((given & 32) != 0) {
    for (const char* kind : {"pmt", "video", "audio", "eng"}) config.map.push_back({kind, movablePid()});
    config.map.push_back({std::to_string(movablePid()), movablePid()});
  }
  config.keepConditionalAccess = (given & 64) != 0;
  config.followChanges = (given & 128) == 0;
  config.sdt = static_cast<ts::TableMode>(input.byte() % 3);
  config.eit = static_cast<ts::TableMode>(input.byte() % 3);
  return config;
}

// Checks the packets of the PAT, which extraction always writes anew.
void checkPat(Bytes output, size_t packetSize) {
  ts::SectionAssembler sections;
  std::optional<uint8_t> counter;
  for (Input rest(output); !rest.empty();) {
    const Bytes whole = rest.take(packetSize);
    expect(whole.size() == packetSize, "the output is whole packets");
    const ts::Packet packet(&whole[packetSize == 192 ? 4 : 0]);
    expect(packet.bytes()[0] == ts::kSyncByte, "every packet has its sync byte");
    if (packet.pid() != ts::kPatPid) continue;
    expect(!counter || packet.counter() == (*counter + (packet.hasPayload() ? 1 : 0)) % 16, "the PAT is continuous");
    counter = packet.counter();
    expect(sections.feed({packet, whole, 0}, [](const ts::Section&, Bytes) {}) == 0, "the PAT has a right CRC");
  }
}

void check(Bytes bytes) {
  Input input(bytes);
  const size_t pieceBytes = input.word() % 2000 + 1;
  const ts::FilterConfig config = readConfig(input);
  const Buffer stream = playScript(input);
  const auto filtered = [&](size_t size) {
    test::Collector out;
    ts::Filter filter(config, out);
    inPieces(stream, size, [&](Bytes piece) { filter.write(piece); });
    filter.finish();
    return out.bytes;
  };
  const Buffer output = filtered(stream.size());
  expect(output == filtered(pieceBytes), "the output does not depend on how bytes arrive");

  ts::Framer framer;
  bool oneSize = true;
  size_t size = 0;
  const auto note = [&](const ts::Frame& frame) {
    oneSize &= size == 0 || size == frame.whole.size();
    size = frame.whole.size();
  };
  framer.feed(stream, note);
  framer.finish(note);
  if (config.program && oneSize) checkPat(output, size);
}

std::vector<Buffer> seeds() {
  const Buffer map = word(0x40) + word(0x41) + word(0x42) + word(0x43) + word(0x201) + word(0x100);
  std::vector<Buffer> seeds;
  for (const Buffer& config : {Buffer{1 | 2 | 4 | 64} + word(2) + word(7) + word(9), Buffer{1 | 32} + word(1) + map,
                               Buffer{8 | 128} + word(0x101) + word(0x300), Buffer{16} + word(0x100) + word(0x201)}) {
    for (Buffer& seed : seedScripts(word(99) + config + Buffer{0, 0})) seeds.push_back(seed);
  }
  return seeds;
}

}  // namespace filter

const Target kFilter{"filter", filter::check, filter::seeds};

}  // namespace tsrec::fuzz
