#include "engine/engine.h"

#include <doctest/doctest.h>
#include <netinet/in.h>

#include "engine/fact_log.h"

namespace tsrec::test {
namespace {

using namespace engine;

// A port that is free, from the kernel.
uint16_t freeUdpPort() {
  const Fd probe(socket(AF_INET, SOCK_DGRAM, 0));
  sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {}};
  socklen_t size = sizeof address;
  REQUIRE(bind(probe.get(), reinterpret_cast<sockaddr*>(&address), size) == 0);
  getsockname(probe.get(), reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin_port);
}

PipelineConfig recordingOf(InputConfig input, const Folder& folder, const std::string& stem) {
  PipelineConfig config{.inputs = {std::move(input)}, .target = TargetConfig{}, .timeoutMs = 60'000};
  config.target.emplace().naming = {folder.path, stem, ".ts", 0};
  config.target->durationMs = 1000;
  return config;
}

TEST_CASE("engine: one stream is pushed, tapped, and recast to twenty recordings over UDP and RTP") {
  const Folder folder;
  Engine engine([] {});
  FactLog facts([&] { return engine.takeFacts(); });
  const Buffer stream = StreamBuilder().gops(4).bytes;

  PipelineConfig config = recordingOf({}, folder, "first");
  config.prompt = true;
  const PipelineId first = engine.open(config);
  engine[first].openTap();
  std::vector<PipelineId> others;
  for (size_t i = 0; i < 20; i++) {
    InputConfig input;
    input.kind = InputConfig::Kind::Udp;
    net::UdpOutputConfig output;
    input.udp.emplace_back().host = output.host = "127.0.0.1";
    input.udp[0].port = output.port = freeUdpPort();
    output.rtp = i % 2 == 0;
    others.push_back(engine.open(recordingOf(input, folder, std::to_string(i))));
    engine.run(others.back());
    engine[first].addUdpOutput(i, output);
  }
  engine.run(first);

  for (size_t at = 0; at < stream.size();) {
    at += engine[first].push(0, Bytes(stream).subspan(at, std::min<size_t>(5000, stream.size() - at)), Now::read());
    engine.forEach([](PipelineId, Pipeline& pipeline) { CHECK(pipeline.counters().lostBytes == 0); });
  }
  engine[first].end(Now::read());
  waitUntil([&] { return !facts.of<Finished>(first).empty(); });
  for (const PipelineId id : others) engine[id].stop(Now::read());
  waitUntil([&] { return facts.of<Finished>().size() == 21; });

  Buffer tapped;
  for (const TapChunk& chunk : facts.of<TapChunk>()) tapped = tapped + chunk.bytes;
  CHECK((tapped == stream));
  engine.forEach([&](PipelineId id, Pipeline&) {
    CHECK((facts.recorded(id) == stream));
    CHECK(facts.ended(id).size() == 4);
  });
}

TEST_CASE("engine: destroying it completes the open segments") {
  const Folder folder;
  const Buffer stream = StreamBuilder().gops(1).bytes;
  {
    Engine engine([] {});
    const PipelineId id = engine.open(recordingOf({}, folder, "open"));
    engine.run(id);
    engine[id].push(0, stream, Now::read());
  }
  CHECK((contentOf(std::filesystem::directory_iterator(folder.path)->path()) == stream));
}

}  // namespace
}  // namespace tsrec::test
