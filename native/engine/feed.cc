#include "engine/feed.h"

#include "engine/input/ring_input.h"
#include "engine/input/udp_input.h"

namespace tsrec::engine {

Feed::Feed(const InputConfig& config, bool metered, Intake& stream) : gate_(stream) {
  if (metered) gate_.meter = std::make_unique<Meter>();
  if (config.filter) filter_ = std::make_unique<ts::Filter>(*config.filter, gate_);

  Intake& intake = *this;
  if (config.kind == InputConfig::Kind::Udp) {
    input_ = std::make_unique<UdpInput>(config.udp, intake);
  } else if (config.kind == InputConfig::Kind::SharedMemory) {
    input_ = std::make_unique<RingInput>(config.name, intake);
  } else {
    auto pushed = std::make_unique<PushedInput>(config.paced, intake);
    pushed_ = pushed.get();
    input_ = std::move(pushed);
  }
}

std::span<uint8_t> Feed::room(size_t atLeast) {
  return gate_.open && !filter_ && !gate_.meter ? gate_.stream.room(atLeast) : std::span<uint8_t>{};
}

void Feed::Gate::write(Bytes bytes) {
  if (meter) {
    reading.bytes += bytes.size();
    meter->framer.feed(bytes, [this](const ts::Frame& frame) {
      const ts::Packet& packet = frame.packet;
      if (packet.transportError()) return;
      if (meter->pids[packet.pid()].account(packet) == ts::Continuity::Broken) reading.continuityErrors++;
    });
  }
  if (open && !bytes.empty()) stream.write(bytes);
}

void Feed::flush() {
  input_->flush();
  if (filter_) filter_->finish();
}

std::optional<std::string> Feed::takeProblem() {
  auto problem = input_->takeProblem();
  return problem || !filter_ ? problem : filter_->takeProblem();
}

}  // namespace tsrec::engine
