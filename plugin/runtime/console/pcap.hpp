// SDLC frames in the pcapng format, which unlike the older pcap records each frame's line and
// direction, and a comment.
#pragma once

#include <chrono>
#include <string_view>

#include "scanner/line/line.hpp"

namespace fep::plugin::pcap {

/// What a file starts with.
Bytes section();
/// Declares a line. Lines are numbered from 0 in the order of these.
Bytes interface(std::string_view name);
/// `frame` runs from address to FCS.
Bytes packet(u32 interface, std::chrono::system_clock::time_point time,
             scanner::Direction direction, ByteView frame, std::string_view comment);

}  // namespace fep::plugin::pcap
