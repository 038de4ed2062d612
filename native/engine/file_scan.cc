#include "engine/file_scan.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <memory>

#include "base/error.h"
#include "base/fd.h"
#include "engine/entry_log.h"
#include "ts/scanner.h"

namespace tsrec::engine {

namespace {

constexpr size_t kChunkBytes = 256 << 10;
constexpr uint64_t kMaxPrimingBytes = 16 << 20;
constexpr int64_t kDetectionMs = 5000;

class File {
 public:
  explicit File(const std::string& path) : path_(path), fd_(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
    struct stat status {};
    if (!fd_ || fstat(fd_.get(), &status) != 0) fail();
    size_ = status.st_size;
  }

  uint64_t size() const { return size_; }

  // Up to a chunk, valid until the next call.
  Bytes read(uint64_t from, uint64_t to) {
    const ssize_t got = pread(fd_.get(), chunk_.data(), std::min<uint64_t>(to - from, kChunkBytes), from);
    if (got < 0) fail();
    if (got == 0) throw Error("DISK_FAILED", "cannot read " + path_ + ": it shrank");
    return Bytes(chunk_).first(got);
  }

  // Where the zeros begin that a power failure leaves in place of data that never reached the disk.
  uint64_t sizeBeforeZeros() {
    for (uint64_t end = size_; end > 0;) {
      const uint64_t from = end - std::min<uint64_t>(end, kChunkBytes);
      const Bytes bytes = read(from, end);
      const auto last = std::find_if(bytes.rbegin(), bytes.rend(), [](uint8_t byte) { return byte != 0; });
      if (last != bytes.rend()) return from + (bytes.rend() - last);
      end = from;
    }
    return 0;
  }

 private:
  [[noreturn]] void fail() const {
    const int number = errno;
    throw Error(number == ENOENT ? "NOT_FOUND" : "DISK_FAILED", "cannot read " + path_ + ": " + errnoText(number));
  }

  std::string path_;
  Fd fd_;
  uint64_t size_ = 0;
  std::vector<uint8_t> chunk_ = std::vector<uint8_t>(kChunkBytes);
};

struct Reader : ts::Scanner::Listener {
  void onMark(const ts::Mark& mark) override {
    log.endPicture(mark);
    log.add(mark, 0);
    if (!result.firstStamp90k) result.firstStamp90k = mark.stamp90k;
    if (mark.stamp90k) result.lastStamp90k = mark.stamp90k;
  }
  void onDetection(const ts::StreamInfo& /*info*/) override { detected = true; }

  EntryLog log;
  FileScan result;
  bool detected = false;
  ts::Scanner scanner{*this, kDetectionMs};
};

// A packet may end in zeros of its own, so only zeros that run past its end, or a missing end, condemn it.
uint64_t wholeBytesOf(File& file) {
  const uint64_t nonZero = file.sizeBeforeZeros();
  const uint64_t from = nonZero - std::min<uint64_t>(nonZero, kChunkBytes / 2);
  if (nonZero == 0) return 0;

  const uint64_t to = std::min(file.size(), nonZero + 2 * 204);
  uint64_t lastStart = 0;
  uint64_t lastEnd = 0;
  const auto visit = [&](const ts::Frame& frame) {
    lastStart = from + frame.offset;
    lastEnd = lastStart + frame.whole.size();
  };
  ts::Framer framer;
  framer.feed(file.read(from, to), visit);
  framer.finish(visit);

  const bool endsInPackets = lastEnd > 0 && lastEnd + framer.packetSize() > nonZero;
  if (!endsInPackets) return nonZero;
  const bool zerosRunOn = lastEnd > nonZero && lastEnd < file.size();
  return zerosRunOn ? lastStart : lastEnd;
}

}  // namespace

FileScan scanFile(const std::string& path, uint64_t fromOffset) {
  File file(path);
  const uint64_t wholeBytes = std::max(wholeBytesOf(file), std::min(fromOffset, file.size()));
  const auto scan = [&](ts::Scanner& scanner, uint64_t at, uint64_t to, const auto& enough) {
    while (at < to && !enough()) {
      const Bytes bytes = file.read(at, to);
      scanner.scan(bytes, 0);
      at += bytes.size();
    }
  };

  // The recorder knew the tables when the file began, but the file's own may come after its first entry point.
  const auto primer = std::make_unique<Reader>();
  scan(primer->scanner, 0, std::min(wholeBytes, kMaxPrimingBytes), [&] { return primer->detected; });
  primer->scanner.interrupt();

  const auto reader = std::make_unique<Reader>();
  ts::Scanner& scanner = reader->scanner;
  scanner.primeFrom(primer->scanner);
  reader->log.begin(0, fromOffset, 0);
  scan(scanner, fromOffset, wholeBytes, [] { return false; });

  FileScan& result = reader->result;
  result.body.duration90k = scanner.clock().end90k();
  scanner.interrupt();
  reader->log.reportAll(scanner.damage(), result.body);
  result.body.bytes = file.size();
  result.body.stream = scanner.packetSize() > 0 ? scanner.info() : primer->scanner.info();
  result.wholeBytes = wholeBytes;
  result.tables = scanner.leadingTables();
  return std::move(result);
}

}  // namespace tsrec::engine
