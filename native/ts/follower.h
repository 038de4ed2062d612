#pragma once

#include <array>

#include "ts/media_clock.h"
#include "ts/pes.h"
#include "ts/picture_finder.h"
#include "ts/tables.h"

namespace tsrec::ts {

// A place where the stream could be cut: before a packet or, where there are none, before a byte.
struct Mark {
  enum class Kind : uint8_t { Boundary, PesStart, Entry };

  Kind kind = Kind::Boundary;
  uint64_t offset = 0;
  int64_t media90k = 0;
  uint64_t damage = 0;  // all errors before it
  std::optional<int64_t> jump90k;
  std::optional<int64_t> stamp90k;
  // For an entry point:
  uint64_t fingerprint = 0;
  bool listed = false;  // the first in its slice of time, so every copy of the stream lists the same ones
};

// Follows one elementary stream: feeds its time stamps to the clock, and decides for each PES whether it is an entry
// point. A PES stays pending, from its first packet, until that is known.
class Follower {
 public:
  explicit Follower(const ElementaryStream& stream);

  const ElementaryStream& stream() const { return stream_; }
  const VideoFormat* format() const { return pictures_ && pictures_->format() ? &*pictures_->format() : nullptr; }
  const Mark* pending() const { return pending_ ? &*pending_ : nullptr; }

  // Call before feed(). Gives the pending PES if this packet ends it undecided.
  std::optional<Mark> endBefore(const Packet& packet);
  // Gives the pending PES if this packet decides it.
  std::optional<Mark> feed(const Frame& frame, uint64_t damage, MediaClock& clock);
  // Gives the pending PES as no entry point.
  std::optional<Mark> giveUp() { return pending_ ? settle(false) : std::nullopt; }

 private:
  Bytes readHeader(Bytes payload, MediaClock& clock);
  void readStamp(const PesHeader& header, MediaClock& clock);
  std::optional<Mark> settle(bool entry);

  ElementaryStream stream_;
  std::optional<PictureFinder> pictures_;
  std::optional<Mark> pending_;
  std::array<uint8_t, kPacketBytes> firstPacket_{};

  std::array<uint8_t, PesHeader::kBytesThroughDts> header_{};
  size_t headerRead_ = 0;
  bool inHeader_ = false;
  bool opaque_ = false;  // scrambled, or no PES at all
  bool hasDts_ = false;

  bool randomAccess_ = false;
  bool randomAccessNext_ = false;
  std::optional<int64_t> lastPcr90k_;
  std::optional<int64_t> lastEntrySlice_;
};

}  // namespace tsrec::ts
