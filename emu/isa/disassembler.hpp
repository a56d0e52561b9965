// Machine code as source text, which the assembler turns back into the same bytes.
#pragma once

#include <map>
#include <string>

#include "emu/program.hpp"

namespace fep::emu {

using Labels = std::map<u32, std::string>;

/// One name for each address that has any that the assembler would accept.
Labels labels_of(const Program& program);

/// "BB    1(1,7),X'01B8'", or a DC if the word is no instruction. `second_word` is for BAL and LA.
std::string disassemble(u32 address, u16 word, u16 second_word, const Labels& labels = {});

/// A statement for each instruction of `code`, which lies at an even `address`, with the address
/// and the bytes as its remarks. It defines each label within the code.
std::string disassemble(u32 address, ByteView code, const Labels& labels);

/// A whole source file. Throws Error if the origin is odd.
std::string disassemble(const Program& program);

}  // namespace fep::emu
