// A machine with no adapters, for running a few hand-made instructions.
#pragma once

#include <initializer_list>
#include <string>

#include "emu/isa/instruction.hpp"
#include "emu/machine.hpp"

namespace fep::test {

constexpr emu::Model bits16{emu::Family::ibm3705_2, emu::kilobytes(64)};
constexpr emu::Model bits18{emu::Family::ibm3705_2, emu::kilobytes(256)};
constexpr emu::Model bits20{emu::Family::ibm3705_2, emu::kilobytes(512)};
constexpr emu::Model amdahl{emu::Family::amdahl4705, emu::kilobytes(512)};

u16 op(emu::Op op, int r1 = 0, int r2 = 0, int value = 0);
/// An instruction on byte `n1` of its first register.
u16 byte_op(emu::Op op, int r1, int n1, int value = 0, int r2 = 0, int n2 = 0);
u16 in(int r, int external);
u16 out(int r, int external);

/// Starts in level 1 at `origin`.
struct BareMachine {
  static constexpr u32 origin = 0x1000;

  explicit BareMachine(const emu::Model& model = bits18);

  void put(u32 address, std::initializer_list<u16> halfwords);
  u16 halfword_at(u32 address) { return read16(machine.storage().bytes(), address); }
  /// A register of the level that runs next.
  u32 r(int number) const;
  void set_r(int number, u32 value);
  /// "C-", "-Z", "CZ" or "--".
  std::string latches(int level = 1) const;
  void preset_latches(const std::string& wanted);

  /// Puts one instruction where the IAR points and executes it at full speed.
  void execute(std::initializer_list<u16> halfwords);
  void execute(u16 word) { execute({word}); }
  /// Leaves level 1 for another, whose IAR is then `origin`.
  void go_to_level(int level);

  std::vector<std::string> messages;
  emu::Machine machine;
  emu::Ccu& ccu = machine.ccu();
};

}  // namespace fep::test
