#include "addon/engine_binding.h"

#include <bit>

#include "addon/from_js.h"
#include "addon/guard.h"
#include "addon/to_js.h"
#include "engine/engine.h"

namespace tsrec::addon {

namespace {

using engine::Engine;
using engine::Now;
using engine::Pipeline;
using Call = const Napi::CallbackInfo&;

// A row is the pipeline's id, then its counters.
constexpr size_t kRowLength = 1 + engine::kCounterCount;

void writeRow(double* row, engine::PipelineId id, Pipeline& pipeline) {
  const auto counters = std::bit_cast<std::array<uint64_t, engine::kCounterCount>>(pipeline.counters());
  row[0] = id;
  std::copy(counters.begin(), counters.end(), row + 1);
}

void defineEngineMethods(Napi::Object object, Engine& engine) {
  const auto define = [&](const char* name, auto method) {
    const auto call = [&engine, method](Call info) {
      return guarded(info.Env(), [&] { return method(engine, info); });
    };
    object.Set(name, Napi::Function::New(object.Env(), call, name));
  };
  define("open", [](Engine& engine, Call info) { return engine.open(toPipelineConfig(info[0])); });
  define("run", [](Engine& engine, Call info) { engine.run(toInteger(info[0])); });
  define("release", [](Engine& engine, Call info) { engine.release(toInteger(info[0])); });
  define("takeFacts", [](Engine& engine, Call info) { return toJs(info.Env(), engine.takeFacts()); });
  define("setWriteBuffer", [](Engine& engine, Call info) { engine.setWriteBuffer(toInteger(info[0])); });
  define("trimMemory", [](Engine& engine, Call) { engine.trimMemory(); });
  define("allCounters", [](Engine& engine, Call info) {
    auto rows = Napi::Float64Array::New(info.Env(), engine.size() * kRowLength);
    double* row = rows.Data();
    engine.forEach([&](engine::PipelineId id, Pipeline& pipeline) {
      writeRow(std::exchange(row, row + kRowLength), id, pipeline);
    });
    return rows;
  });
}

// Each of these takes the pipeline's id first.
void definePipelineMethods(Napi::Object object, Engine& engine) {
  const auto define = [&](const char* name, auto method) {
    const auto call = [&engine, method](Call info) {
      return guarded(info.Env(), [&] { return method(engine[toInteger(info[0])], info); });
    };
    object.Set(name, Napi::Function::New(object.Env(), call, name));
  };
  define("push", [](Pipeline& pipeline, Call info) {
    const auto bytes = info[2].As<Napi::Uint8Array>();
    return pipeline.push(toInteger(info[1]), {bytes.Data(), bytes.ByteLength()}, Now::read());
  });
  define("select", [](Pipeline& pipeline, Call info) { pipeline.select(toInteger(info[1]), Now::read()); });
  define("setTimeout", [](Pipeline& pipeline, Call info) { pipeline.setTimeout(toInteger(info[1])); });
  define("expectJump", [](Pipeline& pipeline, Call) { pipeline.expectJump(); });
  define("noteGap", [](Pipeline& pipeline, Call) { pipeline.noteGap(); });
  define("noteSilence", [](Pipeline& pipeline, Call info) { pipeline.noteSilence(toText(info[1])); });
  define("confirmTimeout", [](Pipeline& pipeline, Call) { pipeline.confirmTimeout(Now::read()); });
  define("addUdpOutput",
         [](Pipeline& pipeline, Call info) { pipeline.addUdpOutput(toInteger(info[1]), toUdpOutputConfig(info[2])); });
  define("openTap", [](Pipeline& pipeline, Call) { pipeline.openTap(); });
  define("removeOutputs", [](Pipeline& pipeline, Call) { pipeline.removeOutputs(); });
  define("end", [](Pipeline& pipeline, Call) { pipeline.end(Now::read()); });
  define("stop", [](Pipeline& pipeline, Call) { pipeline.stop(Now::read()); });
  define("readings", [](Pipeline& pipeline, Call info) { return toJs(info.Env(), pipeline.readings()); });
  define("survey", [](Pipeline& pipeline, Call info) { return toJs(info.Env(), pipeline.survey()); });
  define("counters", [](Pipeline& pipeline, Call info) {
    auto row = Napi::Float64Array::New(info.Env(), kRowLength);
    writeRow(row.Data(), toInteger(info[0]), pipeline);
    return row;
  });
}

}  // namespace

Napi::Value createEngine(const Napi::CallbackInfo& info) {
  Napi::Env env = info.Env();
  const auto onFacts = Napi::ThreadSafeFunction::New(env, info[0].As<Napi::Function>(), "tsrec", 0, 1);
  // JavaScript keeps the process alive itself, while it has pipelines.
  onFacts.Unref(env);

  auto engine = std::make_shared<Engine>([onFacts] { onFacts.NonBlockingCall(); });
  auto object = Napi::Object::New(env);
  defineEngineMethods(object, *engine);
  definePipelineMethods(object, *engine);
  // Hooks run last first, so the engine's threads end before the function that they call does.
  env.AddCleanupHook([engine = std::move(engine)]() mutable { engine.reset(); });
  return object;
}

}  // namespace tsrec::addon
