#include "ts/filter.h"

#include <doctest/doctest.h>

#include <set>

#include "support/stream_builder.h"

using namespace tsrec;
using namespace tsrec::test;

namespace {

using Config = ts::FilterConfig;
using Pids = std::set<uint16_t>;

const Buffer kEnglish = {0x0A, 4, 'e', 'n', 'g', 0};
const Buffer kFrench = {0x0A, 4, 'f', 'r', 'a', 0};
const Buffer kEcmOn0x300 = {0x09, 4, 1, 0, 0xE3, 0x00};
const ProgramSpec kNews{1, 0x1000, 0x100, {{0x1B, 0x100}, {0x0F, 0x101, kEnglish}, {0x0F, 0x102, kFrench}}};
const ProgramSpec kFilms{2, 0x1001, 0x2FF, {{0x02, 0x200, kEcmOn0x300}, {0x03, 0x201}}, 5};

// Adds one round of a multiplex: a packet of each stream, then its tables.
StreamBuilder& addRound(StreamBuilder& builder) {
  for (const uint16_t pid : {0x100, 0x101, 0x102, 0x200, 0x201, 0x202, 0x300, 0x301})
    builder.unit(pid, Buffer(184, pid));
  builder.table(ts::kCatPid, section(ts::kCatTable, 0xFFFF, {0x09, 4, 1, 0, 0xE3, 0x01}));
  builder.pcr(0x2FF, builder.stamp90k += 9000).nulls(1).tables();
  builder.table(ts::kSdtPid, section(ts::kSdtTable, 1, {0, 1, 0xFF, 0, 1, 0xFC, 0x80, 0, 0, 2, 0xFC, 0x80, 0}));
  for (const uint16_t service : {1, 2}) builder.table(ts::kEitPid, section(0x4E, service, {0, 1, 0, 1, 0, 0x4E}));
  return builder;
}

StreamBuilder multiplex(int rounds = 20) {
  StreamBuilder builder;
  builder.programs = {kNews, kFilms};
  while (rounds-- > 0) addRound(builder);
  return builder;
}

// A stream taken apart by PID. It checks each continuity counter and CRC on the way.
struct Parts {
  explicit Parts(const Buffer& stream) {
    std::map<uint16_t, ts::SectionAssembler> assemblers;
    std::map<uint16_t, int> counters;
    int errors = 0;
    for (size_t at = 0; at < stream.size(); at += 188) {
      const ts::Packet packet(&stream[at]);
      const uint16_t pid = packet.pid();
      pids.insert(pid);
      payloads[pid].insert(payloads[pid].end(), packet.payload().begin(), packet.payload().end());
      if (counters.contains(pid) && packet.counter() != (counters[pid] + (packet.hasPayload() ? 1 : 0)) % 16) errors++;
      counters[pid] = packet.counter();
      if (pid >= 0x100 && pid < 0x1000) continue;
      errors += static_cast<int>(assemblers[pid].feed({packet, packet.bytes(), at}, [&](const auto& section, Bytes) {
        sections[pid].emplace_back(section.bytes().begin(), section.bytes().end());
      }));
    }
    CHECK(errors == 0);
  }

  const Buffer& last(uint16_t pid) const { return sections.at(pid).back(); }

  Pids pids;
  std::map<uint16_t, Buffer> payloads;
  std::map<uint16_t, std::vector<Buffer>> sections;
};

struct Filtered {
  template <class Change>
  Filtered(const Buffer& stream, Change change) {
    Config config;
    change(config);
    Collector out;
    ts::Filter filter(config, out);
    filter.write(stream);
    filter.finish();
    bytes = out.bytes;
    problem = filter.takeProblem().value_or("");
  }

  Buffer bytes;
  std::string problem;
};

void extractNews(Config& config) { config.program = 1; }

}  // namespace

TEST_CASE("filter: each setting keeps the right PIDs, with their streams whole from the first packet") {
  const struct {
    std::string name;
    void (*change)(Config&);
    Pids pids;
  } cases[] = {
      {"pnr", extractNews, {0, 0x11, 0x12, 0x100, 0x101, 0x102, 0x1000}},
      {"pnr, with the PCR on its own PID",
       [](Config& c) { c.program = 2; },
       {0, 0x11, 0x12, 0x200, 0x201, 0x2FF, 0x1001}},
      {"pnr and cas",
       [](Config& c) { c.program = 2, c.keepConditionalAccess = true; },
       {0, 1, 0x11, 0x12, 0x200, 0x201, 0x2FF, 0x300, 0x301, 0x1001}},
      {"pnr, no_sdt and no_eit",
       [](Config& c) { c.program = 1, c.sdt = c.eit = ts::TableMode::Drop; },
       {0, 0x100, 0x101, 0x102, 0x1000}},
      {"pnr and filter",
       [](Config& c) {
         c.program = 1, c.dropPids = {0x101, 0x12};
       },
       {0, 0x11, 0x100, 0x102, 0x1000}},
      {"pnr and filter~", [](Config& c) { c.program = 1, c.keepPids = {0x100}; }, {0, 0x11, 0x12, 0x100, 0x1000}},
      {"filter",
       [](Config& c) {
         c.dropPids = {0x101, 0x102, 0x201, 0x1FFF};
       },
       {0, 1, 0x11, 0x12, 0x100, 0x200, 0x202, 0x2FF, 0x300, 0x301, 0x1000, 0x1001}},
      {"filter~",
       [](Config& c) {
         c.keepPids = {0x100, 0x202};
       },
       {0, 1, 0x11, 0x12, 0x100, 0x202, 0x2FF, 0x1000, 0x1001}},
  };
  const Buffer stream = multiplex().bytes;
  const Parts original(stream);
  for (const auto& scenario : cases) {
    INFO(scenario.name);
    const Filtered filtered(stream, scenario.change);
    const Parts parts(filtered.bytes);
    CHECK(parts.pids == scenario.pids);
    CHECK(filtered.problem.empty());
    for (const uint16_t pid : parts.pids) {
      if (pid >= 0x100 && pid < 0x1000) CHECK(parts.payloads.at(pid) == original.payloads.at(pid));
    }
  }
}

TEST_CASE("filter: tables are cut down and renumbered, and keep their versions") {
  const Parts parts(Filtered(multiplex().bytes, [](Config& config) {
                      config.program = 2;
                      config.setProgram = 7;
                      config.setTransportStreamId = 9;
                    }).bytes);
  CHECK(parts.last(0) == section(ts::kPatTable, 9, {0, 7, 0xF0, 0x01}));
  CHECK(parts.last(0x1001) == pmtSection({7, 0x1001, 0x2FF, {{0x02, 0x200}, {0x03, 0x201}}, 5}));
  CHECK(parts.last(0x11) == section(ts::kSdtTable, 9, {0, 1, 0xFF, 0, 7, 0xFC, 0x80, 0}));
  CHECK(parts.sections.at(0x12) == std::vector(20, section(0x4E, 7, {0, 9, 0, 1, 0, 0x4E})));
}

TEST_CASE("filter: pass_sdt and pass_eit leave those tables as they came") {
  const Buffer stream = multiplex().bytes;
  const Parts parts(Filtered(stream, [](Config& c) { c.program = 1, c.sdt = c.eit = ts::TableMode::Pass; }).bytes);
  for (const uint16_t pid : {0x11, 0x12}) CHECK(parts.payloads.at(pid) == Parts(stream).payloads.at(pid));
}

TEST_CASE("filter: map moves streams by PID, kind and language") {
  const struct {
    std::string name;
    std::vector<ts::PidMapping> map;
    std::array<uint16_t, 4> pids;  // PMT, video, English, French
    std::string problem;
  } cases[] = {
      {"by kind", {{"pmt", 0x40}, {"video", 0x141}, {"audio", 0x142}}, {0x40, 0x141, 0x142, 0x102}, ""},
      {"a language before a kind", {{"audio", 0x142}, {"eng", 0x143}}, {0x1000, 0x100, 0x143, 0x142}, ""},
      {"a swap", {{"257", 0x102}, {"258", 0x101}}, {0x1000, 0x100, 0x102, 0x101}, ""},
      {"onto a PID of another program", {{"video", 0x200}}, {0x1000, 0x200, 0x101, 0x102}, ""},
      {"onto a PID in use",
       {{"video", 0x101}},
       {0x1000, 0x100, 0x101, 0x102},
       "PID 256 is not mapped to 257: another stream has that PID"},
      {"no such stream",
       {{"deu", 0x142}},
       {0x1000, 0x100, 0x101, 0x102},
       "map.deu is not applied: it matches no stream"},
  };
  const Buffer stream = multiplex().bytes;
  const Parts original(stream);
  for (const auto& scenario : cases) {
    INFO(scenario.name);
    const Filtered filtered(stream, [&](Config& config) { config.program = 1, config.map = scenario.map; });
    const Parts parts(filtered.bytes);
    const auto [pmt, video, english, french] = scenario.pids;
    const ProgramSpec moved{1, pmt, video, {{0x1B, video}, {0x0F, english, kEnglish}, {0x0F, french, kFrench}}};
    CHECK(parts.last(0) == patSection({moved}));
    CHECK(parts.last(moved.pmtPid) == pmtSection(moved));
    for (size_t i = 0; i < 3; i++) CHECK(parts.payloads.at(moved.streams[i].pid) == original.payloads.at(0x100 + i));
    CHECK(filtered.problem == scenario.problem);
  }
}

TEST_CASE("filter: a new PMT is followed, unless no_reload is given") {
  StreamBuilder builder = multiplex(2);
  builder.programs[0].streams.push_back({0x0F, 0x202});
  builder.programs[0].version = 1;
  addRound(addRound(builder));
  for (const bool follows : {true, false}) {
    const Parts parts(Filtered(builder.bytes, [&](Config& c) { c.program = 1, c.followChanges = follows; }).bytes);
    CHECK(parts.pids.contains(0x202) == follows);
    CHECK(parts.sections.at(0x1000).front() == pmtSection(kNews));
    CHECK(parts.last(0x1000) == pmtSection(follows ? builder.programs[0] : kNews));
  }
}

TEST_CASE("filter: tables that span packets, or share a PID, stay right") {
  StreamBuilder builder;
  builder.programs = {kNews, kFilms};
  builder.programs[1].pmtPid = kNews.pmtPid;
  for (uint16_t i = 0; i < 60; i++) {
    builder.programs[0].streams.push_back({0x0F, static_cast<uint16_t>(0x400 + i), kFrench});
    builder.programs.push_back({static_cast<uint16_t>(10 + i), static_cast<uint16_t>(0x1100 + i)});
  }
  const Parts parts(Filtered(addRound(addRound(addRound(builder))).bytes, extractNews).bytes);
  CHECK(parts.sections.at(0) == std::vector(3, patSection({kNews})));
  CHECK(parts.sections.at(0x1000) == std::vector(3, pmtSection(builder.programs[0])));
}

TEST_CASE("filter: replicas that start at different times write the same bytes") {
  const Buffer stream = multiplex().bytes;
  const Buffer early = Filtered(stream, extractNews).bytes;
  const Buffer late = Filtered(Buffer(stream.begin() + 188 * 100, stream.end()), extractNews).bytes;
  REQUIRE(late.size() > early.size() / 2);
  CHECK(std::equal(late.rbegin(), late.rbegin() + static_cast<ptrdiff_t>(early.size() / 2), early.rbegin()));
}

TEST_CASE("filter: packets of 192 and 204 bytes keep their size") {
  const Buffer stream = multiplex().bytes;
  const size_t packets = Filtered(stream, extractNews).bytes.size() / 188;
  for (const size_t size : {192, 204}) {
    CHECK(Filtered(withPacketSize(stream, size), extractNews).bytes.size() == packets * size);
  }
}

TEST_CASE("filter: what cannot be done is named") {
  const struct {
    Buffer stream;
    uint16_t program;
    std::string problem;
  } cases[] = {
      {multiplex().bytes, 3, "program 3 is not in the stream, whose PAT lists 1, 2"},
      {StreamBuilder().table(0, patSection({kNews})).nulls(9).bytes, 1,
       "the PMT of program 1 has not come on PID 4096"},
      {StreamBuilder().nulls(9).bytes, 1, "the stream has had no PAT, so no program can be found in it"},
      {Buffer(5000, 1), 1, "the source has no TS packets, so the filter lets nothing through"},
  };
  for (const auto& scenario : cases) {
    CHECK(Filtered(scenario.stream, [&](Config& c) { c.program = scenario.program; }).problem == scenario.problem);
  }
}
