// The types of communication scanner, and the line addresses that each has.
#pragma once

#include <string_view>

#include "emu/base/types.hpp"

namespace fep::scanner {

enum class Type { type1, type2, type3, type3hs };

/// "1", "2", "3" or "3HS".
std::string_view name(Type type);

/// One to a frame. A Type 1 is always alone.
constexpr int max_scanners = 4;
/// The top two bits of an address are the frame.
constexpr std::size_t addresses_per_frame = 0x80;

/// The interface addresses of a scanner in frame 0 to 3, in order, as a generation deck gives them.
std::vector<u16> addresses(Type type, int frame);

/// Whether it can run start-stop lines. All can run BSC and SDLC.
constexpr bool has_start_stop(Type type) { return type == Type::type1 || type == Type::type2; }

}  // namespace fep::scanner
