// Stands on the registers of the channel adapters that are not installed. It answers nothing, as
// the hardware would not, but tells the operator once which type the program was generated for.
#pragma once

#include "conf/config.hpp"
#include "emu/machine.hpp"

namespace fep::conf {

class MissingAdapters final : emu::Unit {
 public:
  /// Make it before the adapters, which then take over their own registers.
  MissingAdapters(emu::Machine& machine, const Config& config);

 private:
  emu::Answer input(u8 address) override;
  bool output(u8 address, u32 value) override;
  void reset() override {}
  void report(u8 address);

  emu::Machine& machine_;
  const Config& config_;
  bool reported_ = false;
};

}  // namespace fep::conf
