// Every halfword, decoded once into the form that the interpreter uses, with the model's timing.
#pragma once

#include <cstring>

#include "emu/isa/instruction.hpp"
#include "emu/model.hpp"

namespace fep::emu {

/// The index, in a register group, of the slot that always holds zero.
constexpr u8 no_register = 8;

struct alignas(8) Decoded {
  Op op;
  u8 r1;      ///< no_register where register 0 is stored as zeros.
  u8 r2;      ///< no_register for a base of 0.
  u8 shift1;  ///< The place of the chosen byte, or of BB's bit.
  union {
    u8 shift2;
    u8 split_cycles;  ///< What an L or ST costs more at an address of 4n+2.
  };
  u8 cycles;
  std::int16_t value;  ///< Signed for a branch; includes what a base of 0 stands for.
};

/// 65,536 entries, which last as long as the process.
const Decoded* decode_table(const Model& model);

/// The entry for the two bytes at `instruction`. The table is in the host's byte order.
inline u16 table_index(const u8* instruction) {
  u16 index = 0;
  std::memcpy(&index, instruction, sizeof index);
  return index;
}

}  // namespace fep::emu
