#include "net/shm_ring.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>
#include <atomic>
#include <climits>
#include <cstring>

#include "base/error.h"

namespace tsrec::net {
namespace {

constexpr char kMagic[8] = {'T', 'S', 'R', 'E', 'C', 'S', 'H', 'M'};
constexpr uint32_t kVersion = 1;
constexpr uint64_t kMaxCapacityBytes = uint64_t{1} << 40;
constexpr size_t kChunkBytes = size_t{256} << 10;
constexpr int kHeaderTries = 8;

}  // namespace

struct ShmReader::Header {
  char magic[8];
  uint32_t version;
  uint32_t dataOffset;
  uint64_t capacity;
  uint64_t session;
  uint64_t reserved;  // the producer may be writing up to here
  uint64_t written;
};

ShmReader::ShmReader(std::string name) : name_(std::move(name)) {
  if (!name_.starts_with('/')) name_.insert(0, 1, '/');
  const bool hasOddCharacter = name_.find_first_of(std::string("/\0", 2), 1) != std::string::npos;
  if (name_.size() < 2 || name_.size() > NAME_MAX || hasOddCharacter || name_ == "/." || name_ == "/..") {
    throw Error("INVALID_ADDRESS", "\"" + name_.substr(1) +
                                       "\" cannot name a shared-memory ring: use 1 to 254 characters, without a slash");
  }
  // Fixing the starting point now means that nothing written after the start of a recording is passed over.
  joinsLate_ = attach();
  if (const auto header = joinsLate_ ? readHeader() : std::nullopt) follow(*header);
  joinsLate_ = false;
}

size_t ShmReader::read(ByteSink& out) {
  if (!ring_ && !attach()) return 0;
  size_t total = 0;
  for (size_t bytes = 1; bytes > 0 && total + kChunkBytes <= kMaxReadBytes; total += bytes) bytes = readChunk(out);
  // The old ring is read to its end first, also if it grew just before it was removed.
  if (total == 0 && wasReplaced() && (total = readChunk(out)) == 0) {
    ring_ = Fd();
    session_.reset();
  }
  return total;
}

std::optional<std::string> ShmReader::takeProblem() {
  if (problem_ == reported_) return {};
  reported_ = problem_;
  if (problem_.empty()) return {};
  return "the shared-memory ring " + name_.substr(1) + " " + problem_;
}

bool ShmReader::attach() {
  // Without O_NONBLOCK, a FIFO of this name would hold the thread.
  ring_ = Fd(shm_open(name_.c_str(), O_RDONLY | O_NONBLOCK, 0));
  if (!ring_) problem_ = errno == ENOENT ? "" : "cannot be opened: " + errnoText(errno);
  return static_cast<bool>(ring_);
}

bool ShmReader::wasReplaced() const {
  struct stat status {};
  return fstat(ring_.get(), &status) != 0 || status.st_nlink == 0;
}

std::optional<ShmReader::Header> ShmReader::readHeader() {
  // The kernel's copy is not atomic, so a header counts only once it has been read the same twice.
  Header header{};
  Header again{};
  int tries = 0;
  do {
    header = again;
    std::atomic_thread_fence(std::memory_order_acquire);
    if (++tries > kHeaderTries || pread(ring_.get(), &again, sizeof again, 0) != sizeof again) return {};
  } while (tries == 1 || std::memcmp(&header, &again, sizeof header) != 0);
  std::atomic_thread_fence(std::memory_order_acquire);

  constexpr char kUnset[sizeof kMagic] = {};
  if (std::memcmp(header.magic, kUnset, sizeof kMagic) == 0) return {};
  if (std::memcmp(header.magic, kMagic, sizeof kMagic) != 0) {
    problem_ = "does not begin with TSRECSHM, so it has another layout";
  } else if (header.session == 0) {
    return {};
  } else if (header.version != kVersion) {
    problem_ = "has layout version " + std::to_string(header.version) + ", and this tsrec reads version 1";
  } else if (header.dataOffset < sizeof header || header.capacity == 0 || header.capacity > kMaxCapacityBytes ||
             header.written > header.reserved) {
    problem_ = "has a corrupt header";
  } else {
    return header;
  }
  return {};
}

// Finds the place to read from, in a ring that may be new, begun again, or a lap ahead.
void ShmReader::follow(const Header& header) {
  const auto isIntact = [&] { return position_ <= header.written && header.reserved - position_ <= header.capacity; };
  if (session_ != header.session) {
    session_ = header.session;
    position_ = joinsLate_ ? header.written : 0;
  }
  if (isIntact() || position_ == header.written) return;
  ++overruns_;
  position_ = header.written;
}

bool ShmReader::copy(const Header& header, size_t bytes) {
  chunk_.resize(std::max(chunk_.size(), bytes));
  for (size_t done = 0; done < bytes;) {
    const uint64_t at = (position_ + done) % header.capacity;
    const size_t part = std::min<uint64_t>(bytes - done, header.capacity - at);
    if (pread(ring_.get(), &chunk_[done], part, static_cast<off_t>(header.dataOffset + at)) !=
        static_cast<ssize_t>(part)) {
      problem_ = "is shorter than its header says";
      return false;
    }
    done += part;
  }
  return true;
}

size_t ShmReader::readChunk(ByteSink& out) {
  const auto before = readHeader();
  if (!before) return 0;
  follow(*before);
  const size_t bytes = std::min<uint64_t>(before->written - position_, kChunkBytes);
  if (bytes == 0 || !copy(*before, bytes)) return 0;
  // As in a sequence lock: the copy is good only if the producer has not since laid claim to any of it.
  const auto after = readHeader();
  if (!after || after->session != before->session || after->reserved - position_ > before->capacity) return 0;
  position_ += bytes;
  problem_.clear();
  out.write(Bytes(chunk_).first(bytes));
  return bytes;
}

}  // namespace tsrec::net
