#pragma once

#include <map>

#include "engine/facts.h"
#include "engine/now.h"
#include "net/udp_output.h"
#include "ts/scanner.h"

namespace tsrec::engine {

// Where a stream goes besides the disk: UDP outputs, and the tap that feeds the outputs which JavaScript serves.
class Outlets {
 public:
  // The tap gathers for this long, unless it has a large chunk sooner.
  static constexpr int64_t kTapUs = 16 * kMillisecondUs;

  Outlets(const ts::Scanner& scanner, const Reporter& reporter) : scanner_(scanner), reporter_(reporter) {}

  // `position` names the output in its problems. Throws Error.
  void addUdp(size_t position, const net::UdpOutputConfig& config) { udp_.try_emplace(position, config); }
  // `offset` is that of the next byte to come.
  void openTap(uint64_t offset);
  void removeAll();

  // Call before the bytes are scanned.
  void write(Bytes bytes);
  void onMark(const ts::Mark& mark);
  void interrupt();
  // Sends what is due.
  void advance(int64_t nowUs);
  // No more is coming: advance() then sends the rest.
  void finish();

  bool sendsUdp() const { return !udp_.empty(); }
  bool tapped() const { return tapOffset_.has_value(); }
  bool idle() const;
  bool wantsMore() const;
  uint64_t droppedBytes() const;

 private:
  void emptyTap();

  const ts::Scanner& scanner_;
  Reporter reporter_;
  std::map<size_t, net::UdpOutput> udp_;
  uint64_t droppedBytes_ = 0;  // by the tap, and by outputs since removed

  std::optional<uint64_t> tapOffset_;  // of tap_ in the stream
  TapChunk tap_;
  int64_t tappedAtUs_ = 0;
  bool jumped_ = false;  // since the last entry point
};

}  // namespace tsrec::engine
