#include "ts/stream_info.h"

#include <algorithm>
#include <string_view>

namespace tsrec::ts {

namespace {

// ADTS announces HE-AAC as plain LC too, and HLS has one name for all the layers of MPEG audio.
constexpr std::pair<std::string_view, const char*> kAudioNames[] = {
    {"aac", "mp4a.40.2"}, {"aac_latm", "mp4a.40.2"}, {"mp2", "mp4a.40.34"},
    {"ac3", "ac-3"},      {"eac3", "ec-3"},          {"opus", "Opus"},
};

}  // namespace

void StreamInfo::describe(const ElementaryStream& followed, const VideoFormat* format, const Pmt& pmt) {
  codec = followed.codec;
  if (followed.kind == StreamKind::Video) videoPid = followed.pid;
  if (format != nullptr) {
    codecs.push_back(format->codec);
    width = format->width;
    height = format->height;
  }
  for (const ElementaryStream& stream : pmt.streams) {
    for (const auto& [ours, name] : kAudioNames) {
      if (stream.codec == ours && std::find(codecs.begin(), codecs.end(), name) == codecs.end())
        codecs.emplace_back(name);
    }
  }
}

}  // namespace tsrec::ts
