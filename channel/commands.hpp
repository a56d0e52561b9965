// The command codes that an adapter decodes by itself. The rest mean what the program says.
#pragma once

#include "emu/base/types.hpp"

namespace fep::channel::command {

constexpr u8 test_io = 0x00;
constexpr u8 write = 0x01;
constexpr u8 read = 0x02;
constexpr u8 no_op = 0x03;
constexpr u8 sense = 0x04;
constexpr u8 write_ipl = 0x05;
constexpr u8 write_break = 0x09;

}  // namespace fep::channel::command
