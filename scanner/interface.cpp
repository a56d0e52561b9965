#include "scanner/interface.hpp"

#include "scanner/attachment_base.hpp"

namespace fep::scanner {
namespace {

using namespace std::chrono_literals;

/// A program that resets a modem check and carries on is told again after this long.
constexpr emu::Time modem_check_interval = 100ms;

constexpr u16 sdf_bits = 0x3FF;
constexpr u16 out46_nrzi = bit(0, 0);

namespace out47 {
constexpr u16 display_request = bit(1, 2);
constexpr u16 icw_34_to_40 = 0x03F8;
constexpr u16 priority = bit(1, 6) | bit(1, 7);
}  // namespace out47

namespace in47 {
constexpr u16 pending = bit(1, 1);
constexpr u16 nrzi = bit(1, 4);
}  // namespace in47

namespace in46 {
constexpr u16 cts = bit(0, 0);
constexpr u16 ring = bit(0, 1);
constexpr u16 dsr = bit(0, 2);
constexpr u16 carrier = bit(0, 3);
constexpr u16 mark = bit(0, 4);
constexpr u16 diagnostic = bit(0, 5);

constexpr u16 abandon = bit(0, 0);
constexpr u16 present_next_digit = bit(0, 1);
constexpr u16 line_occupied = bit(0, 2);
constexpr u16 power = bit(0, 3);
constexpr u16 connected = bit(0, 5);
}  // namespace in46

/// The SDF of an autocall interface, where Input X'45' has it.
namespace dial {
constexpr u16 interrupt_remember = bit(1, 0);
constexpr u16 power = bit(1, 1);
constexpr u16 call_request = bit(1, 2);
constexpr u16 line_occupied = bit(1, 3);
constexpr u16 present_next_digit = bit(1, 4);
constexpr u16 digit_present = bit(1, 5);
constexpr u16 connected = bit(1, 6);
constexpr u16 abandon = bit(1, 7);

constexpr Pcf monitor_all = Pcf::hunt;
constexpr Pcf monitor_answer = Pcf::hunt_with_dsr;
constexpr Pcf digit_valid = Pcf::transmit_initial;
}  // namespace dial

/// Input X'45' has room for the first eight bits of the SDF, and Input X'47' has the other two.
constexpr int sdf_overhang = 2;

/// From 0. A scanner's lines begin at X'20', 16 to a line interface base.
constexpr std::size_t lib_of(u16 address) { return (address % addresses_per_frame - 0x20) / 16; }

}  // namespace

Interface::Interface(Frame& frame, u16 address)
    : frame_(frame), line_(frame.lines, address, [this] { serve(); }) {}

void Interface::reset() {
  scf_ = icw_34_ = {};
  pdf_ = lcd_ = priority_ = 0;
  pcf_ = Pcf::no_op;
  sdf_ = 0;
  nrzi_ = false;
  line_.reset();
}

void Interface::serve() {
  const std::size_t lib = lib_of(line_.address());
  if (pending || !line_.ready() || !frame_.enabled || (frame_.disabled_libs >> lib & 1) != 0) {
    return;
  }
  if (is_autocall()) return serve_autocall();
  switch (pcf_) {
    case Pcf::no_op:
      break;
    case Pcf::set_mode:
      line_.set_mode(byte1(sdf_));
      complete();
      break;
    case Pcf::monitor_dsr:
      line_.await_call();
      if (line_.dsr()) complete(is_synchronous() ? Pcf::hunt : Pcf::no_op);
      break;
    case Pcf::monitor_ring:
      line_.await_call();
      if (line_.dsr() || line_.leads().ring) complete();
      break;
    case Pcf::disable:
      line_.reset();
      complete();
      break;
    default:
      move_data();
  }
}

void Interface::complete(Pcf next) {
  pcf_ = next;
  sdf_ = 0;
  interrupt(scf::service);
}

void Interface::interrupt(u16 causes) {
  scf_.set(causes);
  if (scf_.has(scf::errors)) scf_.reset(scf::service);
  frame_.base.request_service(*this);
}

bool Interface::modem_ready() {
  if (line_.dsr()) return true;
  if (scf_.has(scf::modem_check)) return false;
  // NCP answers a modem check on a BSC line by disabling it, hunting again and waiting three
  // seconds. Each further check would start that wait afresh.
  if (pcf_ < Pcf::transmit_initial && line_.line() && !line_.leads().dtr) return false;
  const emu::Time now = frame_.machine.clock().now();
  if (last_modem_check_ && now < *last_modem_check_ + modem_check_interval) {
    line_.doze(*last_modem_check_ + modem_check_interval - now);
    return false;
  }
  last_modem_check_ = now;
  interrupt(scf::modem_check);
  line_.note_modem_check();
  return false;
}

void Interface::serve_autocall() {
  AutocallUnit* unit = line_.autocall();
  const bool calling =
      pcf_ == dial::monitor_all || pcf_ == dial::monitor_answer || pcf_ == dial::digit_valid;
  if (!unit && pcf_ != Pcf::no_op) frame_.lines.notices.no_autocall_unit(line_.address());
  if (unit) unit->set_call_request(calling);
  if (unit && pcf_ == dial::digit_valid) {
    unit->set_digit_present(true, pdf_);
    unit->set_digit_present(false, 0);
    pcf_ = dial::monitor_all;
  }
  const AutocallUnit::Leads leads = autocall_leads();
  const bool ended = leads.connected || leads.abandon;
  constexpr u16 remember = dial::interrupt_remember << sdf_overhang;
  if (pcf_ == Pcf::disable || pcf_ == Pcf::set_mode) {
    if (!leads.line_occupied) complete();
  } else if (calling && (sdf_ & remember) == 0 &&
             (ended || (pcf_ == dial::monitor_all && leads.present_next_digit))) {
    sdf_ |= remember;
    interrupt(scf::service);
  }
}

AutocallUnit::Leads Interface::autocall_leads() const {
  return line_.autocall() ? line_.autocall()->leads() : AutocallUnit::Leads{};
}

u16 Interface::display() const {
  Latches shown;
  if (is_autocall()) {
    const AutocallUnit::Leads leads = autocall_leads();
    shown.set(in46::abandon, leads.abandon);
    shown.set(in46::present_next_digit, leads.present_next_digit);
    shown.set(in46::line_occupied, leads.line_occupied);
    shown.set(in46::power, leads.power);
    shown.set(in46::connected, leads.connected);
  } else {
    const Leads leads = line_.leads();
    shown.set(in46::cts, leads.cts);
    shown.set(in46::ring, leads.ring);
    shown.set(in46::dsr, leads.dsr);
    shown.set(in46::carrier, leads.carrier);
    shown.set(in46::mark, line_.peek() != Symbol::space());
    shown.set(in46::diagnostic, line_.wrapped());
  }
  return shown.value();
}

void Interface::set_display_request(bool on) {
  icw_34_.set(out47::display_request, on);
  if (on) frame_.displayed = this;
}

u16 Interface::read_scf_pdf() const {
  return static_cast<u16>(scf_.value() | (line_.leads().carrier ? scf::carrier : 0) | pdf_);
}

u16 Interface::read_lcd_pcf() const {
  Latches sdf(sdf_ >> sdf_overhang);
  if (is_autocall()) {
    const AutocallUnit::Leads leads = autocall_leads();
    sdf.set(dial::power, leads.power);
    sdf.set(dial::call_request, leads.call_request);
    sdf.set(dial::line_occupied, leads.line_occupied);
    sdf.set(dial::present_next_digit, leads.present_next_digit);
    sdf.set(dial::digit_present, leads.digit_present);
    sdf.set(dial::connected, leads.connected);
    sdf.set(dial::abandon, leads.abandon);
  }
  return halfword(static_cast<u8>(lcd_ << 4 | static_cast<u8>(pcf_)), byte1(sdf.value()));
}

u16 Interface::read_icw_32() const {
  Latches value(u32{sdf_} << (16 - sdf_overhang) | u32{icw_34_.value()} << 4 | u32{priority_} << 4);
  value.set(in47::pending, pending);
  value.set(in47::nrzi, nrzi_);
  return value.value();
}

void Interface::write_scf(u32 value) {
  constexpr u16 copied = scf::program_flag | scf::pad;
  scf_.reset((value & scf::causes) | copied);
  scf_.set(value & copied);
  line_.wake();
}

void Interface::write_lcd_pcf(u32 value) {
  const Pcf next = pcf_in(value);
  lcd_ = byte1(value) / 16;
  if (next == pcf_) return line_.wake();
  pcf_ = next;
  line_.hurry();
  if (next < Pcf::transmit_initial) line_.stop_transmitting();
}

void Interface::write_sdf(u32 value) {
  sdf_ = value & sdf_bits;
  nrzi_ = (value & out46_nrzi) != 0;
  line_.wake();
}

void Interface::write_icw_34(u32 value) {
  constexpr u16 copied = out47::icw_34_to_40 & ~out47::display_request;
  icw_34_.reset(copied);
  icw_34_.set(value & copied);
  priority_ = value & out47::priority;
  line_.wake();
}

}  // namespace fep::scanner
