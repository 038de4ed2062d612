#pragma once

#include <deque>
#include <functional>

#include "net/rtp_window.h"

namespace tsrec::net {

// Rebuilds lost datagrams from the row and column parity of SMPTE 2022-1.
class FecDecoder {
 public:
  // The standard allows a matrix of 100 datagrams, and some senders go to 20 by 20.
  static constexpr int64_t kMaxMatrixDatagrams = 400;

  // Puts a rebuilt datagram in the window, and says whether it did.
  using Restore = std::function<bool(int64_t position, const RtpPacket& packet)>;

  void add(Bytes datagram, int64_t nowUs);
  // Rebuilds all that it can, rows and columns in turn. A datagram past the end of the window may just be on its way,
  // so it is rebuilt only by parity that came before `overdueUs`.
  void repair(const RtpWindow& window, int64_t overdueUs, const Restore& restore);
  void forgetBefore(int64_t timeUs);
  // Hands over the parity that came at or after this time.
  FecDecoder splitAt(int64_t timeUs);

  bool holding() const { return !groups_.empty(); }
  // How many datagrams after a lost one its last parity may be sent: columns go out during the next matrix.
  int64_t reach() const { return 2 * matrixDatagrams_; }

 private:
  // One parity datagram, and the media datagrams that it covers.
  struct Group {
    std::vector<uint8_t> parity;
    uint16_t firstSequence;
    int64_t stride;
    int64_t count;
    int64_t arrivedAtUs;
  };
  enum class Outcome : uint8_t { Waiting, Spent, Repaired };

  Outcome attempt(const Group& group, const RtpWindow& window, int64_t overdueUs, const Restore& restore);
  bool rebuild(const Group& group, const RtpWindow& window, int64_t first, int64_t missing);
  void dropOldest();

  std::deque<Group> groups_;
  std::vector<uint8_t> rebuilt_;
  size_t bytes_ = 0;
  int64_t matrixDatagrams_ = 100;  // until a column tells
};

}  // namespace tsrec::net
