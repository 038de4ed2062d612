#include "ts/framer.h"

namespace tsrec::ts {

namespace {

// How many packets in a row, up to `most`, have a sync byte at `syncAt` and an adaptation_field_control that exists.
size_t runLength(Bytes bytes, size_t syncAt, size_t size, size_t most) {
  size_t run = 0;
  for (size_t at = syncAt; run < most && at + 3 < bytes.size(); at += size, run++) {
    if (bytes[at] != kSyncByte || (bytes[at + 3] & 0x30) == 0) break;
  }
  return run;
}

}  // namespace

bool Framer::recover(Bytes bytes, bool last, size_t& at) {
  if (!locked_) return hunt(bytes, last, at);
  if (at + size_ > bytes.size()) return false;
  const size_t nextSync = at + size_ + prefixOf(size_);
  if (nextSync >= bytes.size() && !last) return false;

  syncByteErrors_++;
  if (nextSync >= bytes.size() || bytes[nextSync] == kSyncByte) {
    at += size_;
  } else {
    syncLosses_++;
    locked_ = false;
  }
  return true;
}

bool Framer::hunt(Bytes bytes, bool last, size_t& at) {
  const size_t needed = last ? kPacketBytes : kLookaheadBytes;
  for (; at + needed <= bytes.size(); at++) {
    if (bytes[at] != kSyncByte && bytes[at + prefixOf(192)] != kSyncByte) continue;
    const Bytes window = bytes.subspan(at, std::min(bytes.size() - at, kLookaheadBytes));
    for (const size_t size : {188, 192, 204}) {
      if (!startsRun(window, size)) continue;
      size_ = size;
      locked_ = true;
      return true;
    }
  }
  return false;
}

bool Framer::startsRun(Bytes bytes, size_t size) const {
  // A size already seen needs less proof, so that short runs between junk are found.
  size_t wanted = size == size_ ? 2 : kPacketsToLock;
  const bool fillsTheRest = bytes.size() < kLookaheadBytes && bytes.size() % size == 0;
  if (fillsTheRest) wanted = std::min(wanted, bytes.size() / size);
  if (runLength(bytes, prefixOf(size), size, wanted) < wanted) return false;

  // The slow upper bytes of a 192-byte packet's time stamp can pass for sync bytes; the real ones are then just after.
  const auto syncedAt = [&](size_t syncAt) { return runLength(bytes, syncAt, size, wanted) == wanted; };
  return size != 192 || !(syncedAt(7) || syncedAt(8));
}

}  // namespace tsrec::ts
