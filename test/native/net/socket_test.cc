#include <doctest/doctest.h>

#include "net/listener.h"
#include "net/send_socket.h"

using namespace tsrec;
using namespace tsrec::test;

namespace {

using Datagrams = std::vector<Buffer>;

void sendTo(const UdpListener& listener, const std::string& host, uint8_t mark, const std::string& from = "") {
  auto config = listener.output(host);
  config.interface = from;
  net::SendSocket socket(config);
  socket.add(Buffer{mark}, {}, 0);
  socket.send();
}

void checkSenderChoice(const std::string& local, const std::string& destination) {
  for (const bool blocks : {false, true}) {
    INFO(local, ", by block: ", blocks);
    auto config = UdpListener::on(local);
    (blocks ? config.block : config.sources) = {blocks ? "127.0.0.2" : "127.0.0.3"};
    UdpListener listener(config);
    sendTo(listener, destination, 2, "127.0.0.2");
    sendTo(listener, destination, 3, "127.0.0.3");
    CHECK(listener.drain(1) == Datagrams{{3}});
    CHECK(listener.socket.kernelDrops() == 0);
  }
}

}  // namespace

TEST_CASE("socket: unicast senders are chosen by sources and block") { checkSenderChoice("127.0.0.1", "127.0.0.1"); }

TEST_CASE("socket: so are those of a group, and of a socket for both IP versions" * doctest::skip(!isolated())) {
  checkSenderChoice("239.1.1.1", "239.1.1.1");
  checkSenderChoice("::", "127.0.0.1");
}

TEST_CASE("socket: groups on one port stay apart, also after a renewal" * doctest::skip(!isolated())) {
  auto config = UdpListener::on("239.1.1.1");
  config.reuse = true;
  config.renewMs = 1000;
  UdpListener first(config);
  config.host = "239.1.1.2";
  config.port = first.port();
  UdpListener second(config);
  for (const int64_t nowUs : {0, 2'000'000}) first.socket.maintain(nowUs);
  sendTo(first, "239.1.1.1", 1);
  sendTo(first, "239.1.1.2", 2);
  CHECK(second.drain(1) == Datagrams{{2}});
  CHECK(first.drain(1) == Datagrams{{1}});
}

TEST_CASE("socket: what a full buffer drops is counted") {
  auto config = UdpListener::on("127.0.0.1");
  config.bufferBytes = 8192;
  UdpListener listener(config);
  for (int i = 0; i < 100; i++) sendTo(listener, "127.0.0.1", 1);
  const uint64_t drops = listener.socket.kernelDrops();
  CHECK(drops > 0);
  CHECK(listener.drain(100 - drops).size() == 100 - drops);
}

TEST_CASE("socket: a failure to open names its cause") {
  const UdpListener taken;
  using Config = net::UdpInputConfig;
  const std::pair<std::function<void(Config&)>, std::string> cases[] = {
      {[](Config& config) { config.host = "nowhere"; }, "INVALID_ADDRESS: \"nowhere\" is not"},
      {[&](Config& config) { config.port = taken.port(); }, "ADDRESS_IN_USE: cannot bind 127.0.0.1:"},
      {[](Config& config) { config.interface = "absent0"; }, "NO_SUCH_INTERFACE: this host has no interface"},
      {[](Config& config) { config.sources = {"::1"}; }, "different IP versions"},
      {[](Config& config) { config.sources = config.block = {"127.0.0.2"}; }, "block lists every sender"},
  };
  for (const auto& scenario : cases) {
    auto config = UdpListener::on("127.0.0.1");
    scenario.first(config);
    const std::string failure = failureOf([&] { const net::ReceiveSocket socket(config); });
    CHECK_MESSAGE(mentions(failure, scenario.second), failure);
  }
}

TEST_CASE("socket: a broadcast that was not allowed is reported once, and counted" * doctest::skip(!isolated())) {
  net::SendSocket socket(UdpListener().output("127.255.255.255"));
  for (const bool first : {true, false}) {
    socket.add(Buffer(100), {}, 0);
    socket.send();
    CHECK(mentions(socket.takeFailure(), "broadcast=1") == first);
  }
  CHECK(socket.droppedBytes() == 200);
}
