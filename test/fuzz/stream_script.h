#pragma once

#include "target.h"

namespace tsrec::fuzz {

// Makes a stream from the rest of an input, read as steps: a section, a PES, raw bytes, damage. Sections get a right
// length and CRC, without which a mutation would seldom reach the code behind those checks.
Buffer playScript(Input& script);

// Scripts for H.264, HEVC, MPEG-2, audio alone and a scrambled multiplex, each after `prefix`.
std::vector<Buffer> seedScripts(const Buffer& prefix);

}  // namespace tsrec::fuzz
