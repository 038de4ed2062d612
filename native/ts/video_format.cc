#include "ts/video_format.h"

#include <algorithm>
#include <array>
#include <cstdio>

namespace tsrec::ts {

namespace {

constexpr int64_t kMaxSide = 32768;

// Past the end it reads zeros and remembers, so a parser checks once, when it is done.
class BitReader {
 public:
  explicit BitReader(Bytes bytes) : bytes_(bytes) {}

  bool overrun() const { return at_ > bytes_.size() * 8; }
  void skip(size_t bits) { at_ += bits; }

  bool flag() {
    const size_t at = at_++;
    return at / 8 < bytes_.size() && (bytes_[at / 8] >> (7 - at % 8) & 1) != 0;
  }

  uint32_t bits(int count) {
    uint32_t value = 0;
    for (int i = 0; i < count; i++) value = value << 1 | static_cast<uint32_t>(flag());
    return value;
  }

  int64_t golomb() {
    int zeros = 0;
    while (zeros < 32 && !flag()) zeros++;
    return (int64_t{1} << zeros) - 1 + bits(zeros);
  }

  int64_t signedGolomb() {
    const int64_t code = golomb();
    return code % 2 != 0 ? (code + 1) / 2 : -code / 2;
  }

  void skipGolombs(int64_t count) {
    for (int64_t i = 0; i < count && !overrun(); i++) golomb();
  }

 private:
  Bytes bytes_;
  size_t at_ = 0;
};

std::string hex(uint32_t value, int digits) {
  std::array<char, 12> text{};
  std::snprintf(text.data(), text.size(), "%0*X", digits, value);
  return text.data();
}

// Reads the cropping window, whose unit is a chroma sample, and gives what is left of the picture.
std::optional<VideoFormat> cropped(BitReader& reader, int64_t width, int64_t height, int64_t chromaFormat,
                                   int64_t fields, std::string codec) {
  if (reader.flag()) {
    for (int side = 0; side < 2; side++) width -= reader.golomb() * (chromaFormat == 1 || chromaFormat == 2 ? 2 : 1);
    for (int side = 0; side < 2; side++) height -= reader.golomb() * (chromaFormat == 1 ? 2 : 1) * fields;
  }
  if (reader.overrun() || std::min(width, height) <= 0 || std::max(width, height) > kMaxSide) return std::nullopt;
  return VideoFormat{static_cast<unsigned>(width), static_cast<unsigned>(height), std::move(codec)};
}

void skipH264ScalingLists(BitReader& reader, int lists) {
  for (int list = 0; list < lists; list++) {
    if (!reader.flag()) continue;
    int64_t scale = 8;
    for (int i = 0; i < (list < 6 ? 16 : 64) && scale != 0; i++) scale = (scale + reader.signedGolomb()) & 0xFF;
  }
}

// ISO/IEC 14496-15, E.3.
std::string readHevcProfile(BitReader& reader) {
  constexpr std::array kSpaces = {"", "A", "B", "C"};
  const std::string space = kSpaces[reader.bits(2)];
  const char* tier = reader.flag() ? ".H" : ".L";
  const uint32_t profile = reader.bits(5);
  uint32_t compatibility = 0;
  for (int bit = 0; bit < 32; bit++) compatibility |= reader.bits(1) << bit;
  std::string constraints;
  for (int i = 0; i < 6; i++) constraints += "." + hex(reader.bits(8), 2);
  while (constraints.ends_with(".00")) constraints.resize(constraints.size() - 3);
  return "hvc1." + space + std::to_string(profile) + "." + hex(compatibility, 1) + tier +
         std::to_string(reader.bits(8)) + constraints;
}

}  // namespace

// ITU-T H.264, 7.3.2.1.1.
std::optional<VideoFormat> parseH264Sps(Bytes nal) {
  BitReader reader(nal);
  reader.skip(8);
  const uint32_t profileAndLevel = reader.bits(24);
  reader.skipGolombs(1);

  int64_t chromaFormat = 1;
  constexpr std::array<uint32_t, 13> kProfilesWithChroma = {44,  83,  86,  100, 110, 118, 122,
                                                            128, 134, 135, 138, 139, 244};
  if (std::binary_search(kProfilesWithChroma.begin(), kProfilesWithChroma.end(), profileAndLevel >> 16)) {
    chromaFormat = reader.golomb();
    if (chromaFormat == 3) reader.skip(1);
    reader.skipGolombs(2);
    reader.skip(1);
    if (reader.flag()) skipH264ScalingLists(reader, chromaFormat == 3 ? 12 : 8);
  }
  reader.skipGolombs(1);
  const int64_t orderCountType = reader.golomb();
  if (orderCountType == 0) reader.skipGolombs(1);
  if (orderCountType == 1) {
    reader.skip(1);
    reader.skipGolombs(2);
    reader.skipGolombs(reader.golomb());
  }
  reader.skipGolombs(1);
  reader.skip(1);

  const int64_t width = (reader.golomb() + 1) * 16;
  const int64_t fieldHeight = (reader.golomb() + 1) * 16;
  const int64_t fields = reader.flag() ? 1 : 2;
  reader.skip(fields);
  std::string name = "avc1." + hex(profileAndLevel, 6);
  for (char& letter : name) letter = static_cast<char>(letter | 0x20);  // lower case, as players' tables have it
  return cropped(reader, width, fieldHeight * fields, chromaFormat, fields, std::move(name));
}

// ITU-T H.265, 7.3.2.2 and 7.3.3.
std::optional<VideoFormat> parseHevcSps(Bytes nal) {
  BitReader reader(nal);
  reader.skip(16 + 4);
  const size_t subLayers = reader.bits(3);
  reader.skip(1);
  std::string name = readHevcProfile(reader);

  size_t subLayerBits = subLayers > 0 ? 2 * (8 - subLayers) : 0;
  for (size_t layer = 0; layer < subLayers; layer++) {
    if (reader.flag()) subLayerBits += 88;
    if (reader.flag()) subLayerBits += 8;
  }
  reader.skip(subLayerBits);
  reader.skipGolombs(1);
  const int64_t chromaFormat = reader.golomb();
  if (chromaFormat == 3) reader.skip(1);
  const int64_t width = reader.golomb();
  const int64_t height = reader.golomb();
  return cropped(reader, width, height, chromaFormat, 1, std::move(name));
}

// ISO/IEC 13818-2, 6.2.2.1.
std::optional<VideoFormat> parseMpeg2SequenceHeader(Bytes header) {
  BitReader reader(header);
  reader.skip(8);
  const uint32_t width = reader.bits(12);
  const uint32_t height = reader.bits(12);
  if (reader.overrun() || width == 0 || height == 0) return std::nullopt;
  return VideoFormat{width, height, "mp4v.61"};
}

}  // namespace tsrec::ts
