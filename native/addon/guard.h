#pragma once

#include <napi.h>

#include "base/error.h"

namespace tsrec::addon {

// Runs `action`, and turns whatever it throws into a JavaScript error with a `code`.
template <class Action>
Napi::Value guarded(Napi::Env env, Action&& action) {
  try {
    if constexpr (std::is_void_v<decltype(action())>) {
      action();
      return env.Undefined();
    } else {
      return Napi::Value::From(env, action());
    }
  } catch (const Napi::Error&) {
    throw;
  } catch (const std::exception& failure) {
    const auto* ours = dynamic_cast<const Error*>(&failure);
    Napi::Error error = Napi::Error::New(env, failure.what());
    error.Set("code", ours != nullptr ? ours->code() : "INTERNAL");
    throw error;
  }
}

}  // namespace tsrec::addon
