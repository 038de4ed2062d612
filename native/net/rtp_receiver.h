#pragma once

#include "net/rtp_fec.h"
#include "net/rtp_run.h"

namespace tsrec::net {

// Turns RTP datagrams into the transport stream that they carry: in order, each once, repaired by SMPTE 2022-1 and
// merged from several copies by SMPTE 2022-7. A hole is waited for 150 ms, or 300 ms with copies, or with FEC until
// its parity is overdue. The start of a stream waits likewise, as its first datagrams may be out of order too.
class RtpReceiver {
 public:
  struct Options {
    bool fec = false;
    size_t copies = 1;
  };

  RtpReceiver(Options options, ByteSink& out);

  void media(Bytes datagram, size_t copy, int64_t nowUs);
  // A datagram from either FEC port.
  void repair(Bytes datagram, int64_t nowUs);
  // Repairs holes, and gives up those that have waited long enough. Call it once all the stream's sockets have been
  // drained, and at least every 64 ms while holding().
  void advance(int64_t nowUs);
  bool holding() const { return window_.holding() || !runs_.empty() || fec_.holding(); }
  // Writes all that is held, without waiting any longer.
  void flush();

  // Both count datagrams.
  uint64_t lost() const { return lost_; }
  uint64_t repaired() const { return repaired_; }

 private:
  // A datagram of another payload type, which may have used up a sequence number of the media.
  struct Bystander {
    uint32_t ssrc = 0;
    uint16_t sequence = 0;
    uint8_t type = 0;
    std::optional<int64_t> arrivedAtUs;
  };

  void resumeAfterSilence(const RtpPacket& packet, size_t copy);
  bool placeInStream(const RtpPacket& packet, size_t copy);
  void addToRun(const RtpPacket& packet, size_t copy);
  RtpRun* findRun(const RtpPacket& packet, size_t copy, int64_t behind, int64_t ahead);
  void noteBystander(const RtpPacket& packet);
  // The one that has got furthest under this SSRC, on any copy.
  const RtpSender* senderOf(uint32_t ssrc) const;

  void settleOldestRun();
  bool continuesStream(const RtpRun& run) const;
  bool isStray(const RtpRun& run) const;
  // What turns a position in the run into one in the window.
  int64_t shiftOf(const RtpRun& run) const {
    return unwrapSequence(static_cast<uint16_t>(run.sender.highest), window_.end()) - run.sender.highest;
  }
  void join(const RtpRun& run, int64_t shift);
  void restartWith(const RtpRun& run);

  void place(int64_t position, const RtpPacket& packet, int64_t arrivedAtUs);
  void repairHoles(int64_t overdueUs);
  bool waitedEnough() const;
  void giveUp();
  bool takenByBystander(uint16_t sequence) const;
  void drainWindow();

  Options options_;
  int64_t waitUs_;
  RtpWindow window_;
  FecDecoder fec_;
  std::vector<std::optional<RtpSender>> senders_;  // of each copy that is in the stream
  std::vector<RtpRun> runs_;                       // oldest first
  std::vector<Bystander> bystanders_;              // a ring by sequence number, made when the first one comes
  std::optional<uint8_t> mediaType_;
  bool streaming_ = false;
  int64_t nowUs_ = 0;
  int64_t heardAtUs_ = 0;
  uint64_t lost_ = 0;
  uint64_t repaired_ = 0;
};

}  // namespace tsrec::net
