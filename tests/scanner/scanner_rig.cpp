#include "tests/scanner/scanner_rig.hpp"

namespace fep::test {

ScannerRig::ScannerRig(const std::vector<scanner::Type>& types, const emu::Model& model)
    : BareMachine(model), scanners(machine, types) {
  constexpr u32 level2_entry = 0x80;
  constexpr u16 level2_mask = bit(1, 2);
  put(level2_entry, {in(1, 0x40), op(emu::Op::EXIT)});
  ccu.output(0x7F, level2_mask);
  execute(op(emu::Op::EXIT));
  for (std::size_t frame = 0; frame < types.size(); ++frame) {
    select(scanner::addresses(types[frame], static_cast<int>(frame)).front());
    output(0x43, 0x4002);
  }
}

void ScannerRig::output(u8 address, u32 value) {
  if (!ccu.output(address, value)) throw Error("no scanner took the output");
}

void ScannerRig::set_state(u16 line, u32 state) {
  select(line);
  output(0x45, state);
}

void ScannerRig::set_mode(u16 line, u8 mode) {
  set_state(line, 0x01);
  output(0x46, mode);
  serve();
}

std::optional<u16> ScannerRig::interrupt(emu::Time limit) {
  const u64 before = ccu.instructions();
  if (!machine.run_until([&] { return ccu.instructions() != before; }, limit)) return std::nullopt;
  return static_cast<u16>((ccu.reg(1) - 0x800) / 2);
}

u16 ScannerRig::serve() {
  if (!interrupt()) throw Error("no interrupt came");
  const u16 value = input(0x44);
  output(0x44, value);
  return value;
}

int ScannerRig::pcf(u16 line) {
  select(line);
  return byte0(input(0x45)) % 16;
}

}  // namespace fep::test
