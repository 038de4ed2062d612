#include "ts/filter/rewrite.h"

namespace tsrec::ts {
namespace {

// One section, written field by field after the header of the section that it replaces.
class SectionDraft {
 public:
  SectionDraft(const Section& original, uint16_t extension) {
    add(original.bytes().first(Section::kHeaderBytes));
    set(3, extension, 0xFFFF);
  }

  size_t size() const { return bytes_.size(); }
  void add(Bytes bytes) { bytes_.insert(bytes_.end(), bytes.begin(), bytes.end()); }
  void add16(uint16_t value) {
    bytes_.insert(bytes_.end(), {static_cast<uint8_t>(value >> 8), static_cast<uint8_t>(value)});
  }
  void addPid(uint16_t pid) { add16(0xE000 | pid); }
  // Changes the bits of a 16-bit field that are in `mask`.
  void set(size_t at, size_t value, uint16_t mask) {
    const size_t field = (bigEndian16(&bytes_[at]) & ~mask) | (value & mask);
    bytes_[at] = static_cast<uint8_t>(field >> 8);
    bytes_[at + 1] = static_cast<uint8_t>(field);
  }
  void makeOnlySection() { set(6, 0, 0xFFFF); }

  void appendTo(std::vector<uint8_t>& out) {
    set(1, size() + Section::kCrcBytes - 3, 0x0FFF);
    const uint32_t crc = crc32(bytes_);
    add16(static_cast<uint16_t>(crc >> 16));
    add16(static_cast<uint16_t>(crc));
    out.insert(out.end(), bytes_.begin(), bytes_.end());
  }

 private:
  std::vector<uint8_t> bytes_;
};

struct Rewriter {
  const Section& section;
  const FilterConfig& config;
  const Routes& routes;
  std::vector<uint8_t>& out;

  uint16_t transportStreamId(uint16_t original) const { return config.setTransportStreamId.value_or(original); }

  // A conditional-access descriptor follows its PID: elsewhere, or out of the stream.
  void addDescriptors(SectionDraft& draft, Bytes loop) const {
    forEachDescriptor(loop, [&](uint8_t tag, Bytes body) {
      const bool namesPid = tag == kConditionalAccessTag && body.size() >= 4;
      const uint16_t pid = namesPid ? bigEndian16(&body[2]) & kNullPid : kNullPid;
      const bool stripped = config.program && !config.keepConditionalAccess;
      if (namesPid && !routes.passes(pid) && (pid != kNullPid || stripped)) return;
      draft.add16(static_cast<uint16_t>(tag << 8 | body.size()));
      draft.add(body);
      if (pid != kNullPid) draft.set(draft.size() - body.size() + 2, routes.target(pid), kNullPid);
    });
  }

  void addCountedDescriptors(SectionDraft& draft, Bytes loop) const {
    const size_t lengthAt = draft.size();
    draft.add16(0xF000);
    addDescriptors(draft, loop);
    draft.set(lengthAt, draft.size() - lengthAt - 2, 0x0FFF);
  }

  void pat() const {
    SectionDraft draft(section, transportStreamId(section.extension()));
    for (const PatEntry& entry : parsePat(section)) {
      if (!routes.keepsProgram(entry.program) || !routes.passes(entry.pid)) continue;
      draft.add16(routes.numberOf(entry.program));
      draft.addPid(routes.target(entry.pid));
    }
    finishList(draft, Section::kHeaderBytes);
  }

  void cat() const {
    SectionDraft draft(section, section.extension());
    addDescriptors(draft, section.body());
    draft.appendTo(out);
  }

  void pmt() const {
    const auto table = parsePmt(section);
    if (!table || !routes.keepsProgram(table->program)) return;
    SectionDraft draft(section, routes.numberOf(table->program));
    draft.addPid(routes.passes(table->pcrPid) ? routes.target(table->pcrPid) : kNullPid);
    addCountedDescriptors(draft, table->descriptors);
    for (const ElementaryStream& stream : table->streams) {
      if (!routes.passes(stream.pid)) continue;
      draft.add({&stream.type, 1});
      draft.addPid(routes.target(stream.pid));
      addCountedDescriptors(draft, stream.descriptors);
    }
    draft.appendTo(out);
  }

  // ETSI EN 300 468, 5.2.3.
  void sdt() const {
    constexpr size_t kNetworkBytes = 3;
    constexpr size_t kServiceHeadBytes = 5;
    if (section.body().size() < kNetworkBytes) return;
    SectionDraft draft(section, transportStreamId(section.extension()));
    draft.add(section.body().first(kNetworkBytes));
    for (Bytes rest = section.body().subspan(kNetworkBytes); rest.size() >= kServiceHeadBytes;) {
      const size_t size = kServiceHeadBytes + (bigEndian16(&rest[3]) & 0x0FFF);
      if (size > rest.size()) break;
      if (const uint16_t service = bigEndian16(rest.data()); routes.keepsProgram(service)) {
        draft.add16(routes.numberOf(service));
        draft.add(rest.subspan(2, size - 2));
      }
      rest = rest.subspan(size);
    }
    finishList(draft, Section::kHeaderBytes + kNetworkBytes);
  }

  // ETSI EN 300 468, 5.2.4.
  void eit() const {
    if (section.body().size() < 2 || !routes.keepsProgram(section.extension())) return;
    SectionDraft draft(section, routes.numberOf(section.extension()));
    draft.add16(transportStreamId(bigEndian16(section.body().data())));
    draft.add(section.body().subspan(2));
    draft.appendTo(out);
  }

  // Of a table that lists programs, an extracted one keeps just the section that has it.
  void finishList(SectionDraft& draft, size_t emptySize) const {
    if (config.program && draft.size() == emptySize) return;
    if (config.program) draft.makeOnlySection();
    draft.appendTo(out);
  }
};

bool isEitOfThisMultiplex(uint8_t tableId) { return tableId == 0x4E || (tableId & 0xF0) == 0x50; }

}  // namespace

void rewriteSection(uint16_t pid, const Section& section, const FilterConfig& config, const Routes& routes,
                    std::vector<uint8_t>& out) {
  const Rewriter rewriter{section, config, routes, out};
  const uint8_t table = section.tableId();
  if (pid == kPatPid && table == kPatTable) return rewriter.pat();
  if (pid == kCatPid && table == kCatTable) return rewriter.cat();
  if (pid == kSdtPid && table == kSdtTable) return rewriter.sdt();
  if (pid == kEitPid && isEitOfThisMultiplex(table)) return rewriter.eit();
  if (table == kPmtTable) return rewriter.pmt();
  if (!config.program) out.insert(out.end(), section.bytes().begin(), section.bytes().end());
}

}  // namespace tsrec::ts
