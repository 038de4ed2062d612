#pragma once

#include <vector>

#include "net/endpoint.h"

namespace tsrec::net {

// Has the kernel empty each datagram from a sender that is in `block`, or missing from a `sources` that is not empty.
// They are emptied, not dropped, because the kernel counts a filter's drops together with those of a full buffer.
void attachSenderFilter(const Fd& socket, const std::vector<Endpoint>& sources, const std::vector<Endpoint>& block);

}  // namespace tsrec::net
