// The control panel's keys, lights and displays. The status display is our own arrangement, as the
// manual's chapter on the panel is lost.
#include "emu/ccu/bits.hpp"
#include "emu/ccu/ccu.hpp"

namespace fep::emu {
namespace {

using Function = Switches::Function;

// A register's address is set on switches B and D.
u8 register_on(u32 switches) {
  return static_cast<u8>((byte0(switches) / 16 % 8) * 16 + byte1(switches) / 16);
}

}  // namespace

Lights Ccu::lights() const {
  const int active = level();
  const bool hardware_shown = switches_.function <= Function::tar_and_op;
  Lights lights{.display_a = displays_[0],
                .display_b = displays_[1],
                .hard_stop = state_ == State::hard_stop,
                .program_stop = state_ == State::program_stop,
                .wait = state_ == State::running && active == 0,
                .load = load_light_,
                .test = test_mode_ || switches_.mode != Switches::Mode::process ||
                        switches_.diagnostic != Switches::Diagnostic::process,
                .program_display = display_written_ && hardware_shown,
                .address_compare = compare_light_,
                .ccu_check = now_.ccu_checks.value() != 0,
                .power = state_ != State::powered_off};
  if (switches_.function == Function::status) {
    // A: Input X'7D'. B: the active level in 0.1-0.5, its C and Z, then Input X'7E'.
    Latches status = now_.level1_requests;
    if (active != 0) {
      status.set(bit(0, active));
      status.set(bit(0, 6), conditions(active).c);
      status.set(bit(0, 7), conditions(active).z);
    }
    lights.display_a = now_.ccu_checks.value();
    lights.display_b = status.value();
  } else if (switches_.function == Function::tar_and_op) {
    const u32 next = next_address();
    const u32 fetched = next - next % 2;
    lights.display_a = next;
    lights.display_b = storage_.holds(fetched, 2) ? read16(storage_.bytes(), fetched) : 0;
  }
  return lights;
}

void Ccu::stop() {
  if (state_ == State::running) state_ = State::program_stop;
}

void Ccu::start() {
  if (state_ == State::program_stop || state_ == State::hard_stop) state_ = State::running;
  compare_light_ = false;
}

void Ccu::interrupt() { now_.requests.set(in7F::panel_l3); }

void Ccu::signal_shutdown() {
  if (model_.family == Family::amdahl4705) now_.requests.set(in7F::shutdown_l3);
}

void Ccu::set_address_display() {
  if (state_ == State::running) return;
  panel_address_ = switches_.address_data & width_mask_;
  show_panel_address();
}

void Ccu::store_from_switches() {
  if (state_ == State::running) return;
  const u32 address = panel_address_ - panel_address_ % 2;
  if (switches_.function == Function::register_address) {
    output(register_on(panel_address_), switches_.address_data & width_mask_);
  } else if (switches_.function == Function::storage_address && storage_.holds(address, 2)) {
    write16(storage_.bytes(), address, switches_.address_data);
  }
  show_panel_address();
}

void Ccu::show_panel_address() {
  const u32 address = panel_address_ - panel_address_ % 2;
  if (switches_.function == Function::register_address) {
    displays_ = {panel_address_, input(register_on(panel_address_)).value_or(0)};
  } else if (switches_.function == Function::storage_address) {
    displays_ = {address, storage_.holds(address, 2) ? read16(storage_.bytes(), address) : 0U};
  }
}

}  // namespace fep::emu
