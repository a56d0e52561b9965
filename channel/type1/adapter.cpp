// Initial selection, data bursts and status.
#include "channel/type1/adapter.hpp"

#include <fmt/core.h>

#include <utility>

namespace fep::channel::type1 {
namespace {

using Direction = Subchannel::Direction;
using Flow = Subchannel::Flow;

// What the monitors look for in the host's data.
constexpr u8 circle_b = 0x3D;
constexpr u8 upper_case = 0x80;
constexpr u8 stx = 0x02;
constexpr u8 etx = 0x03;
constexpr u8 dle = 0x10;
struct BscCode {
  u8 etb;
  u8 syn;
};
constexpr BscCode ascii{0x17, 0x16};
constexpr BscCode ebcdic{0x26, 0x32};
constexpr u8 syns_to_end_burst = 4;

}  // namespace

Adapter::Adapter(const Slot& slot, Bank& bank)
    : channel::Adapter(slot),
      bank_(bank),
      address_and_status_(halfword(slot.spec.native_address(), 0)) {}

void Adapter::reset_latches(bool loading) {
  // A native command survives for the bootstrap to end, and a check for it to record.
  if (!loading) selection_ = Latches();
  emulation_operational_ = false;
  cut_off_emulation();
  data_status_ = DataStatus::idle;
  order_ = result_ = wanted_ = buffer_control_ = Latches();
  address_and_status_ = halfword(spec().native_address(), 0);
}

std::string Adapter::describe_state() const {
  std::string text = fmt::format(", native {:02X}", spec().native_address());
  if (const auto range = spec().emulation) {
    text += fmt::format(", emulation {:02X}-{:02X} {}", range->first, range->last,
                        emulation_operational_ ? "operational" : "not operational");
  }
  return text;
}

void Adapter::attend(Subchannel& subchannel) {
  if (!subchannel.native() && !emulation_operational_) {
    subchannel.cut_off();
    subchannel.take_reset();
  }
  if (subchannel.selecting()) answer_by_hardware(subchannel);
  if (selection_request()) return;

  if (subchannel.take_reset()) {
    if (resets_whole(subchannel)) wanted_ = Latches();
    report(subchannel, resets_whole(subchannel) ? in60::system_reset : in60::selective_reset,
           command::test_io);
  } else if (subchannel.selecting()) {
    subchannel.accept();
    report(subchannel, in60::command, subchannel.code());
  } else if (subchannel.take_halt()) {
    report(subchannel, in60::interface_disconnect, subchannel.code());
  }
}

void Adapter::answer_by_hardware(Subchannel& subchannel) {
  const u8 code = subchannel.code();
  if (code == command::write_ipl && subchannel.native() && write_ipl_restarts()) {
    subchannel.take_reset();
    subchannel.accept();
    data_status_ = DataStatus::idle;
    report(subchannel, in60::command, code);
    start_ipl();
  } else if (!has_program()) {
    subchannel.cut_off();
  } else if (code == command::no_op || code == command::test_io) {
    subchannel.answer(status::done);
  }
}

bool Adapter::resets_whole(const Subchannel& subchannel) const {
  return subchannel.native() && !spec().emulation;
}

void Adapter::report(const Subchannel& subchannel, u16 cause, u8 code) {
  selection_ = Latches(cause);
  address_and_command_ =
      halfword(subchannel.address().emulation.value_or(spec().native_address()), code);
}

void Adapter::end_selection() {
  selection_ = Latches();
  retry();
}

Subchannel* Adapter::addressed() {
  const u8 address = byte0(address_and_status_);
  if (order_.has(x62::native_channel_end | x62::native_status) ||
      address == spec().native_address()) {
    return &native();
  }
  return spec().emulates(address) ? &subchannel(native().address().side, address) : nullptr;
}

void Adapter::proceed() {
  if (data_status_ == DataStatus::transferring) transfer();
  if (data_status_ == DataStatus::idle && wanted_.value() != 0) {
    result_ = std::exchange(wanted_, Latches());
    data_status_ = DataStatus::interrupting;
  }
  bank_.update_requests();
}

void Adapter::transfer() {
  Subchannel* const subchannel = addressed();
  if (subchannel && subchannel->reset_pending() && resets_whole(*subchannel)) {
    order_ = Latches();
    data_status_ = DataStatus::idle;
    return;
  }
  if (subchannel && subchannel->take_reset()) {
    result_.set(in62::selective_reset);
  } else if (order_.has(x62::burst)) {
    if (!move_burst(subchannel)) return;
  } else if (subchannel) {
    const bool was_active = subchannel->active();
    subchannel->present(order_.has(x62::emulation_status) ? byte1(address_and_status_)
                        : order_.has(x62::native_status)  ? native_status_
                                                          : status::channel_end);
    result_.set(in62::command_chaining,
                was_active && !subchannel->active() && subchannel->chaining());
  }
  data_status_ = DataStatus::interrupting;
}

std::size_t Adapter::burst_size() const {
  const std::size_t count = byte1(buffer_control_.value());
  if (buffer_control_.has(x6C::cycle_steal)) return count;
  // In both of these a count of 0 means the most. EP asks for 64 or 96 and expects 32.
  if (buffer_control_.has(x6C::extended_buffer)) return (count - 1) % buffer_.size() + 1;
  return (static_cast<std::size_t>(order_.value() & out62::count) - 1) % data_.size() + 1;
}

// False while it waits for the host. Channel stop comes only for a byte beyond the host's count.
bool Adapter::move_burst(Subchannel* subchannel) {
  const Direction direction = order_.has(x62::outbound) ? Direction::outbound : Direction::inbound;
  for (const std::size_t size = burst_size(); moved_ < size;) {
    const Flow flow = subchannel ? subchannel->flow(direction) : Flow::stop;
    if (flow == Flow::wait) return false;
    if (flow == Flow::stop || !move_byte(subchannel->window()[0])) {
      result_.set(in62::channel_stop);
      break;
    }
    const u8 byte = subchannel->window()[0];
    subchannel->advance(1);
    ++moved_;
    if (direction == Direction::inbound && ends_burst(byte)) break;
  }
  return true;
}

bool Adapter::move_byte(u8& host_byte) {
  const bool outbound = order_.has(x62::outbound);
  if (!buffer_control_.has(x6C::cycle_steal)) {
    u8& own = buffer_control_.has(x6C::extended_buffer) ? buffer_.at(moved_) : data_.at(moved_);
    (outbound ? host_byte : own) = outbound ? own : host_byte;
    return true;
  }
  const std::span byte(&host_byte, 1);
  if (steal(outbound ? Direction::outbound : Direction::inbound, steal_address_, byte)) {
    ++steal_address_;
    return true;
  }
  steal_check_ = true;
  return false;
}

// The monitors, which let EP end a write at a control character without reading ahead.
bool Adapter::ends_burst(u8 byte) {
  if (buffer_control_.has(x6C::modes)) return ends_bsc_burst(byte);
  const bool found = (order_.has(out62::monitor_circle_b) && (byte & ~upper_case) == circle_b) ||
                     (order_.has(out62::monitor_2848_etx) && byte == etx);
  result_.set(in62::channel_stop, found);
  return found;
}

bool Adapter::ends_bsc_burst(u8 byte) {
  const BscCode code = buffer_control_.has(x6C::monitor_ascii) ? ascii : ebcdic;
  if (byte != code.syn) buffer_control_.reset(x6C::monitor_syn);
  if (buffer_control_.has(x6C::monitor_syn) && moved_ == syns_to_end_burst) return true;
  if (!buffer_control_.has(x6C::monitors)) return false;

  // Transparent text has no ending character.
  if (byte == stx && buffer_control_.has(x6C::after_dle)) buffer_control_.reset(x6C::monitors);
  buffer_control_.set(x6C::after_dle, byte == dle);
  const bool found = byte == etx || byte == code.etb;
  result_.set(in62::channel_stop, found);
  return found;
}

}  // namespace fep::channel::type1
