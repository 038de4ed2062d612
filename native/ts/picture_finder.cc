#include "ts/picture_finder.h"

#include <algorithm>

namespace tsrec::ts {

namespace {

using Verdict = PictureFinder::Verdict;

Verdict verdict(bool entry) { return entry ? Verdict::Entry : Verdict::Dependent; }

// H.264 and H.265 share the syntax of SEI messages, and the number of this one.
bool hasRecoveryPoint(Bytes messages) {
  constexpr size_t kRecoveryPoint = 6;
  size_t at = 0;
  const auto number = [&] {
    size_t sum = 0;
    while (at < messages.size()) {
      sum += messages[at];
      if (messages[at++] != 0xFF) break;
    }
    return sum;
  };
  while (at + 2 < messages.size()) {
    if (number() == kRecoveryPoint) return true;
    const size_t size = number();
    at += size;
  }
  return false;
}

}  // namespace

void PictureFinder::restart() {
  keep_ = Keep::Nothing;
  zeros_ = 0;
  sawParameters_ = false;
  sawRecoveryPoint_ = false;
}

Verdict PictureFinder::feed(Bytes payload) {
  for (const uint8_t byte : payload) {
    const bool afterTwoZeros = zeros_ == 2;
    zeros_ = byte == 0 ? std::min(zeros_ + 1, 2U) : 0;
    if (afterTwoZeros && byte == 1) {
      readWholeNal();
      nal_.clear();
      keep_ = Keep::Head;
      continue;
    }
    const bool emulationPrevention = afterTwoZeros && byte == 3 && syntax_ != VideoSyntax::Mpeg2;
    if (keep_ == Keep::Nothing || emulationPrevention || nal_.size() == kMaxNalBytes) continue;
    nal_.push_back(byte);
    if (keep_ != Keep::Head || nal_.size() < kHeadBytes) continue;
    if (const Verdict found = readHead(); found != Verdict::Undecided) return found;
  }
  return Verdict::Undecided;
}

Verdict PictureFinder::readHead() {
  keep_ = Keep::Nothing;
  if (syntax_ == VideoSyntax::H264) return readH264Head();
  return syntax_ == VideoSyntax::Hevc ? readHevcHead() : readMpeg2Head();
}

// ITU-T H.264, table 7-1. A first_mb_in_slice of 0 is coded as a single 1 bit.
Verdict PictureFinder::readH264Head() {
  const int type = nal_[0] & 0x1F;
  if (type == 6) keep_ = Keep::Sei;
  if (type == 7) keep_ = Keep::Parameters;
  const bool startsPicture = (type == 1 || type == 2 || type == 5) && (nal_[1] & 0x80) != 0;
  return startsPicture ? verdict(type == 5 || sawRecoveryPoint_) : Verdict::Undecided;
}

// ITU-T H.265, table 7-1. Only the base layer counts.
Verdict PictureFinder::readHevcHead() {
  const int type = nal_[0] >> 1 & 0x3F;
  if ((bigEndian16(nal_.data()) >> 3 & 0x3F) != 0) return Verdict::Undecided;
  if (type == 39) keep_ = Keep::Sei;
  if (type == 33) keep_ = Keep::Parameters;
  const bool startsPicture = type < 32 && (nal_[2] & 0x80) != 0;
  return startsPicture ? verdict((type >= 16 && type <= 21) || sawRecoveryPoint_) : Verdict::Undecided;
}

// ISO/IEC 13818-2, tables 6-1 and 6-12.
Verdict PictureFinder::readMpeg2Head() {
  if (nal_[0] == 0xB3) keep_ = Keep::Parameters;
  return nal_[0] == 0x00 ? verdict(sawParameters_ && (nal_[2] >> 3 & 7) == 1) : Verdict::Undecided;
}

void PictureFinder::readWholeNal() {
  if (keep_ == Keep::Sei && hasRecoveryPoint(Bytes(nal_).subspan(syntax_ == VideoSyntax::Hevc ? 2 : 1))) {
    sawRecoveryPoint_ = true;
  }
  if (keep_ != Keep::Parameters) return;
  sawParameters_ = true;
  auto format = syntax_ == VideoSyntax::H264   ? parseH264Sps(nal_)
                : syntax_ == VideoSyntax::Hevc ? parseHevcSps(nal_)
                                               : parseMpeg2SequenceHeader(nal_);
  if (format) format_ = std::move(format);
}

}  // namespace tsrec::ts
