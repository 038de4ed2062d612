#pragma once

#include <napi.h>

#include "engine/facts.h"
#include "engine/feed.h"
#include "engine/file_scan.h"
#include "engine/survey.h"

namespace tsrec::addon {

// Each gives the type of the same name in src/engine.
Napi::Value toJs(Napi::Env env, const std::vector<engine::Fact>& facts);
Napi::Value toJs(Napi::Env env, const std::vector<engine::FeedReading>& readings);
Napi::Value toJs(Napi::Env env, const engine::FileScan& scan);
Napi::Value toJs(Napi::Env env, const engine::Survey& survey);

}  // namespace tsrec::addon
