#pragma once

#include <algorithm>

#include "support/stream_builder.h"
#include "ts/scanner.h"

namespace tsrec::test {

// What the scanner makes of a whole stream that comes in pieces of one size.
struct Scan : ts::Scanner::Listener {
  explicit Scan(const Buffer& stream, size_t pieceBytes = 1316) {
    for (size_t at = 0; at < stream.size(); at += pieceBytes) {
      scanner.scan(Bytes(stream).subspan(at, std::min(pieceBytes, stream.size() - at)), 0);
    }
    duration90k = scanner.clock().end90k();
    scanner.interrupt();
    scanner.concludeDetection();
  }

  void onMark(const ts::Mark& mark) override {
    if (mark.kind == ts::Mark::Kind::Entry) entries.push_back(mark.offset);
    if (mark.listed) fingerprints.push_back(mark.fingerprint);
    if (mark.jump90k) jumps90k.push_back(*mark.jump90k);
  }
  void onDetection(const ts::StreamInfo& info) override { detections.push_back(info); }

  ts::Scanner scanner{*this, 5000};
  std::vector<uint64_t> entries;
  std::vector<uint64_t> fingerprints;
  std::vector<int64_t> jumps90k;
  std::vector<ts::StreamInfo> detections;
  int64_t duration90k = 0;
};

}  // namespace tsrec::test
