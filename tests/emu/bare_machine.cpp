#include "tests/emu/bare_machine.hpp"

#include "emu/ccu/bits.hpp"

namespace fep::test {
using emu::Op;

u16 byte_op(Op op, int r1, int n1, int value, int r2, int n2) {
  return emu::encode({op, u8(r1), u8(n1), u8(r2), u8(n2), u16(std::abs(value)), value < 0});
}

u16 op(Op op, int r1, int r2, int value) { return byte_op(op, r1, 0, value, r2); }
u16 in(int r, int external) { return op(Op::IN, r, 0, external); }
u16 out(int r, int external) { return op(Op::OUT, r, 0, external); }

BareMachine::BareMachine(const emu::Model& model)
    : machine(model, emu::Log([this](const std::string& line) { messages.push_back(line); })) {
  ccu.enter_at(origin);
}

void BareMachine::put(u32 address, std::initializer_list<u16> halfwords) {
  for (const u16 halfword : halfwords) {
    write16(machine.storage().bytes(), address, halfword);
    address += 2;
  }
}

u32 BareMachine::r(int number) const { return ccu.reg(8 * emu::group_of(ccu.level()) + number); }

void BareMachine::set_r(int number, u32 value) {
  ccu.set_reg(8 * emu::group_of(ccu.level()) + number, value);
}

std::string BareMachine::latches(int level) const {
  return {ccu.conditions(level).c ? 'C' : '-', ccu.conditions(level).z ? 'Z' : '-'};
}

void BareMachine::preset_latches(const std::string& wanted) {
  const u32 iar = r(0);
  const u32 saved = r(7);
  set_r(7, wanted[1] == 'Z' ? 0 : wanted[0] == 'C' ? 3 : 1);
  execute(wanted == "-Z" ? byte_op(Op::CRI, 7, 1, 0) : byte_op(Op::LCR, 7, 1, 0, 7, 1));
  set_r(7, saved);
  set_r(0, iar);
}

void BareMachine::execute(std::initializer_list<u16> halfwords) {
  put(r(0) - r(0) % 2, halfwords);
  ccu.run(1);
}

void BareMachine::go_to_level(int level) {
  using namespace emu;
  ccu.output(0x7F, all_levels);
  if (level == 2) {
    ccu.output(0x79, out79::set_test_mode);
    ccu.output(0x77, out77::set_diagnostic_l2);
    ccu.output(0x79, out79::reset_test_mode);
  }
  if (level == 3) ccu.output(0x7C, 0);
  if (level == 4) ccu.output(0x7D, 0);
  execute(op(Op::EXIT));
  if (level < 5) {
    put(0x80 * (level - 1), {op(Op::B)});
    ccu.run(1);
    ccu.output(0x77, out77::reset_diagnostic_l2 | out77::reset_pci_l3 | out77::reset_pci_l4);
  }
  set_r(0, origin);
}

}  // namespace fep::test
