// libFuzzer's entry points. FUZZ_TARGET names the target, whose seeds are put in the folder FUZZ_CORPUS first.
#include <cstdlib>
#include <fstream>
#include <iostream>

#include "target.h"

namespace {

const tsrec::fuzz::Target* chosen = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int*, char***) {
  const char* name = std::getenv("FUZZ_TARGET");
  for (const auto* target : tsrec::fuzz::kTargets) {
    if (name != nullptr && target->name == name) chosen = target;
  }
  if (chosen == nullptr) {
    std::cerr << "FUZZ_TARGET must be one of:";
    for (const auto* target : tsrec::fuzz::kTargets) std::cerr << ' ' << target->name;
    std::cerr << '\n';
    std::exit(2);
  }
  if (const char* corpus = std::getenv("FUZZ_CORPUS")) {
    int number = 0;
    for (const auto& seed : chosen->seeds()) {
      std::ofstream(std::string(corpus) + "/seed-" + std::to_string(number++)) << std::string(seed.begin(), seed.end());
    }
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  chosen->check({data, size});
  return 0;
}
