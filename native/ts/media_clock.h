#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "ts/packet.h"

namespace tsrec::ts {

// Time that starts at 0 and only runs forwards, made from the followed stream's time stamps, else its PCR. While both
// stand still, another PID's clock or arrival stands in for them.
class MediaClock {
 public:
  struct WitnessId {
    uint16_t pid;
    bool isPcr;
    bool operator==(const WitnessId&) const = default;
  };

  // Before each run of bytes, with the monotonic time at which it came.
  void onArrival(int64_t nowUs);
  void onPcr(int64_t pcr90k, bool flaggedAsJump);
  // `mayReorder`: it is the PTS of video that carries no DTS, so B pictures can take it a little way back.
  void onStamp(int64_t stamp90k, bool mayReorder);
  // A PCR or a time stamp that is not the followed stream's.
  void onWitness(WitnessId id, int64_t time90k);

  // What comes next is unrelated to what came before, through no fault of the stream.
  void interrupt();
  void forgetStamps();
  void forgetPcr() { lastPcr90k_.reset(); }
  // The source says that the next time stamp is a discontinuity, however near it is.
  void expectJump() { jumpExpected_ = true; }

  int64_t now90k() const { return now90k_; }
  // When the last picture ends.
  int64_t end90k() const { return now90k_ + (onStamps() ? frame90k_ : 0); }
  // The pace of the packets rather than of the pictures: the PCR where there is one.
  int64_t transport90k() const { return transport90k_; }
  bool onStamps() const { return lastStamp90k_ && pcrSinceStamp90k_ <= std::max(kSecond90k, frame90k_ * 5 / 2); }
  bool stoodInFor() const { return stoodIn90k_ > 0; }
  bool onArrivalTime() const { return onArrival_; }
  // The size of a discontinuity since the last call.
  std::optional<int64_t> takeJump90k() { return std::exchange(jump90k_, std::nullopt); }

 private:
  bool pcrRunsOn(int64_t step90k, bool flaggedAsJump) const;
  bool tookThatLong(int64_t step90k, int64_t sinceArrival90k) const;
  void sawClock();
  void standIn(int64_t passed90k);

  struct Witness {
    WitnessId id;
    int64_t last90k;
    int64_t passed90k;
  };

  int64_t now90k_ = 0;
  int64_t transport90k_ = 0;
  std::optional<int64_t> jump90k_;
  bool jumpExpected_ = false;

  std::optional<int64_t> lastStamp90k_;
  int64_t nowAtStamp90k_ = 0;
  int64_t frame90k_ = 0;
  int64_t stampsSincePcr90k_ = 0;
  int64_t stampArrival90k_ = 0;
  int64_t bridged90k_ = 0;  // an outage that a time stamp has shown, and the PCR not yet

  std::optional<int64_t> lastPcr90k_;
  int64_t lastPcrStep90k_ = 0;
  int64_t pcrSinceStamp90k_ = 0;
  int64_t pcrArrival90k_ = 0;
  bool pcrJumped_ = false;  // since the last stamp

  std::optional<int64_t> arrival90k_;
  bool everClocked_ = false;
  // Since the followed stream's clocks were last seen:
  int64_t clockless90k_ = 0;
  bool onArrival_ = false;
  std::vector<Witness> witnesses_;
  int64_t stoodIn90k_ = 0;
};

}  // namespace tsrec::ts
