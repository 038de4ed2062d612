#include "net/sender_filter.h"

#include <linux/filter.h>

#include "base/error.h"

namespace tsrec::net {
namespace {

constexpr size_t kMaxSenders = 256;
// A filter returns how many bytes to keep, and they count from the UDP header.
constexpr uint32_t kKeepAll = UINT32_MAX;
constexpr uint32_t kKeepHeader = 8;

using Program = std::vector<sock_filter>;

// Returns `verdict` for this sender, and falls through for any other.
void addRule(Program& program, const Endpoint& sender, uint32_t verdict) {
  constexpr auto kIpHeader = static_cast<uint32_t>(SKF_NET_OFF);
  const Bytes octets = sender.octets();
  const uint32_t senderField = kIpHeader + (sender.isV6() ? 8 : 12);
  const size_t ruleEnd = program.size() + 4 + octets.size() / 2;
  const auto leaveUnless = [&](uint32_t value) {
    program.push_back({BPF_JMP | BPF_JEQ | BPF_K, 0, static_cast<uint8_t>(ruleEnd - program.size() - 1), value});
  };
  // An IPv6 socket on the wildcard receives both versions.
  program.push_back({BPF_LD | BPF_B | BPF_ABS, 0, 0, kIpHeader});
  program.push_back({BPF_ALU | BPF_RSH | BPF_K, 0, 0, 4});
  leaveUnless(sender.isV6() ? 6 : 4);
  for (uint32_t at = 0; at < octets.size(); at += 4) {
    program.push_back({BPF_LD | BPF_W | BPF_ABS, 0, 0, senderField + at});
    leaveUnless(bigEndian32(&octets[at]));
  }
  program.push_back({BPF_RET | BPF_K, 0, 0, verdict});
}

}  // namespace

void attachSenderFilter(const Fd& socket, const std::vector<Endpoint>& sources, const std::vector<Endpoint>& block) {
  if (sources.empty() && block.empty()) return;
  if (sources.size() + block.size() > kMaxSenders) {
    throw Error("TOO_LARGE", "sources and block may list " + std::to_string(kMaxSenders) + " senders at most");
  }
  Program program;
  for (const Endpoint& sender : block) addRule(program, sender, kKeepHeader);
  for (const Endpoint& sender : sources) addRule(program, sender, kKeepAll);
  program.push_back({BPF_RET | BPF_K, 0, 0, sources.empty() ? kKeepAll : kKeepHeader});
  const sock_fprog attached{static_cast<uint16_t>(program.size()), program.data()};
  if (setOption(socket, SOL_SOCKET, SO_ATTACH_FILTER, attached)) return;
  throw Error("SYSTEM_LIMIT", "cannot filter by sender: " + errnoText(errno) +
                                  "; list fewer senders, or raise the sysctl net.core.optmem_max");
}

}  // namespace tsrec::net
