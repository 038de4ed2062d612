#pragma once

#include "base/fd.h"
#include "disk/segment.h"
#include "disk/spool.h"

namespace tsrec::disk {

// Below this, the round trip to the device costs more than a copy into the page cache.
constexpr size_t kSmallestDirectWrite = 96 << 10;

// `<dir>/<stem>_<index>_<YYYY>_<MM>_<DD>_<HH>_<MM>_<SS>[-<part>]<extension>`, in local time. src/storage reads these
// back.
std::string segmentPath(const Naming& naming, uint64_t index, int64_t wallMs, unsigned part);

// Whether a volume that was full has room enough to be worth trying again.
bool hasRoomToResume(const std::string& dir);

// One open file. Every method may block, and throws std::system_error; a file that was removed is ENOENT.
class SegmentFile {
 public:
  // Makes the folder if need be. Never overwrites: an existing file is EEXIST.
  explicit SegmentFile(std::string path);

  // The pieces follow each other, and the first starts at or before the end of the file.
  void write(const std::vector<Piece>& pieces);
  void sync();
  // Dates the file, and syncs it and its folder.
  void seal(int64_t modifiedMs);
  void rename(std::string path);

  // These two are for after a failure, and do not throw.
  void truncate(uint64_t size);
  void remove();

  const std::string& path() const { return path_; }
  // What has been written, also by a write that failed half-way.
  uint64_t size() const { return size_; }

 private:
  void writeRun(std::span<const Piece> run);
  bool setDirect(bool direct);
  void syncFolder();

  std::string path_;
  Fd fd_;
  uint64_t size_ = 0;
  bool direct_ = false;
  bool directRefused_ = false;
  bool nameSynced_ = false;
};

}  // namespace tsrec::disk
