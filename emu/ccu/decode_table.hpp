// Every halfword, decoded once into the form that the interpreter uses, with the model's timing.
#pragma once

#include <cstring>
#include <vector>

#include "emu/isa/instruction.hpp"
#include "emu/model.hpp"

namespace fep::emu {

/// The index, in a register group, of the slot that always holds zero.
constexpr u8 no_register = 8;

/// Two counts in one number, so that one subtraction keeps both: the instructions that a run has
/// left, in units of `one_instruction`, plus the cycles that it has used.
using Budget = u32;
constexpr Budget one_instruction = 1 << 16;

/// The IAR during a run: as wide as an index, and wrapped to the register width only by a fetch
/// outside the window.
using Iar = std::size_t;

struct Decoded;
struct Run;

/// Performs one instruction and goes on to the next. The arguments are what every instruction
/// needs, so that it stays in the host's registers.
using Handler = void(Run& run, const Decoded* instruction, u32* registers, Iar iar, Budget budget);

struct alignas(16) Decoded {
  Handler* handler;    ///< Knows the operation, and which bytes of the registers it works on.
  Budget cost;         ///< One instruction, less its cycles.
  std::int16_t value;  ///< Signed for a branch; includes what a base of 0 stands for.
  u8 r1;               ///< no_register where register 0 is stored as zeros.
  u8 r2;               ///< no_register for a base of 0; for BB, the bit's mask.
};

struct DecodeTable {
  /// 65,536 entries each.
  std::vector<Decoded> fast, observed;
  /// What an L or an ST costs more at an address of 4n+2.
  u8 split_load_cycles = 0, split_store_cycles = 0;
};

/// It lasts as long as the process.
const DecodeTable& decode_table(const Model& model);

/// The entry for the two bytes at `instruction`. The table is in the host's byte order.
inline u16 table_index(const u8* instruction) {
  u16 index = 0;
  std::memcpy(&index, instruction, sizeof index);
  return index;
}

/// Each instruction's code is compiled three times.
enum class Variant {
  plain,
  with_iar,  ///< Register 0 may be an operand.
  observed   ///< The same, and it fills in a Step.
};

/// In interpreter.cpp.
Handler* handler_for(const Instruction& instruction, Variant variant);

}  // namespace fep::emu
