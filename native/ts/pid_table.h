#pragma once

#include <array>
#include <cstring>
#include <vector>

#include "ts/packet.h"

namespace tsrec::ts {

enum class Continuity : uint8_t { InOrder, Repeat, Broken };

// What the tables say a PID is for.
enum class PidRole : uint8_t { Other, ServiceTables, ProgramTables, Video, Audio };

// All that is kept for one PID. The fields that every packet touches come first, in one cache line.
struct PidState {
  explicit PidState(uint16_t number) : pid(number), counterMask(number == kNullPid ? 0 : 0x0F) {}

  // The short way, for a packet that is all payload and in order. False leaves the packet to account().
  bool accountIfRoutine(const Packet& packet) {
    if (!packet.routine() || readsPayload || ((packet.counter() - counter - 1) & counterMask) != 0) return false;
    note(packet, sampleOf(packet));
    return true;
  }

  // ISO/IEC 13818-1, 2.4.3.3: a discontinuity_indicator excuses any counter, and a packet may come twice.
  Continuity account(const Packet& packet);

  uint64_t packets = 0;
  uint64_t scrambledPackets = 0;
  uint64_t signature = 0;  // of the last payload
  uint16_t pid;
  uint8_t counterMask;
  uint8_t counter = 0;
  bool counted = false;  // a packet with payload has set `counter`
  bool repeated = false;
  bool readsPayload = false;  // every packet goes the long way
  PidRole role = PidRole::Other;

  uint64_t continuityErrors = 0;
  uint64_t emptyPackets = 0;  // an encoder that has lost its input may go on sending these, for the PCR
  uint64_t payloadsAtLastLook = 0;
  std::optional<int64_t> lastSeen90k;  // with payload, by the transport clock

 private:
  void note(const Packet& packet, uint64_t payloadSignature) {
    packets++;
    scrambledPackets += static_cast<uint64_t>(packet.scrambled());
    signature = payloadSignature;
    counter = packet.counter();
    counted = true;
    repeated = false;
  }

  // The first and last eight bytes of a full payload: they share cache lines with headers, which are read anyway.
  static uint64_t sampleOf(const Packet& packet) {
    uint64_t head = 0;
    uint64_t tail = 0;
    std::memcpy(&head, packet.bytes().data() + 4, sizeof head);
    std::memcpy(&tail, packet.bytes().data() + kPacketBytes - sizeof tail, sizeof tail);
    return head ^ tail << 1;
  }
};

// The state of each PID seen so far. A reference into it holds until a new PID is looked up.
class PidTable {
 public:
  PidState& operator[](uint16_t pid) {
    if (slots_[pid] == 0) [[unlikely]] {
      add(pid);
    }
    return states_[slots_[pid] - 1];
  }

  std::vector<PidState>& all() { return states_; }
  const std::vector<PidState>& all() const { return states_; }

 private:
  void add(uint16_t pid);

  std::vector<PidState> states_;
  std::array<uint16_t, kPidCount> slots_{};  // one more than the place in states_
};

}  // namespace tsrec::ts
