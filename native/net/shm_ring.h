#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "base/fd.h"

namespace tsrec::net {

// Reads a ring in POSIX shared memory, laid out as docs/shared-memory.md says. The producer never waits for it.
// It reads through the descriptor, not a mapping, so nothing that is done to the ring can raise a signal here.
class ShmReader {
 public:
  static constexpr size_t kMaxReadBytes = size_t{4} << 20;

  explicit ShmReader(std::string name);

  // Writes what is new, up to kMaxReadBytes, and returns how much that was. Without a usable ring, nothing.
  size_t read(ByteSink& out);
  // How many times the producer overwrote bytes before they were read.
  uint64_t overruns() const { return overruns_; }
  // Why a ring that exists cannot be read, once for each cause.
  std::optional<std::string> takeProblem();

 private:
  struct Header;

  bool attach();
  bool wasReplaced() const;
  std::optional<Header> readHeader();
  void follow(const Header& header);
  bool copy(const Header& header, size_t bytes);
  size_t readChunk(ByteSink& out);

  std::string name_;
  Fd ring_;
  std::vector<uint8_t> chunk_;
  std::optional<uint64_t> session_;
  uint64_t position_ = 0;
  bool joinsLate_ = false;  // the ring was there before this reader
  uint64_t overruns_ = 0;
  std::string problem_;
  std::string reported_;
};

}  // namespace tsrec::net
