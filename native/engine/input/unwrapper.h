#pragma once

#include <memory>

#include "engine/input/input.h"
#include "net/rtp_receiver.h"

namespace tsrec::engine {

// Finds out whether datagrams are RTP or the bare stream, and passes on the stream either way. What is not RTP around a
// transport stream is kept as it came, headers and all.
class Unwrapper : private ByteSink {
 public:
  Unwrapper(net::RtpReceiver::Options options, ByteSink& out) : options_(options), out_(out) {}

  // Datagrams are the stream itself, and need not come here unless one looksLikeRtp().
  bool bare() const { return framing_ == Framing::Bare && options_.copies == 1; }

  void media(Bytes datagram, size_t copy, int64_t nowUs);
  void repair(Bytes datagram, int64_t nowUs);
  // Passes on what is ready, in one piece. Call it after each batch.
  void pass();
  // Call it once all the sockets have been drained.
  void advance(int64_t nowUs);
  // Passes on all that is held, and forgets the framing.
  void flush();

  bool holding() const { return !doubtful_.empty() || (rtp_ && rtp_->holding()); }
  void count(Counters& counters) const;

 private:
  enum class Framing : uint8_t { Unknown, Bare, Rtp };

  struct Doubtful {
    std::vector<uint8_t> bytes;
    size_t copy;
    int64_t arrivedAtUs;
  };

  void write(Bytes bytes) override { ready_.insert(ready_.end(), bytes.begin(), bytes.end()); }
  Framing framingOf(Bytes datagram) const;
  void adopt(Framing framing);
  void route(Bytes datagram, size_t copy, int64_t nowUs);
  net::RtpReceiver& rtp();

  net::RtpReceiver::Options options_;
  ByteSink& out_;
  Framing framing_ = Framing::Unknown;
  std::vector<Doubtful> doubtful_;
  std::unique_ptr<net::RtpReceiver> rtp_;
  std::vector<uint8_t> ready_;
};

}  // namespace tsrec::engine
