#include "disk/segment_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/uio.h>

#include <algorithm>
#include <array>
#include <ctime>
#include <system_error>

namespace tsrec::disk {

namespace {

constexpr uint64_t kRoomToResumeBytes = 16 << 20;

[[noreturn]] void fail(int number) { throw std::system_error(number, std::generic_category()); }

void check(int result) {
  if (result != 0) fail(errno);
}

std::string folderOf(const std::string& path) { return path.substr(0, std::max<size_t>(path.rfind('/'), 1)); }

void makeFolders(const std::string& dir) {
  if (mkdir(dir.c_str(), 0777) == 0 || errno == EEXIST) return;
  if (errno != ENOENT || dir.find('/', 1) == std::string::npos) fail(errno);
  makeFolders(folderOf(dir));
  if (mkdir(dir.c_str(), 0777) != 0 && errno != EEXIST) fail(errno);
}

Fd create(const std::string& path) {
  const auto attempt = [&] { return ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666); };
  int fd = attempt();
  if (fd < 0 && errno == ENOENT) {
    makeFolders(folderOf(path));
    fd = attempt();
  }
  if (fd < 0) fail(errno);
  return Fd(fd);
}

// The memory that holds the file's bytes from `from` to `to`.
std::vector<iovec> gather(std::span<const Piece> run, uint64_t from, uint64_t to) {
  std::vector<iovec> parts;
  for (const Piece& piece : run) {
    const uint64_t begin = std::max(from, piece.fileOffset);
    const uint64_t end = std::min(to, piece.fileEnd());
    if (begin < end) parts.push_back({piece.block.get() + (begin - piece.fileOffset), end - begin});
  }
  return parts;
}

}  // namespace

std::string segmentPath(const Naming& naming, uint64_t index, int64_t wallMs, unsigned part) {
  const time_t seconds = wallMs / 1000;
  tm local{};
  localtime_r(&seconds, &local);
  std::array<char, 40> time{};
  strftime(time.data(), time.size(), "_%Y_%m_%d_%H_%M_%S", &local);
  return naming.dir + (naming.dir.ends_with('/') ? "" : "/") + naming.stem + "_" + std::to_string(index) + time.data() +
         (part > 0 ? "-" + std::to_string(part) : "") + naming.extension;
}

// A few freed pages would only bring another short segment, another error and another gap.
bool hasRoomToResume(const std::string& dir) {
  struct statvfs volume {};
  if (statvfs(dir.c_str(), &volume) != 0) return true;
  const uint64_t free = geteuid() == 0 ? volume.f_bfree : volume.f_bavail;
  return free >= std::min<uint64_t>(kRoomToResumeBytes / std::max<uint64_t>(volume.f_frsize, 1), volume.f_blocks / 8);
}

SegmentFile::SegmentFile(std::string path) : path_(std::move(path)), fd_(create(path_)) {}

void SegmentFile::write(const std::vector<Piece>& pieces) {
  // A piece that ends within a page is overlapped by the next, so it ends a run.
  for (auto first = pieces.begin(); first != pieces.end();) {
    auto last = first;
    while (last + 1 != pieces.end() && last->fileEnd() == (last + 1)->fileOffset) last++;
    writeRun({first, last + 1});
    first = last + 1;
  }
  struct stat status {};
  check(fstat(fd_.get(), &status));
  if (status.st_nlink == 0) fail(ENOENT);
}

void SegmentFile::writeRun(std::span<const Piece> run) {
  const uint64_t end = run.back().fileEnd();
  for (uint64_t at = run.front().fileOffset; at < end;) {
    const bool direct = setDirect(at % kPageBytes == 0 && end - at >= kSmallestDirectWrite);
    const auto parts = direct ? gather(run, at, wholePages(end)) : gather(run, std::max(at, size_), end);
    if (parts.empty()) return;
    if (!direct) at = std::max(at, size_);

    const ssize_t written = pwritev(fd_.get(), parts.data(), static_cast<int>(parts.size()), static_cast<off_t>(at));
    if (written > 0) {
      at += written;
      size_ = std::max(size_, at);
    } else if (written < 0 && errno == EINVAL && direct) {
      directRefused_ = true;
    } else if (written == 0 || errno != EINTR) {
      fail(written == 0 ? EIO : errno);
    }
  }
}

// Gives the mode that is now in force.
bool SegmentFile::setDirect(bool direct) {
  direct = direct && !directRefused_;
  if (direct == direct_) return direct;
  if (fcntl(fd_.get(), F_SETFL, direct ? O_DIRECT : 0) == 0) return direct_ = direct;
  if (!direct) fail(errno);
  directRefused_ = true;
  return false;
}

void SegmentFile::sync() {
  check(fdatasync(fd_.get()));
  syncFolder();
}

void SegmentFile::seal(int64_t modifiedMs) {
  const std::array<timespec, 2> times = {{{0, UTIME_OMIT}, {modifiedMs / 1000, modifiedMs % 1000 * 1'000'000}}};
  futimens(fd_.get(), times.data());  // some file systems refuse, and the time of the last write is near enough
  check(fsync(fd_.get()));
  check(access(path_.c_str(), F_OK));
  syncFolder();
  // Nobody is about to read this again, and cached pages would push out ones that are of use.
  posix_fadvise(fd_.get(), 0, 0, POSIX_FADV_DONTNEED);
}

void SegmentFile::syncFolder() {
  if (nameSynced_) return;
  const Fd folder(::open(folderOf(path_).c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!folder || (fsync(folder.get()) != 0 && errno != EINVAL)) fail(errno);
  nameSynced_ = true;
}

void SegmentFile::rename(std::string path) {
  if (access(path.c_str(), F_OK) == 0) fail(EEXIST);
  check(::rename(path_.c_str(), path.c_str()));
  path_ = std::move(path);
  nameSynced_ = false;
}

void SegmentFile::truncate(uint64_t size) {
  if (ftruncate(fd_.get(), static_cast<off_t>(size)) == 0) size_ = size;
}

void SegmentFile::remove() {
  unlink(path_.c_str());
  size_ = 0;
}

}  // namespace tsrec::disk
