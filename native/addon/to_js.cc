#include "addon/to_js.h"

namespace tsrec::addon {

namespace {

using namespace engine;

double toMs(int64_t time90k) { return static_cast<double>(time90k) / 90; }

const char* nameOf(disk::GapReason reason) {
  constexpr std::array kNames = {"no data", "source gap", "disk full", "disk stalled", "disk failed"};
  return kNames.at(static_cast<size_t>(reason));
}

const char* nameOf(ts::StreamKind kind) {
  constexpr std::array kNames = {"video", "audio", "subtitle", "data"};
  return kNames.at(static_cast<size_t>(kind));
}

// Builds one object. describe() has an overload for each struct that can be a field.
class Writer {
 public:
  explicit Writer(Napi::Env env) : env_(env), object_(Napi::Object::New(env)) {}

  template <class Field>
  Writer& set(const char* name, const Field& field) {
    object_.Set(name, valueOf(field));
    return *this;
  }

  template <class Field>
  Writer& set(const char* name, const std::optional<Field>& field) {
    return field ? set(name, *field) : *this;
  }

  // For a field where zero or empty stands for unknown.
  template <class Field>
  Writer& setIfKnown(const char* name, const Field& field) {
    return field == Field{} ? *this : set(name, field);
  }

  template <class Field>
  Napi::Value valueOf(const Field& field) const {
    if constexpr (std::is_arithmetic_v<Field> || std::is_convertible_v<Field, std::string>) {
      return Napi::Value::From(env_, field);
    } else if constexpr (std::is_same_v<Field, std::vector<uint8_t>>) {
      return field.empty() ? Napi::Buffer<uint8_t>::New(env_, 0)
                           : Napi::Buffer<uint8_t>::Copy(env_, field.data(), field.size());
    } else if constexpr (std::ranges::range<Field>) {
      auto array = Napi::Array::New(env_, field.size());
      for (uint32_t i = 0; const auto& item : field) array.Set(i++, valueOf(item));
      return array;
    } else {
      Writer writer(env_);
      describe(writer, field);
      return writer.object_;
    }
  }

 private:
  Napi::Env env_;
  Napi::Object object_;
};

void describe(Writer& out, const ts::StreamInfo& info) {
  out.set("packetSize", info.packetSize)
      .set("programs", info.programs)
      .set("videoPid", info.videoPid)
      .setIfKnown("codec", info.codec)
      .set("codecs", info.codecs)
      .setIfKnown("width", info.width)
      .setIfKnown("height", info.height);
}

void describe(Writer& out, const disk::EntryPoint& entry) {
  out.set("offset", entry.offset)
      .set("wallMs", entry.wallMs)
      .set("mediaMs", toMs(entry.media90k))
      .set("fingerprint", entry.fingerprint)
      .set("damage", entry.damage)
      .set("discontinuity", entry.discontinuity)
      .set("pictureBytes", entry.pictureBytes);
}

void describe(Writer& out, const disk::SegmentHead& head) {
  out.set("path", head.path)
      .set("index", head.index)
      .set("part", head.part)
      .set("wallStartMs", head.wallStartMs)
      .set("leadBytes", head.leadBytes)
      .set("continues", head.continues)
      .set("discontinuity", head.discontinuity)
      .set("startsAtEntry", head.startsAtEntry);
}

void describe(Writer& out, const disk::SegmentBody& body) {
  out.set("bytes", body.bytes)
      .set("durationMs", toMs(body.duration90k))
      .set("entries", body.entries)
      .set("trailingDamage", body.trailingDamage)
      .set("innerDiscontinuities", body.innerDiscontinuities)
      .set("stream", body.stream);
}

void describe(Writer& out, const FileScan& scan) {
  describe(out, scan.body);
  out.set("wholeBytes", scan.wholeBytes)
      .set("firstStamp90k", scan.firstStamp90k)
      .set("lastStamp90k", scan.lastStamp90k)
      .set("tables", scan.tables);
}

void describe(Writer& out, const TapEntry& entry) {
  out.set("offset", entry.offset).set("mediaMs", toMs(entry.media90k)).set("discontinuity", entry.discontinuity);
}

void describe(Writer& out, const Silent& fact) {
  out.set("kind", "silent").set("position", fact.position).setIfKnown("cause", fact.cause);
}

void describe(Writer& out, const Overdue&) { out.set("kind", "overdue"); }
void describe(Writer& out, const Resumed& fact) { out.set("kind", "resumed").set("gapMs", fact.gapMs); }
void describe(Writer& out, const Detected& fact) { out.set("kind", "detected").set("stream", fact.stream); }
void describe(Writer& out, const Jumped& fact) { out.set("kind", "jumped").set("jumpMs", toMs(fact.jump90k)); }
void describe(Writer& out, const DiskRecovered&) { out.set("kind", "diskRecovered"); }
void describe(Writer& out, const Finished&) { out.set("kind", "finished"); }

void describe(Writer& out, const Problem& fact) {
  out.set("kind", "problem").set("code", fact.code).set("message", fact.message).set("position", fact.position);
}

void describe(Writer& out, const DiskFault& fact) {
  out.set("kind", "diskFault").set("code", fact.code).set("message", fact.message);
}

void describe(Writer& out, const SegmentStarted& fact) { describe(out.set("kind", "segmentStarted"), fact.head); }

void describe(Writer& out, const SegmentReport& fact) {
  describe(out.set("kind", fact.ended ? "segmentEnded" : "segmentProgressed"), fact.head);
  describe(out.set("wallEndMs", fact.body.wallEndMs).set("forced", fact.body.forced), fact.body);
}

void describe(Writer& out, const GapBegan& fact) {
  out.set("kind", "gapBegan").set("fromMs", fact.fromMs).set("reason", nameOf(fact.reason));
}

void describe(Writer& out, const TapChunk& chunk) {
  out.set("kind", "tap").set("bytes", chunk.bytes).set("entries", chunk.entries).set("tables", chunk.tables);
}

void describe(Writer& out, const Fact& fact) {
  std::visit([&](const auto& what) { describe(out.set("pipeline", fact.pipeline), what); }, fact.what);
}

void describe(Writer& out, const FeedReading& reading) {
  out.set("bytes", reading.bytes).set("continuityErrors", reading.continuityErrors);
}

void describe(Writer& out, const ts::ElementaryStream& stream) {
  out.set("pid", stream.pid)
      .set("type", stream.type)
      .set("kind", nameOf(stream.kind))
      .set("codec", stream.codec)
      .setIfKnown("language", stream.language);
}

void describe(Writer& out, const ts::Program& program) {
  out.set("number", program.number).set("pmtPid", program.pmtPid);
  if (program.pmt) out.set("pcrPid", program.pmt->pcrPid).set("streams", program.pmt->streams);
}

void describe(Writer& out, const ts::PidState& state) {
  out.set("pid", state.pid)
      .set("packets", state.packets)
      .set("scrambledPackets", state.scrambledPackets)
      .set("continuityErrors", state.continuityErrors);
}

void describe(Writer& out, const GopMeter& gop) {
  out.set("count", gop.gops)
      .set("pictures", gop.pictures)
      .set("totalMs", toMs(gop.total90k))
      .set("longestMs", toMs(gop.longest90k));
}

void describe(Writer& out, const Survey& survey) {
  out.set("stream", survey.stream)
      .set("durationMs", toMs(survey.duration90k))
      .set("transportMs", toMs(survey.transport90k))
      .set("gops", survey.gop)
      .set("programs", survey.programs)
      .set("pids", survey.pids)
      .set("serviceSections", survey.serviceSections);
}

}  // namespace

Napi::Value toJs(Napi::Env env, const std::vector<Fact>& facts) { return Writer(env).valueOf(facts); }
Napi::Value toJs(Napi::Env env, const std::vector<FeedReading>& readings) { return Writer(env).valueOf(readings); }
Napi::Value toJs(Napi::Env env, const FileScan& scan) { return Writer(env).valueOf(scan); }
Napi::Value toJs(Napi::Env env, const Survey& survey) { return Writer(env).valueOf(survey); }

}  // namespace tsrec::addon
