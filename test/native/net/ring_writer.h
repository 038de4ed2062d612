#pragma once

#include <fcntl.h>
#include <sys/mman.h>

#include <string>

#include "base/error.h"
#include "base/fd.h"
#include "support/stream_builder.h"

namespace tsrec::test {

// A producer of the ring in docs/shared-memory.md, which can also be made to break its rules.
class RingWriter {
 public:
  static constexpr off_t kVersionAt = 8;
  static constexpr off_t kCapacityAt = 16;
  static constexpr off_t kSessionAt = 24;
  static constexpr off_t kReservedAt = 32;
  static constexpr off_t kWrittenAt = 40;
  static constexpr uint32_t kDataAt = 64;

  static std::string name() { return "/tsrec-test-" + std::to_string(getpid()); }

  explicit RingWriter(uint64_t capacity)
      : ring_(shm_open(name().c_str(), O_RDWR | O_CREAT, 0600)), capacity_(capacity) {
    resize(kDataAt + capacity);
    put(0, Buffer{'T', 'S', 'R', 'E', 'C', 'S', 'H', 'M'});
    set(kVersionAt, uint32_t{1});
    set(kVersionAt + 4, kDataAt);
    set(kCapacityAt, capacity);
    beginSession();
  }
  ~RingWriter() { shm_unlink(name().c_str()); }

  void beginSession() {
    written_ = 0;
    set(kWrittenAt, written_);
    set(kReservedAt, written_);
    set(kSessionAt, ++session_);
  }

  void write(Bytes bytes) {
    set(kReservedAt, written_ + bytes.size());
    while (!bytes.empty()) {
      const size_t part = std::min(bytes.size(), capacity_ - written_ % capacity_);
      put(static_cast<off_t>(kDataAt + written_ % capacity_), bytes.first(part));
      written_ += part;
      bytes = bytes.subspan(part);
    }
    set(kWrittenAt, written_);
  }

  template <class Field>
  void set(off_t at, Field value) {
    put(at, {reinterpret_cast<const uint8_t*>(&value), sizeof value});
  }
  void put(off_t at, Bytes bytes) { require(pwrite(ring_.get(), bytes.data(), bytes.size(), at) >= 0); }
  void resize(uint64_t bytes) { require(ftruncate(ring_.get(), static_cast<off_t>(bytes)) == 0); }

 private:
  static void require(bool done) {
    if (!done) throw std::runtime_error("cannot write the test's ring: " + errnoText(errno));
  }

  Fd ring_;
  uint64_t capacity_;
  uint64_t session_ = 0;
  uint64_t written_ = 0;
};

}  // namespace tsrec::test
