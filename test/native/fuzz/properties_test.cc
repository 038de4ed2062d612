// The fuzzers' properties, on their seeds and on a fixed series of mutations.
#include <doctest/doctest.h>

#include <random>

#include "fuzz/target.h"

using namespace tsrec;

TEST_CASE("properties hold for seeded mutations") {
  constexpr int kMutations = 150;
  for (const fuzz::Target* target : fuzz::kTargets) {
    const std::string name(target->name);
    const auto seeds = target->seeds();
    std::mt19937 random(1);
    for (size_t round = 0; round < seeds.size() + kMutations; round++) {
      test::Buffer input = seeds[round % seeds.size()];
      for (size_t changes = round < seeds.size() ? 0 : 1 + random() % 8; changes > 0; changes--) {
        input[random() % input.size()] = static_cast<uint8_t>(random());
      }
      INFO(name, ", round ", round);
      REQUIRE_NOTHROW(target->check(input));
    }
  }
}
