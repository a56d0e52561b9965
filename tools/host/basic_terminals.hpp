// Terminals on BSC and start-stop lines. NCP does their line control, and the host directs it with
// commands in basic transmission units: Invite, Read, Write, Disconnect.
#pragma once

#include "tools/host/subarea.hpp"

namespace fep::tools {

/// A 3271, under a perpetual general poll.
std::unique_ptr<Attachment> make_bsc_cluster(Line& line, const Resource& cluster,
                                             std::span<const Resource> terminals);
/// A terminal that takes turns with the host, a message each.
std::unique_ptr<Attachment> make_typewriter(Line& line, const Resource& terminal);

}  // namespace fep::tools
