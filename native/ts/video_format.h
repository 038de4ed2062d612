#pragma once

#include <optional>
#include <string>

#include "base/bytes.h"

namespace tsrec::ts {

struct VideoFormat {
  unsigned width = 0;
  unsigned height = 0;
  std::string codec;  // by RFC 6381
};

// Each takes what follows the start code, without emulation prevention bytes, and gives nothing if it is malformed.
std::optional<VideoFormat> parseH264Sps(Bytes nal);
std::optional<VideoFormat> parseHevcSps(Bytes nal);
std::optional<VideoFormat> parseMpeg2SequenceHeader(Bytes header);

}  // namespace tsrec::ts
