#pragma once

#include <stdexcept>
#include <string>
#include <system_error>

namespace tsrec {

// A failure that the user can act on. `code` is one of the codes in src/spec/errors.ts.
class Error : public std::runtime_error {
 public:
  Error(const char* code, const std::string& message) : std::runtime_error(message), code_(code) {}
  const char* code() const { return code_; }

 private:
  const char* code_;
};

// strerror, but safe on any thread.
inline std::string errnoText(int number) { return std::generic_category().message(number); }

}  // namespace tsrec
