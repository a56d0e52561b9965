#include "scanner/type1/scanner.hpp"

#include <bit>
#include <utility>

namespace fep::scanner::type1 {
namespace {

namespace reg {
constexpr u8 mode_override = 0x40;
constexpr u8 line_address = 0x41;  ///< As output, restart.
constexpr u8 control_a = 0x42;
constexpr u8 control_b_c = 0x43;
constexpr u8 status = 0x44;  ///< As output, general control.
constexpr u8 scanner_control = 0x45;
constexpr u8 character_service = 0x46;
constexpr u8 force_service = 0x47;
}  // namespace reg

namespace in44 {
constexpr u16 mode_override = bit(0, 0);
constexpr u16 override_remember = bit(0, 2);
constexpr u16 enabled = bit(0, 3);
constexpr u16 character_service = bit(0, 4);
}  // namespace in44

namespace out44 {
constexpr u16 diagnostic_service = bit(1, 0);
constexpr u16 reset_character_service = bit(1, 4);
constexpr u16 reset_override = bit(1, 2);
constexpr u16 reset_remember = bit(1, 3);
}  // namespace out44

namespace out45 {
constexpr u16 enable = bit(0, 1);
constexpr u16 disable = bit(0, 2);
constexpr u16 disable_lib1 = bit(0, 4);
}  // namespace out45

/// An address is that of the line's control block in storage.
constexpr u32 first_block = 0x800;
constexpr u32 block_size = 16;
constexpr u32 character_service_block = 0x6F0;
constexpr std::size_t lines_per_lib = 16;

}  // namespace

Scanner::Scanner(emu::Machine& machine)
    : bus_(machine.bus()), notices_(machine.log()), base_{machine.clock(), notices_} {
  for (const u16 address : addresses(Type::type1, 0)) {
    interfaces_[address] = std::make_unique<Interface>(*this, base_, address);
  }
}

LineSet* Scanner::line_set(u16 address) {
  return address < line_count ? &interfaces_[address]->line_set() : nullptr;
}

emu::Answer Scanner::input(u8 address) {
  switch (address) {
    case reg::line_address:
      if (character_service_ && !stopped_) return character_service_block;
      return first_block + block_size * static_cast<u32>(position_);
    case reg::control_a:
      return stopped_ ? interfaces_[position_]->control_a() : 0;
    case reg::control_b_c:
      return stopped_ ? interfaces_[position_]->control_b_c() : 0;
    case reg::status:
      return status();
    default:
      notices_.wrong_scanner(0, "2 or 3", Type::type1);
      return std::nullopt;
  }
}

bool Scanner::output(u8 address, u32 value) {
  // Only a program for another scanner writes to a line's registers when it has not stopped at one.
  const bool for_a_line = address == reg::control_a || address == reg::control_b_c;
  if (address > reg::force_service || (for_a_line && !enabled_)) {
    notices_.wrong_scanner(0, "2 or 3", Type::type1);
  }
  switch (address) {
    case reg::mode_override:
      set_override();
      break;
    case reg::character_service:
      character_service_ = true;
      [[fallthrough]];
    case reg::line_address:
      restart();
      break;
    case reg::control_a:
      if (stopped_) interfaces_[position_]->set_control_a(value);
      break;
    case reg::control_b_c:
      if (stopped_) interfaces_[position_]->set_control_b(value);
      break;
    case reg::status:
      general_control(Latches(value));
      break;
    case reg::scanner_control:
      scanner_control(Latches(value));
      break;
    case reg::force_service:
      interfaces_[value / block_size % line_count]->force_service();
      break;
    default:
      return false;
  }
  update_request();
  return true;
}

u16 Scanner::status() const {
  Latches value;
  value.set(in44::mode_override, override_);
  value.set(in44::override_remember, override_remember_);
  value.set(in44::enabled, enabled_);
  value.set(in44::character_service, character_service_);
  return value.value();
}

void Scanner::general_control(Latches bits) {
  diagnostic_service_ = bits.has(out44::diagnostic_service);
  if (diagnostic_service_ && enabled_) stopped_ = true;
  if (bits.has(out44::reset_override)) override_ = false;
  if (bits.has(out44::reset_remember)) override_remember_ = false;
  if (bits.has(out44::reset_character_service)) character_service_ = false;
  wake_waiting();
}

void Scanner::scanner_control(Latches bits) {
  // Lines are plugged in after power on, so their bit formats are taken afresh at each enable.
  if (bits.has(out45::disable) || (bits.has(out45::enable) && !enabled_)) reset();
  if (bits.has(out45::enable)) enabled_ = true;
  disabled_libs_ = byte0(bits.value());
  wake_waiting();
}

void Scanner::set_override() {
  override_ = override_remember_ = true;
  for (const auto& interface : interfaces_) interface->overridden();
}

// Under diagnostic bit service, programs step from line to line without waiting.
void Scanner::restart() {
  if (std::exchange(stopped_, false)) interfaces_[position_]->line_set().wake();
  if (diagnostic_service_ && enabled_) {
    position_ = (position_ + 1) % line_count;
    stopped_ = true;
  }
  wake_waiting();
}

bool Scanner::may_stop_at(Interface& interface) {
  const u16 address = interface.line_set().address();
  const bool lib_disabled =
      (disabled_libs_ & byte0(out45::disable_lib1) >> address / lines_per_lib) != 0;
  if (enabled_ && !lib_disabled && !stopped_ && !character_service_) return true;
  waiting_ |= u64{1} << address;
  return false;
}

void Scanner::stop_at(Interface& interface) {
  position_ = interface.line_set().address();
  stopped_ = true;
  update_request();
}

void Scanner::wake_waiting() {
  for (u64 left = std::exchange(waiting_, 0); left != 0; left &= left - 1) {
    interfaces_[static_cast<std::size_t>(std::countr_zero(left))]->line_set().wake();
  }
}

void Scanner::update_request() {
  bus_.request(*this, 0, enabled_ && (stopped_ || character_service_) ? emu::in77::scanner : 0);
}

void Scanner::reset() {
  enabled_ = override_ = override_remember_ = diagnostic_service_ = false;
  character_service_ = stopped_ = false;
  disabled_libs_ = 0;
  position_ = 0;
  for (const auto& interface : interfaces_) interface->reset();
  update_request();
}

}  // namespace fep::scanner::type1
