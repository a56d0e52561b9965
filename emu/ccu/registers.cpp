// External registers: the general registers at X'00' to X'1F', and the CCU's own from X'70'.
#include <algorithm>

#include "emu/base/crc.hpp"
#include "emu/ccu/bits.hpp"
#include "emu/ccu/ccu.hpp"

namespace fep::emu {
namespace {

u16 function_bits(Switches::Function function) {
  using enum Switches::Function;
  if (function == storage_address) return in72::storage_address;
  if (function == register_address) return in72::register_address;
  if (function < f1) return 0;
  return in72::function(static_cast<int>(function) - static_cast<int>(f1) + 1);
}

}  // namespace

std::optional<u32> Ccu::input(u8 address) {
  const Answer value = answer(address);
  return value ? std::optional(*value) : std::nullopt;
}

u32 Ccu::read_own(u8 address) {
  // clang-format off
  switch (address) {
    case 0x70: return storage_size_code();
    case 0x71: return switches_.address_data & width_mask_;
    case 0x72: return function_bits(switches_.function);
    case 0x73: return *addressed_key_;
    case 0x74: return lagging_address_;
    case 0x75: return model_.family == Family::amdahl4705 ? in75::amdahl_storage : 0;
    case 0x76: return bus_.level1_requests();
    case 0x77: return bus_.read_service_requests();
    case 0x79: return utility_bits();
    case 0x7A: return model_.is_j_to_l() ? read_cycle_counter() : 0;
    case 0x7B: return bsc_crc(old_crc_, crc_data_);
    case 0x7C: return sdlc_crc(old_crc_, crc_data_);
    case 0x7D: return now_.ccu_checks.value();
    case 0x7E: return now_.level1_requests.value();
    case 0x7F: return now_.requests.value();
    default:   return 0;
  }
  // clang-format on
}

void Ccu::write_own(u8 address, u32 value) {
  const Latches bits(value);
  switch (address) {
    case 0x70:
      return hard_stop(current_address(), "the program");
    case 0x71:
    case 0x72:
      displays_[address - 0x71U] = value & width_mask_;
      display_written_ = true;
      return;
    case 0x73:
      return set_key(value);
    case 0x77:
      return reset_requests(bits);
    case 0x78:
      if (model_.family != Family::amdahl4705) return;
      if (bits.has(out78::enter_ec_mode)) set_width(20);
      if (bits.has(out78::leave_ec_mode)) set_width(model_.width());
      return;
    case 0x79:
      return control(bits);
    case 0x7A:
      cycles_at_counter_reset_ = cycles_;
      return;
    case 0x7C:
      return now_.requests.set(in7F::pci_l3);
    case 0x7D:
      return now_.requests.set(in7F::pci_l4);
    case 0x7E:
      return now_.masks.set(value & all_levels);
    case 0x7F:
      return now_.masks.reset(value);
    default:
      return;
  }
}

u32 Ccu::current_address() const { return (now_.groups[group_of(level())][0] - 2) & width_mask_; }

// A 4705 in BC mode can neither reach nor report what it has above 256K.
u16 Ccu::storage_size_code() const {
  const u32 size = std::min(model_.storage, width_mask_ + 1);
  if (model_.family == Family::ibm3704 || model_.family == Family::ibm3705_1) {
    return static_cast<u16>(size / 4);
  }
  return static_cast<u16>(size / 64 | (model_.is_j_to_l() ? in70::long_key_address : 0));
}

u16 Ccu::read_cycle_counter() {
  constexpr u64 cycles_per_count = 8;
  ++now_.counter_readings;
  const u64 counted = (cycles_ - cycles_at_counter_reset_) / cycles_per_count;
  return static_cast<u16>(counted | in7A::counter_fitted);
}

u16 Ccu::utility_bits() const {
  Latches bits(in79::no_escape);
  bits.set(in79::level5_c, conditions(5).c);
  bits.set(in79::level5_z, conditions(5).z);
  if (level() == 1 && interrupted_ != 0) bits.set(in79::interrupted(interrupted_));
  bits.set(in79::fet_storage, model_.family >= Family::ibm3705_2);
  bits.set(in79::is_3704, model_.family == Family::ibm3704);
  bits.set(in79::type1_adapter, bus_.type1_adapter_fitted);
  return bits.value();
}

void Ccu::set_key(u32 value) {
  const Latches bits(value);
  // The address is in 0.0-0.6, under byte X in a 4705's EC mode, and in 0.3-1.2 on models J to L.
  const u32 field = value >> 9;
  const u32 block = model_.is_j_to_l() ? byte1(value >> 5) : field % (width_ == 20 ? 512 : 128);
  addressed_key_ = bits.has(out73::storage_key)
                       ? &storage_.storage_keys[block]
                       : &storage_.protect_keys[field % storage_.protect_keys.size()];
  if (!bits.has(out73::set)) return;
  *addressed_key_ = value & out73::key;
  storage_.protection = true;
  if (bits.has(out73::storage_key)) {
    const auto keys = std::span(storage_.storage_keys).first(storage_.size() / Storage::block_size);
    uniform_keys_ = std::ranges::all_of(keys, [&](u8 key) { return key == keys[0]; });
  }
}

void Ccu::reset_requests(Latches bits) {
  const auto reset = [&](u16 order, Latches& latches, u16 which) {
    if (bits.has(order)) latches.reset(which);
  };
  reset(out77::reset_ipl, now_.level1_requests, in7E::ipl);
  reset(out77::reset_address_compare, now_.level1_requests, in7E::address_compare);
  reset(out77::reset_program_checks, now_.level1_requests, in7E::program_checks);
  reset(out77::reset_ccu_checks, now_.ccu_checks, now_.ccu_checks.value());
  reset(out77::reset_diagnostic_l2, now_.requests, in7F::diagnostic_l2);
  reset(out77::reset_panel, now_.requests, in7F::panel_l3);
  reset(out77::reset_shutdown, now_.requests, in7F::shutdown_l3);
  reset(out77::reset_timer, now_.requests, in7F::timer_l3);
  reset(out77::reset_pci_l3, now_.requests, in7F::pci_l3);
  reset(out77::reset_pci_l4, now_.requests, in7F::pci_l4);
  reset(out77::reset_svc_l4, now_.requests, in7F::svc_l4);
  if (bits.has(out77::set_diagnostic_l2) && test_mode_) now_.requests.set(in7F::diagnostic_l2);
  if (bits.has(out77::set_shutdown_busy)) shutdown_busy_ = model_.family == Family::amdahl4705;
  if (bits.has(out77::reset_shutdown_busy)) shutdown_busy_ = false;
  // In test mode a program causes checks on purpose.
  if (bits.has(out77::reset_program_checks) && test_mode_) fault_.reset();
  if (bits.has(out77::reset_ipl)) bus_.ipl_acknowledged();
}

void Ccu::control(Latches bits) {
  if (!bits.has(out79::keep_level5_latches)) {
    now_.conditions[4] = {bits.has(in79::level5_c), bits.has(in79::level5_z)};
  }
  if (bits.has(out79::end_check_hard_stop)) check_hard_stop_ = false;
  if (bits.has(out79::load_light_off)) load_light_ = false;
  if (bits.has(out79::set_test_mode)) test_mode_ = true;
  if (bits.has(out79::reset_test_mode)) test_mode_ = false;
  if (bits.has(out79::set_bypass)) bypass_ = true;
  if (bits.has(out79::storage_diagnostic) && model_.family >= Family::ibm3705_2) {
    storage_test_ = StorageTest::awaiting_mask;
  }
  // NCP never resets bypass; it leaves test mode.
  if (bits.has(out79::reset_bypass) || !test_mode_) bypass_ = false;
  if (!test_mode_) storage_test_ = StorageTest::off;

  if (bits.has(out79::ipl)) {
    request_ipl(current_address(), "the program");
  } else if (bits.has(out79::power_off)) {
    reset();
    state_ = State::powered_off;
    log_.info(105, "the program has turned the power off");
  }
}

// Bits X.4 and X.5 do not survive a return to 18 bits.
void Ccu::set_width(int bits) {
  width_ = bits;
  width_mask_ = (u32{1} << bits) - 1;
  for (Group& group : now_.groups) {
    for (u32& value : group) value &= width_mask_;
  }
}

}  // namespace fep::emu
