// The program's side: registers X'60' to X'6F', and the selection of one Type 4 among several.
#include <algorithm>
#include <utility>

#include "channel/type1/adapter.hpp"

namespace fep::channel::type1 {

u16 Adapter::input(Register address) {
  switch (address) {
    case Register::selection:
      return selection_.value();
    case Register::address_and_command:
      return address_and_command_;
    case Register::data_status: {
      const bool counted = order_.has(x62::burst) && !buffer_control_.has(x6C::modes);
      return static_cast<u16>((order_.value() & x62::sequence) | result_.value() |
                              (counted ? moved_ : 0));
    }
    case Register::address_and_status:
      return address_and_status_;
    case Register::data12:
      return read16(data_, 0);
    case Register::data34:
      return read16(data_, 2);
    case Register::native_status:
      return halfword(native_status_, 0);
    case Register::control: {
      Latches bits(halfword(spec().native_address(), static_cast<u8>(position())));
      bits.set(in67::enabled, enabled(Side::a) || enabled(Side::b));
      bits.set(in67::native_active, native().active());
      return bits.value();
    }
    case Register::buffer_control:
      buffer_pointer_ = 0;
      return halfword(byte0(buffer_control_.value()), moved_);
    case Register::buffer_data:
      return read16(buffer_, next_halfword());
    case Register::steal_control:
      return (steal_check_ ? x6E::address_check : 0) | (steal_address_ >> 16 & x6E::byte_x);
    case Register::steal_address:
      break;
  }
  return static_cast<u16>(steal_address_);
}

void Adapter::output(Register address, u16 value) {
  // clang-format off
  switch (address) {
    case Register::selection:           end_selection(); break;
    case Register::address_and_command: break;
    case Register::data_status:         set_data_status(Latches(value)); break;
    case Register::address_and_status:  address_and_status_ = value; return;
    case Register::data12:              return write16(data_, 0, value);
    case Register::data34:              return write16(data_, 2, value);
    case Register::native_status:       native_status_ = byte1(value); return;
    case Register::control:             set_control(Latches(value)); break;
    case Register::buffer_control:      buffer_control_ = Latches(value); buffer_pointer_ = 0; return;
    case Register::buffer_data:         return write16(buffer_, next_halfword(), value);
    case Register::steal_control:
      steal_address_ = (u32{value} & x6E::byte_x) << 16 | static_cast<u16>(steal_address_);
      return;
    case Register::steal_address:       steal_address_ = steal_address_ >> 16 << 16 | value; return;
  }
  // clang-format on
  proceed();
}

std::size_t Adapter::next_halfword() {
  return std::exchange(buffer_pointer_, (buffer_pointer_ + 2) % buffer_.size());
}

void Adapter::set_data_status(Latches bits) {
  if (bits.has(out62::reset_selection)) end_selection();
  if (bits.has(out62::leave_buffer_modes)) buffer_control_.reset(x6C::modes);
  if (bits.has(out62::reset_suppress_monitor)) wanted_.reset(in62::suppress_monitor);

  const bool starts = bits.has(x62::sequence);
  if (data_status_request() && !bits.has(out62::reset_data_status)) {
    if (!starts) return;
    // An interrupt that the program asked for, and has not taken, comes after the new sequence.
    wanted_.set(result_.value() & (in62::program_interrupt | in62::suppress_monitor));
  }
  order_ = bits;
  result_ = Latches();
  if (starts) moved_ = 0;
  data_status_ = starts ? DataStatus::transferring : DataStatus::idle;
}

void Adapter::set_control(Latches bits) {
  // The channel never suppresses, so the monitor fires as soon as the adapter is free.
  if (bits.has(out67::suppress_monitor)) wanted_.set(in62::suppress_monitor);
  if (bits.has(out67::program_interrupt)) wanted_.set(in62::program_interrupt);
  if (bits.has(out67::reset_checks)) steal_check_ = false;
  if (bits.has(out67::reset_system_reset) && selection_.has(in60::system_reset)) end_selection();
  if (bits.has(out67::emulation_operational)) emulation_operational_ = true;
  if (bits.has(out67::allow_enable | out67::allow_disable)) {
    allow_enable(bits.has(out67::allow_enable));
  }
}

Adapter::Urgency Adapter::urgency() const {
  if (data_status_request() && order_.has(x62::outbound)) {
    return order_.has(out62::priority) ? Urgency::priority_outbound : Urgency::outbound;
  }
  if (selection_request()) return Urgency::selection;
  if (!data_status_request()) return Urgency::none;
  return order_.has(x62::inbound) ? Urgency::inbound : Urgency::other;
}

Adapter& Bank::add(const Adapter::Slot& slot) {
  Adapter& adapter = fit(std::make_unique<Adapter>(slot, *this));
  attach(Register::selection, Register::control);
  if (are_type4()) attach(Register::buffer_control, Register::steal_address);
  bus_.type1_adapter_fitted = true;
  return adapter;
}

void Bank::update_requests() {
  Latches level1;
  Latches level3;
  if (const Adapter* adapter = selected()) {
    level1.set(emu::in76::adapter1, adapter->level1_request());
    level3.set(emu::in77::adapter1, adapter->selection_request());
    level3.set(emu::in77::data_status, adapter->data_status_request());
  }
  for (const auto& adapter : adapters_) {
    if (!are_type4()) break;
    if (adapter->level1_request()) level1.set(emu::in76::any_type4_adapter);
    if (adapter->urgency() != Adapter::Urgency::none) level3.set(emu::in77::any_type4_adapter);
  }
  bus_.request(*this, level1.value(), level3.value());
}

u16 Bank::sense_selection() {
  if (std::exchange(automatic_, false)) {
    const auto& most_urgent = *std::ranges::max_element(
        adapters_, {}, [](const auto& adapter) { return adapter->urgency(); });
    if (most_urgent->urgency() != Adapter::Urgency::none) select(most_urgent->position());
    update_requests();
  }
  return in77_selected(selected_position());
}

bool Bank::output(u8 address, u32 value) {
  if (Register{address} != Register::control || !are_type4()) return Base::output(address, value);
  control_type4(static_cast<u16>(value));
  return true;
}

// NCP selects each of the four positions in turn, whether an adapter is there or not.
void Bank::control_type4(u16 value) {
  const Latches bits(value);
  const std::size_t named = byte0(value & out67::adapter);
  if (value == 0) automatic_ = true;
  if (bits.has(out67::select_adapter)) {
    select(named);
    automatic_ = false;
  }
  if (Adapter* adapter = bits.has(out67::borrow_adapter) ? at(named) : selected()) {
    adapter->output(Register::control, value);
  }
  update_requests();
}

void Bank::reset() {
  automatic_ = false;
  Base::reset();
}

}  // namespace fep::channel::type1
