// What the addon exports. src/engine/addon.ts declares and documents it.

#include <fcntl.h>

#include "addon/engine_binding.h"
#include "addon/from_js.h"
#include "addon/guard.h"
#include "addon/to_js.h"

namespace tsrec::addon {

namespace {

Napi::Value scanFile(const Napi::CallbackInfo& info) {
  return guarded(info.Env(), [&] { return toJs(info.Env(), engine::scanFile(toText(info[0]), toInteger(info[1]))); });
}

// The lock belongs to the open file description, so it holds between threads of one process, and dies with it.
Napi::Value lockByte(const Napi::CallbackInfo& info) {
  return guarded(info.Env(), [&] {
    const std::string action = toText(info[2]);
    struct flock lock {};
    lock.l_type = action == "share" ? F_RDLCK : action == "release" ? F_UNLCK : F_WRLCK;
    lock.l_start = toInteger(info[1]);
    lock.l_len = 1;
    if (fcntl(static_cast<int>(toInteger(info[0])), action == "test" ? F_OFD_GETLK : F_OFD_SETLK, &lock) != 0) {
      throw Error("FOLDER_UNWRITABLE", "the file system refuses a lock: " + errnoText(errno));
    }
    return action != "test" || lock.l_type != F_UNLCK;
  });
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
  exports.Set("createEngine", Napi::Function::New(env, createEngine));
  exports.Set("scanFile", Napi::Function::New(env, scanFile));
  exports.Set("lockByte", Napi::Function::New(env, lockByte));
  return exports;
}

}  // namespace

NODE_API_MODULE(tsrec, init)

}  // namespace tsrec::addon
