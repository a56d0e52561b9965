// What answers the scanners' registers: a Type 1 scanner, or the attachment base of the others.
#pragma once

#include "emu/bus.hpp"
#include "scanner/line/line_set.hpp"

namespace fep::scanner {

class Hardware : public emu::Unit {
 public:
  static constexpr u8 first_register = 0x40;
  static constexpr u8 last_register = 0x4F;

  /// Null if no scanner has that interface address.
  virtual LineSet* line_set(u16 address) = 0;
};

}  // namespace fep::scanner
