#pragma once

#include "engine/input/input.h"
#include "engine/outlets.h"
#include "engine/segmenter.h"
#include "engine/survey.h"

namespace tsrec::engine {

// The bytes of the selected input, on their way through the scanner to the segments and the outlets.
class Stream : public Intake, private ts::Scanner::Listener {
 public:
  // `volume` is that of the target, if there is one.
  Stream(const PipelineConfig& config, disk::BlockPool& pool, disk::Volume* volume, const Reporter& reporter,
         const Now& now);

  // Bytes that come from here on arrived at this time.
  void setNow(const Now& now) { now_ = now; }
  void write(Bytes bytes) override;
  std::span<uint8_t> room(size_t atLeast) override;
  void commit(Bytes filled) override;
  void tick();

  // The stream breaks off, and the open segment is completed. With a reason, a gap begins.
  void interrupt(std::optional<disk::GapReason> reason);
  // Likewise, and Resumed is reported when bytes come again.
  void fallSilent();
  // The next bytes are from another source, which may be one that can be made to wait.
  void changeSource(bool canWait);
  void expectJump() { scanner_.expectJump(); }
  // No more bytes are coming.
  void end();
  // Reports Finished, once all is on disk.
  void finish();

  // A recording follows the pace of its disk alone; only a stream that is not kept follows that of its outputs.
  bool wantsMore();
  bool silent() const { return silent_; }
  // When bytes last came, or the run began.
  const Now& arrived() const { return arrived_; }
  uint64_t offset() const { return offset_; }
  Outlets& outlets() { return outlets_; }
  void count(Counters& counters) const;
  Survey survey() const;

 private:
  void onMark(const ts::Mark& mark) override;
  void onDetection(const ts::StreamInfo& info) override { reporter_.offer(Detected{info}); }
  void noteArrival();
  void pass(Bytes bytes);

  Reporter reporter_;
  Now now_;
  Now arrived_;
  uint64_t offset_ = 0;
  bool silent_ = false;
  bool canWait_ = false;
  uint64_t heldOffset_ = 0;
  int64_t heldSinceUs_ = 0;
  int64_t end90k_ = 0;
  GopMeter gop_;
  Outlets outlets_;
  std::optional<Segmenter> segmenter_;
  ts::Scanner scanner_;
};

}  // namespace tsrec::engine
