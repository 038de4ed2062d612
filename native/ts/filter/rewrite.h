#pragma once

#include "ts/filter/routes.h"

namespace tsrec::ts {

// Appends to `out` what a filter makes of a section that came on `pid`: itself, a changed one, or nothing.
// It keeps its version, which depends on the input alone and changes when the input's does.
void rewriteSection(uint16_t pid, const Section& section, const FilterConfig& config, const Routes& routes,
                    std::vector<uint8_t>& out);

}  // namespace tsrec::ts
