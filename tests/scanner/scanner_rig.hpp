// Scanners with the test in the place of the control program. Level 2 only takes each interrupt;
// the test then reads and writes the registers.
#pragma once

#include "scanner/scanners.hpp"
#include "tests/emu/bare_machine.hpp"

namespace fep::test {

struct ScannerRig : BareMachine {
  /// The scanners are enabled.
  explicit ScannerRig(const std::vector<scanner::Type>& types, const emu::Model& model = bits18);

  u16 input(u8 address) { return static_cast<u16>(ccu.input(address).value()); }
  void output(u8 address, u32 value);
  void select(u16 line) { output(0x40, 0x800 + 2U * line); }
  /// Selects the line and writes its LCD and PCF.
  void set_state(u16 line, u32 state);
  /// Sets the mode and takes the interrupt of that.
  void set_mode(u16 line, u8 mode = 0x20);

  /// Runs until the next interrupt, and gives its line; nothing if `limit` passes first.
  std::optional<u16> interrupt(emu::Time limit = std::chrono::seconds(5));
  /// The same, but there must be one. Resets its causes, and returns what Input X'44' gave.
  u16 serve();
  /// The PCF as it is now.
  int pcf(u16 line);

  scanner::Scanners scanners;
};

}  // namespace fep::test
