#include "engine/outlets.h"

#include <algorithm>

namespace tsrec::engine {

namespace {

constexpr size_t kLargeChunkBytes = 256 << 10;

}  // namespace

void Outlets::openTap(uint64_t offset) {
  if (!tapOffset_) tapOffset_ = offset;
}

void Outlets::removeAll() {
  droppedBytes_ = droppedBytes();
  udp_.clear();
  tapOffset_.reset();
  tap_ = {};
}

void Outlets::write(Bytes bytes) {
  for (auto& [position, output] : udp_) output.write(bytes);
  if (tapOffset_) tap_.bytes.insert(tap_.bytes.end(), bytes.begin(), bytes.end());
}

void Outlets::onMark(const ts::Mark& mark) {
  if (!tapOffset_ || mark.offset < *tapOffset_) return;
  jumped_ |= mark.jump90k.has_value();
  if (mark.kind != ts::Mark::Kind::Entry) return;
  tap_.entries.push_back({mark.offset - *tapOffset_, mark.media90k, std::exchange(jumped_, false)});
}

void Outlets::interrupt() {
  emptyTap();
  jumped_ = true;
}

void Outlets::advance(int64_t nowUs) {
  for (auto& [position, output] : udp_) {
    output.advance(nowUs);
    if (auto failure = output.takeFailure()) reporter_.offer(Problem{"OUTPUT_FAILED", std::move(*failure), position});
  }
  if (tap_.bytes.empty() || (nowUs - tappedAtUs_ < kTapUs / 2 && tap_.bytes.size() < kLargeChunkBytes)) return;
  tappedAtUs_ = nowUs;
  emptyTap();
}

// Only settled bytes go, so that a chunk comes with all of its entry points.
void Outlets::emptyTap() {
  if (!tapOffset_ || scanner_.settledOffset() <= *tapOffset_) return;
  const size_t size = scanner_.settledOffset() - *tapOffset_;
  TapChunk chunk = std::exchange(tap_, {});
  tap_.bytes.assign(chunk.bytes.begin() + static_cast<ptrdiff_t>(size), chunk.bytes.end());
  *tapOffset_ += size;
  chunk.bytes.resize(size);
  chunk.tables = scanner_.leadingTables();
  if (!reporter_.offer(std::move(chunk))) droppedBytes_ += size;
}

void Outlets::finish() {
  for (auto& [position, output] : udp_) output.finish();
}

bool Outlets::idle() const {
  return std::ranges::all_of(udp_, [](const auto& named) { return named.second.idle(); });
}

bool Outlets::wantsMore() const {
  return std::ranges::all_of(udp_, [](const auto& named) { return named.second.wantsMore(); });
}

uint64_t Outlets::droppedBytes() const {
  uint64_t bytes = droppedBytes_;
  for (const auto& [position, output] : udp_) bytes += output.droppedBytes();
  return bytes;
}

}  // namespace tsrec::engine
