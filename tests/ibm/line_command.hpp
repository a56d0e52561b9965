// The commands of a 2703's line, beyond those that every device has.
#pragma once

#include "emu/base/types.hpp"

namespace fep::test::line_command {

constexpr u8 prepare = 0x06;
constexpr u8 poll = 0x09;
constexpr u8 inhibit = 0x0A;
constexpr u8 send_break = 0x0D;
constexpr u8 enable = 0x27;
constexpr u8 dial = 0x29;
constexpr u8 disable = 0x2F;

}  // namespace fep::test::line_command
