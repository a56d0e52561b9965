// The Type 1 scanner. It has no control words: it stops at a line that needs a bit and interrupts,
// and the program moves the bit and restarts it. For a whole character the program asks for a
// second interrupt, character service.
//
// Departures from the hardware: lines are served in the order in which they come to need it,
// whatever their priority, and nothing can raise a check.
#pragma once

#include <array>
#include <memory>

#include "emu/machine.hpp"
#include "scanner/hardware.hpp"
#include "scanner/type1/interface.hpp"

namespace fep::scanner::type1 {

class Scanner final : public Hardware {
 public:
  explicit Scanner(emu::Machine& machine);

  emu::Answer input(u8 address) override;
  bool output(u8 address, u32 value) override;
  void reset() override;
  LineSet* line_set(u16 address) override;

  /// Whether every line that is not shut off interrupts for every bit.
  bool overridden() const { return override_; }
  /// If not, the interface is woken when the scanner may.
  bool may_stop_at(Interface& interface);
  void stop_at(Interface& interface);

 private:
  static constexpr std::size_t line_count = 64;

  u16 status() const;
  void general_control(Latches bits);
  void scanner_control(Latches bits);
  void set_override();
  void restart();
  void wake_waiting();
  void update_request();

  emu::Bus& bus_;
  Notices notices_;
  LineInterfaceBase base_;
  std::array<std::unique_ptr<Interface>, line_count> interfaces_;

  bool enabled_ = false;
  u8 disabled_libs_ = 0;  ///< As byte 0 of Output X'45'.
  bool override_ = false;
  bool override_remember_ = false;
  bool diagnostic_service_ = false;
  bool character_service_ = false;
  bool stopped_ = false;
  std::size_t position_ = 0;
  u64 waiting_ = 0;  ///< A bit for each line that found the scanner busy.
};

}  // namespace fep::scanner::type1
