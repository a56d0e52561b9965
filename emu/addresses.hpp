// How far the addresses of storage and of lines go, on the largest model.
#pragma once

#include "emu/base/types.hpp"

namespace fep::emu {

/// The 20-bit address space.
constexpr u32 max_program_size = 1 << 20;
/// Also the most that a register or the panel's switches hold.
constexpr u32 highest_address = max_program_size - 1;

constexpr u16 highest_line = 0x1FF;

/// Input X'40' gives a line as its place in a table of halfwords, or with a `shift` of 2 of
/// fullwords.
constexpr u32 line_vector(std::size_t line, int shift = 1) {
  constexpr u32 table = 0x800;
  return table + static_cast<u32>(line << shift);
}

}  // namespace fep::emu
