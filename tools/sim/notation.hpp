// How users write commands, programs, addresses and counts for asm, disasm and sim. All throw
// Error.
#pragma once

#include <string>
#include <string_view>

#include "emu/program.hpp"

namespace fep::tools {

using Words = std::span<const std::string>;

/// Splits at blanks; # starts a comment.
std::vector<std::string> split_words(std::string_view line);
/// Throws Error unless the command has exactly so many.
void need_operands(const std::string& verb, Words operands, std::size_t count);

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
