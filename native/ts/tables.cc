#include "ts/tables.h"

#include <string_view>

namespace tsrec::ts {

namespace {

using enum StreamKind;

template <class Key>
struct Codec {
  Key key;
  StreamKind kind;
  const char* name;
};

// ISO/IEC 13818-1, table 2-34, then the user-private types of ATSC, SCTE and Blu-ray.
constexpr Codec<uint8_t> kByStreamType[] = {
    {0x01, Video, "mpeg1video"},
    {0x02, Video, "mpeg2video"},
    {0x03, Audio, "mp2"},
    {0x04, Audio, "mp2"},
    {0x0F, Audio, "aac"},
    {0x10, Video, "mpeg4"},
    {0x11, Audio, "aac_latm"},
    {0x1B, Video, "h264"},
    {0x1C, Audio, "aac"},
    {0x21, Video, "jpeg2000"},
    {0x24, Video, "hevc"},
    {0x2D, Audio, "mpegh_3d_audio"},
    {0x32, Video, "jpegxs"},
    {0x33, Video, "vvc"},
    {0x42, Video, "cavs"},
    {0x81, Audio, "ac3"},
    {0x86, Data, "scte_35"},
    {0x87, Audio, "eac3"},
    {0x90, Subtitle, "hdmv_pgs_subtitle"},
    {0xD1, Video, "dirac"},
    {0xD2, Video, "avs2"},
    {0xD4, Video, "avs3"},
    {0xEA, Video, "vc1"},
};

// ETSI EN 300 468, table 12.
constexpr Codec<uint8_t> kByDescriptorTag[] = {
    {0x46, Subtitle, "dvb_teletext"},
    {0x56, Subtitle, "dvb_teletext"},
    {0x59, Subtitle, "dvb_subtitle"},
    {0x6A, Audio, "ac3"},
    {0x7A, Audio, "eac3"},
    {0x7B, Audio, "dts"},
};

// The format_identifier of a registration or metadata descriptor.
constexpr Codec<std::string_view> kByFormat[] = {
    {"AC-3", Audio, "ac3"},  {"AC-4", Audio, "ac4"},       {"AV01", Video, "av1"},      {"BSSD", Audio, "s302m"},
    {"DTS1", Audio, "dts"},  {"DTS2", Audio, "dts"},       {"DTS3", Audio, "dts"},      {"EAC3", Audio, "eac3"},
    {"HEVC", Video, "hevc"}, {"KLVA", Data, "klv"},        {"ID3 ", Data, "timed_id3"}, {"Opus", Audio, "opus"},
    {"VC-1", Video, "vc1"},  {"VANC", Data, "smpte_2038"},
};

constexpr uint8_t kRegistrationTag = 0x05;
constexpr uint8_t kLanguageTag = 0x0A;
constexpr uint8_t kMetadataTag = 0x26;
constexpr uint8_t kTeletextTag = 0x56;
constexpr uint8_t kSubtitlingTag = 0x59;

template <class Table, class Key>
void nameFrom(const Table& table, Key key, ElementaryStream& stream) {
  for (const auto& codec : table) {
    if (codec.key != key || !stream.codec.empty()) continue;
    stream.kind = codec.kind;
    stream.codec = codec.name;
  }
}

std::string_view text(Bytes bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }

std::string_view formatOf(uint8_t tag, Bytes body) {
  if (tag == kRegistrationTag && body.size() >= 4) return text(body.first(4));
  if (tag != kMetadataTag || body.size() < 2) return {};
  // 2.6.60: an application format of 0xFFFF and a format of 0xFF each bring an identifier.
  const size_t formatAt = bigEndian16(body.data()) == 0xFFFF ? 6 : 2;
  return body.size() >= formatAt + 5 && body[formatAt] == 0xFF ? text(body.subspan(formatAt + 1, 4)) : "";
}

std::string languageOf(Bytes code) {
  std::string language;
  for (const uint8_t byte : code) {
    const int letter = byte | 0x20;
    if (letter < 'a' || letter > 'z') return {};
    language += static_cast<char>(letter);
  }
  return language;
}

void describe(ElementaryStream& stream) {
  nameFrom(kByStreamType, stream.type, stream);
  forEachDescriptor(stream.descriptors, [&](uint8_t tag, Bytes body) {
    nameFrom(kByDescriptorTag, tag, stream);
    nameFrom(kByFormat, formatOf(tag, body), stream);
    const bool namesLanguage = tag == kLanguageTag || tag == kTeletextTag || tag == kSubtitlingTag;
    if (namesLanguage && body.size() >= 3 && stream.language.empty()) stream.language = languageOf(body.first(3));
  });
  if (stream.codec.empty()) stream.codec = "unknown";
}

// Takes a 12-bit length and that many bytes of descriptors off the front of `rest`.
bool takeDescriptors(Bytes& rest, std::vector<uint8_t>& descriptors) {
  const size_t length = bigEndian16(rest.data()) & 0x0FFF;
  if (rest.size() < 2 + length) return false;
  const Bytes loop = rest.subspan(2, length);
  descriptors.assign(loop.begin(), loop.end());
  rest = rest.subspan(2 + length);
  return true;
}

uint16_t pidAt(const uint8_t* p) { return bigEndian16(p) & 0x1FFF; }

}  // namespace

std::vector<PatEntry> parsePat(const Section& section) {
  std::vector<PatEntry> entries;
  for (Bytes rest = section.body(); rest.size() >= 4; rest = rest.subspan(4)) {
    entries.push_back({bigEndian16(rest.data()), pidAt(&rest[2])});
  }
  return entries;
}

std::optional<Pmt> parsePmt(const Section& section) {
  Bytes rest = section.body();
  if (rest.size() < 4) return std::nullopt;
  Pmt pmt;
  pmt.program = section.extension();
  pmt.pcrPid = pidAt(rest.data());
  rest = rest.subspan(2);
  if (!takeDescriptors(rest, pmt.descriptors)) return std::nullopt;

  while (rest.size() >= 5) {
    ElementaryStream& stream = pmt.streams.emplace_back();
    stream.type = rest[0];
    stream.pid = pidAt(&rest[1]);
    rest = rest.subspan(3);
    if (!takeDescriptors(rest, stream.descriptors)) return std::nullopt;
    describe(stream);
  }
  return pmt;
}

}  // namespace tsrec::ts
