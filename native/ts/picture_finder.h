#pragma once

#include <optional>
#include <vector>

#include "ts/video_format.h"

namespace tsrec::ts {

enum class VideoSyntax : uint8_t { H264, Hevc, Mpeg2 };

// Reads the payload of a video PES as far as the first slice that starts a picture, and says whether a decoder can
// start at that picture. Slices that only continue the picture before are passed over.
class PictureFinder {
 public:
  enum class Verdict : uint8_t { Undecided, Entry, Dependent };

  explicit PictureFinder(VideoSyntax syntax) : syntax_(syntax) {}

  // Forgets the picture so far; the format stays.
  void restart();
  Verdict feed(Bytes payload);
  // The headers of an entry picture have begun, though its first slice has not.
  bool sawEntryHeaders() const { return sawParameters_ || sawRecoveryPoint_; }
  const std::optional<VideoFormat>& format() const { return format_; }

 private:
  // Longer parameter sets and SEI units are read only this far.
  static constexpr size_t kMaxNalBytes = 8192;
  // Enough of any unit to know its type and, for a slice, whether it starts a picture.
  static constexpr size_t kHeadBytes = 3;

  Verdict readHead();
  Verdict readH264Head();
  Verdict readHevcHead();
  Verdict readMpeg2Head();
  void readWholeNal();

  enum class Keep : uint8_t { Nothing, Head, Parameters, Sei };

  VideoSyntax syntax_;
  Keep keep_ = Keep::Nothing;
  std::vector<uint8_t> nal_;
  unsigned zeros_ = 0;
  bool sawParameters_ = false;
  bool sawRecoveryPoint_ = false;
  std::optional<VideoFormat> format_;
};

}  // namespace tsrec::ts
