#include "engine/input/udp_input.h"

#include <algorithm>
#include <utility>

#include "disk/spool.h"

namespace tsrec::engine {

namespace {

// A flood on one socket must not starve the others of its thread. This is more than a usual buffer holds.
constexpr int kMaxBatchesInPoll = 256;
constexpr int64_t kRestAfterUs = kSecondUs;

net::RtpReceiver::Options optionsOf(const std::vector<net::UdpInputConfig>& copies) {
  return {std::ranges::any_of(copies, [](const auto& copy) { return copy.fec; }), copies.size()};
}

}  // namespace

UdpInput::UdpInput(const std::vector<net::UdpInputConfig>& copies, Intake& intake)
    : intake_(intake), unwrapper_(optionsOf(copies), intake), tick_(0) {
  for (size_t copy = 0; copy < copies.size(); copy++) {
    net::UdpInputConfig config = copies[copy];
    ports_.push_back({net::ReceiveSocket(config), copy, false});
    // SMPTE 2022-1: columns come two ports up, and rows four.
    for (int i = 0; config.fec && i < 2; i++) {
      config.port += 2;
      ports_.push_back({net::ReceiveSocket(config), copy, true});
    }
  }
  tick_ = Tick(smallestBufferBytes());
}

size_t UdpInput::smallestBufferBytes() const {
  size_t bytes = SIZE_MAX;
  for (const Port& port : ports_) bytes = std::min(bytes, port.socket.bufferBytes());
  return bytes;
}

int64_t UdpInput::poll(int64_t nowUs, Waker* waker) {
  // The sockets take turns, so that copies and their parity stay close together however much has piled up.
  bool more = true;
  for (int turn = 0; more && turn < kMaxBatchesInPoll; turn++) {
    more = false;
    for (Port& port : ports_) {
      if (turn > 0 && port.drained) continue;
      port.drained = !receiveBatch(port, nowUs);
      more |= !port.drained;
    }
  }
  if (!unwrapper_.bare()) unwrapper_.advance(nowUs);

  size_t chargedBytes = 0;
  for (Port& port : ports_) chargedBytes = std::max(chargedBytes, std::exchange(port.chargedBytes, 0));
  const int64_t elapsedUs = nowUs - std::exchange(polledAtUs_, nowUs);
  if (heardAtUs_) tick_.observe(chargedBytes, elapsedUs);
  if (chargedBytes > 0 && !std::exchange(heardAtUs_, nowUs) && waker != nullptr) {
    for (const Port& port : ports_) waker->ignore(port.socket.fd());
  }
  // Drops are counted along with the damage that they cause, so that it is not laid to the sender.
  const bool mayHaveDropped = chargedBytes > smallestBufferBytes() / 2;
  if (mayHaveDropped || waker == nullptr || nowUs - maintainedAtUs_ >= kSecondUs) maintain(nowUs);
  if (heardAtUs_ && (nowUs - *heardAtUs_ < kRestAfterUs || unwrapper_.holding())) return tick_.periodUs();

  heardAtUs_.reset();
  tick_.restart();
  if (waker != nullptr) {
    for (const Port& port : ports_) waker->wakeOn(port.socket.fd());
  }
  return kRestUs;
}

// Gives whether more may be waiting.
bool UdpInput::receiveBatch(Port& port, int64_t nowUs) {
  DatagramBatch& batch = DatagramBatch::ofThisThread();
  const bool direct = !port.repairs && unwrapper_.bare() && slotBytes_ <= disk::Spool::kMaxRoomBytes;
  const std::span<uint8_t> room = direct ? intake_.room(slotBytes_) : std::span<uint8_t>{};
  const bool more =
      room.empty() ? batch.receive(port.socket.fd()) : batch.receiveInto(port.socket.fd(), room, slotBytes_);
  if (batch.count() == 0) return false;

  size_t largest = 0;
  for (size_t i = 0; i < batch.count(); i++) largest = std::max(largest, batch.sizeOf(i));
  port.chargedBytes += batch.count() * Tick::chargeFor(largest);

  if (room.empty() || largest > slotBytes_ || !commitInPlace(batch, room)) {
    if (!room.empty()) batch.leaveRoom();
    for (size_t i = 0; i < batch.count(); i++) {
      port.repairs ? unwrapper_.repair(batch.datagram(i), nowUs)
                   : unwrapper_.media(batch.datagram(i), port.copy, nowUs);
    }
    unwrapper_.pass();
  }
  // Slots follow the sender's size: up at once, and down when a good many datagrams agree.
  if (!port.repairs && (largest > slotBytes_ || (largest > 0 && batch.count() >= 16))) slotBytes_ = largest;
  return more;
}

// False where the sender has turned to RTP.
bool UdpInput::commitInPlace(DatagramBatch& batch, Bytes room) {
  for (size_t i = 0; i < batch.count(); i++) {
    const Bytes datagram = room.subspan(i * slotBytes_, batch.sizeOf(i));
    if (!datagram.empty() && (datagram[0] & 0xC0) == net::kRtpVersion2 && net::looksLikeRtp(datagram)) return false;
  }
  const Bytes filled = batch.packed();
  if (!filled.empty()) intake_.commit(filled);
  return true;
}

void UdpInput::maintain(int64_t nowUs) {
  maintainedAtUs_ = nowUs;
  for (Port& port : ports_) port.socket.maintain(nowUs);
  if (!heardAtUs_) return;
  kernelDrops_ = 0;
  for (Port& port : ports_) kernelDrops_ += port.socket.kernelDrops();
}

void UdpInput::count(Counters& counters) const {
  counters.kernelDrops += kernelDrops_;
  unwrapper_.count(counters);
}

}  // namespace tsrec::engine
