#pragma once

#include <chrono>
#include <cstdint>

namespace tsrec::engine {

constexpr int64_t kMillisecondUs = 1'000;
constexpr int64_t kSecondUs = 1'000'000;

// Both clocks at one moment. Only threads and the addon read them; everything else is told.
struct Now {
  int64_t steadyUs = 0;
  int64_t wallMs = 0;

  static Now read() {
    using namespace std::chrono;
    return {duration_cast<microseconds>(steady_clock::now().time_since_epoch()).count(),
            duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count()};
  }
};

}  // namespace tsrec::engine
