// Command codes of the native subchannel.
#pragma once

#include "emu/base/types.hpp"

namespace fep::channel::command {

// Those that an adapter decodes by itself.
constexpr u8 test_io = 0x00;
constexpr u8 write = 0x01;
constexpr u8 read = 0x02;
constexpr u8 no_op = 0x03;
constexpr u8 sense = 0x04;
constexpr u8 write_ipl = 0x05;
constexpr u8 write_break = 0x09;

// The rest mean what the program says. These are NCP's, and only a host needs to know them.
constexpr u8 write_start0 = 0x31;
constexpr u8 write_start1 = 0x51;
constexpr u8 read_start0 = 0x32;
constexpr u8 read_start1 = 0x52;
constexpr u8 restart_reset = 0x93;

}  // namespace fep::channel::command
