#pragma once

#include <napi.h>

#include "engine/config.h"

namespace tsrec::addon {

// Settings are checked in src/spec. These only convert, and throw a TypeError for a value of the wrong type.
engine::PipelineConfig toPipelineConfig(const Napi::Value& value);
net::UdpOutputConfig toUdpOutputConfig(const Napi::Value& value);

inline int64_t toInteger(const Napi::Value& value) { return value.As<Napi::Number>().Int64Value(); }
inline std::string toText(const Napi::Value& value) { return value.As<Napi::String>().Utf8Value(); }

}  // namespace tsrec::addon
