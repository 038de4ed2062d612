#include "addon/from_js.h"

namespace tsrec::addon {

namespace {

void convert(const Napi::Value& value, bool& out) { out = value.As<Napi::Boolean>(); }
void convert(const Napi::Value& value, std::string& out) { out = toText(value); }
void convert(const Napi::Value& value, ts::TableMode& out);
void convert(const Napi::Value& value, ts::PidMapping& out);
void convert(const Napi::Value& value, ts::FilterConfig& out);
void convert(const Napi::Value& value, net::UdpInputConfig& out);
void convert(const Napi::Value& value, engine::InputConfig::Kind& out);
void convert(const Napi::Value& value, engine::InputConfig& out);
void convert(const Napi::Value& value, engine::TargetConfig& out);

template <std::integral Integer>
void convert(const Napi::Value& value, Integer& out) {
  out = static_cast<Integer>(toInteger(value));
}

template <class Item>
void convert(const Napi::Value& value, std::optional<Item>& out) {
  convert(value, out.emplace());
}

template <class Item>
void convert(const Napi::Value& value, std::vector<Item>& out) {
  const auto array = value.As<Napi::Array>();
  for (uint32_t i = 0; i < array.Length(); i++) convert(array.Get(i), out.emplace_back());
}

// Reads an object's fields. One that is absent leaves the struct's default.
class Fields {
 public:
  explicit Fields(const Napi::Value& value) : object_(value.As<Napi::Object>()) {}

  template <class Field>
  Fields& read(const char* name, Field& out) {
    const Napi::Value value = object_.Get(name);
    if (!value.IsUndefined()) convert(value, out);
    return *this;
  }

 private:
  Napi::Object object_;
};

void convert(const Napi::Value& value, ts::TableMode& out) {
  const std::string mode = toText(value);
  out = mode == "pass" ? ts::TableMode::Pass : mode == "drop" ? ts::TableMode::Drop : ts::TableMode::Rewrite;
}

void convert(const Napi::Value& value, ts::PidMapping& out) { Fields(value).read("from", out.from).read("to", out.to); }

void convert(const Napi::Value& value, ts::FilterConfig& out) {
  Fields(value)
      .read("program", out.program)
      .read("setProgram", out.setProgram)
      .read("setTransportStreamId", out.setTransportStreamId)
      .read("dropPids", out.dropPids)
      .read("keepPids", out.keepPids)
      .read("map", out.map)
      .read("sdt", out.sdt)
      .read("eit", out.eit)
      .read("keepConditionalAccess", out.keepConditionalAccess)
      .read("followChanges", out.followChanges);
}

void convert(const Napi::Value& value, net::UdpInputConfig& out) {
  Fields(value)
      .read("host", out.host)
      .read("port", out.port)
      .read("interface", out.interface)
      .read("sources", out.sources)
      .read("block", out.block)
      .read("renewMs", out.renewMs)
      .read("bufferBytes", out.bufferBytes)
      .read("reuse", out.reuse)
      .read("fec", out.fec);
}

void convert(const Napi::Value& value, engine::InputConfig::Kind& out) {
  using Kind = engine::InputConfig::Kind;
  const std::string kind = toText(value);
  out = kind == "udp" ? Kind::Udp : kind == "shmem" ? Kind::SharedMemory : Kind::Pushed;
}

void convert(const Napi::Value& value, engine::InputConfig& out) {
  Fields(value)
      .read("kind", out.kind)
      .read("udp", out.udp)
      .read("name", out.name)
      .read("paced", out.paced)
      .read("filter", out.filter);
}

void convert(const Napi::Value& value, engine::TargetConfig& out) {
  Fields(value)
      .read("dir", out.naming.dir)
      .read("stem", out.naming.stem)
      .read("extension", out.naming.extension)
      .read("firstIndex", out.naming.firstIndex)
      .read("volume", out.volume)
      .read("durationMs", out.durationMs)
      .read("bytes", out.bytes)
      .read("gopAligned", out.gopAligned)
      .read("clockAligned", out.clockAligned)
      .read("leadWithTables", out.leadWithTables)
      .read("splitOnDiscontinuity", out.splitOnDiscontinuity)
      .read("flushIntervalMs", out.flushIntervalMs)
      .read("minWriteBytes", out.minWriteBytes);
}

}  // namespace

engine::PipelineConfig toPipelineConfig(const Napi::Value& value) {
  engine::PipelineConfig out;
  Fields(value)
      .read("inputs", out.inputs)
      .read("target", out.target)
      .read("timeoutMs", out.timeoutMs)
      .read("maxDetectionMs", out.maxDetectionMs)
      .read("prompt", out.prompt);
  return out;
}

net::UdpOutputConfig toUdpOutputConfig(const Napi::Value& value) {
  net::UdpOutputConfig out;
  Fields(value)
      .read("host", out.host)
      .read("port", out.port)
      .read("interface", out.interface)
      .read("localPort", out.localPort)
      .read("ttl", out.ttl)
      .read("datagramBytes", out.datagramBytes)
      .read("bufferBytes", out.bufferBytes)
      .read("broadcast", out.broadcast)
      .read("rtp", out.rtp)
      .read("paced", out.paced)
      .read("cbrBitrate", out.cbrBitrate)
      .read("maxBitrate", out.maxBitrate);
  return out;
}

}  // namespace tsrec::addon
