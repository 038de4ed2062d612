#include "ts/pid_table.h"

#include <string_view>

namespace tsrec::ts {

Continuity PidState::account(const Packet& packet) {
  if (!packet.hasPayload()) {
    packets++;
    emptyPackets++;
    if (packet.discontinuity()) counted = false;
    return Continuity::InOrder;
  }

  const Bytes payload = packet.payload();
  const std::string_view text(reinterpret_cast<const char*>(payload.data()), payload.size());
  const uint64_t payloadSignature = packet.routine() ? sampleOf(packet) : std::hash<std::string_view>{}(text);
  const bool excused = !counted || packet.discontinuity();
  const bool inOrder = excused || ((packet.counter() - counter - 1) & counterMask) == 0;
  const bool again = !inOrder && packet.counter() == counter && payloadSignature == signature;
  const bool allowedRepeat = again && !repeated;

  note(packet, payloadSignature);
  repeated = again;
  if (inOrder) return Continuity::InOrder;
  if (allowedRepeat) return Continuity::Repeat;
  continuityErrors++;
  return Continuity::Broken;
}

void PidTable::add(uint16_t pid) {
  states_.emplace_back(pid);
  slots_[pid] = static_cast<uint16_t>(states_.size());
}

}  // namespace tsrec::ts
