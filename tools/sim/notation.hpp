// How users name programs, addresses and counts to asm, disasm and sim. All throw Error.
#pragma once

#include <string>
#include <string_view>

#include "emu/program.hpp"

namespace fep::tools {

/// Hexadecimal: 800, 0x800 or X'800'.
u32 parse_hex(std::string_view text, u32 highest);
/// Decimal.
u64 parse_count(std::string_view text);
/// A symbol of the program or a hexadecimal number, or a sum of them: LOOP+1C.
u32 parse_address(std::string_view text, const emu::Program& program);

struct Range {
  u32 first;
  u32 last;
};
/// FIRST-LAST, or FIRST alone for `length` bytes.
Range parse_range(std::string_view text, const emu::Program& program, u32 length);

/// A MODULE, or a source file whose name ends in .asm. `origin` may be empty.
emu::Program read_program(const std::string& name, const std::string& origin);

}  // namespace fep::tools
