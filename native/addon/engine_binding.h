#pragma once

#include <napi.h>

namespace tsrec::addon {

// createEngine(onFacts): the `NativeEngine` of src/engine/addon.ts. It lives as long as its JavaScript environment.
Napi::Value createEngine(const Napi::CallbackInfo& info);

}  // namespace tsrec::addon
