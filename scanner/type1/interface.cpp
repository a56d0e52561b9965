#include "scanner/type1/interface.hpp"

#include <utility>

#include "scanner/type1/scanner.hpp"

namespace fep::scanner::type1 {
namespace {

using namespace std::chrono_literals;

namespace control_a {
constexpr u16 interrupt_mode = bit(0, 6) | bit(0, 7);
constexpr u16 low_priority = bit(1, 0);
constexpr u16 latches = interrupt_mode | 0x00FF;
}  // namespace control_a

/// Output X'43'. Input X'43' shows the same latches in byte 0.
namespace control_b {
constexpr u16 transmit = bit(1, 4);
constexpr u16 new_sync = bit(1, 5);
constexpr u16 rts = bit(1, 6);
constexpr u16 send_mark = bit(1, 7);

constexpr u16 call_request = bit(1, 2);
constexpr u16 digit_present = bit(1, 3);
constexpr u16 digit = 0x000F;
}  // namespace control_b

namespace in43 {
constexpr u16 received_mark = bit(0, 0);
constexpr u16 check_summary = bit(0, 2);
constexpr u16 lead_at_space = bit(0, 3);
constexpr u16 not_cts = bit(1, 0);
constexpr u16 ring = bit(1, 1);
constexpr u16 not_dsr = bit(1, 2);
constexpr u16 carrier = bit(1, 3);
constexpr u16 diagnostic = bit(1, 5);
constexpr u16 bit_service = bit(1, 6);

constexpr u16 not_abandon = bit(1, 0);
constexpr u16 present_next_digit = bit(1, 1);
constexpr u16 not_occupied = bit(1, 2);
constexpr u16 power = bit(1, 3);
constexpr u16 call_request = bit(1, 4);
constexpr u16 connected = bit(1, 5);
}  // namespace in43

constexpr int bits_per_character = 8;
/// A program that takes every bit is receiving only if it stays so for this long. Until then it is
/// setting a mode, waiting for clear to send or testing for a quiet line.
constexpr int settling_bits = 24;
/// How long a BSC block waits for its next piece before the line goes to mark.
constexpr emu::Time patience = 1s;

}  // namespace

Interface::Interface(Scanner& scanner, LineInterfaceBase& base, u16 address)
    : scanner_(scanner), clock_(base.clock), line_(base, address, [this] { serve(); }) {}

void Interface::reset() {
  line_.reset();
  control_a_ = control_b_ = {};
  received_ = looked_at_ = true;
  break_seen_ = forced_ = false;
  starved_since_.reset();
  const int bits = line_.line() ? line_.line()->station().character_bits() : bits_per_character;
  decoder_ = BitDecoder(protocol(), bits);
  encoder_ = BitEncoder(protocol(), bits);
}

Protocol Interface::protocol() const {
  return line_.line() ? line_.line()->protocol() : Protocol::start_stop;
}

Interface::Mode Interface::mode() const {
  return static_cast<Mode>(byte0(control_a_.value() & control_a::interrupt_mode));
}

bool Interface::shut_off() const {
  return mode() == Mode::ring_or_dsr && !control_a_.has(control_a::low_priority);
}

void Interface::set_control_a(u32 value) {
  const Mode before = mode();
  control_a_ = Latches(value & control_a::latches);
  if (mode() != before) settled_bits_ = 0;
  if (!shut_off()) line_.set_mode(byte1(value));
  if (mode() == Mode::ring_or_dsr) line_.await_call();
}

void Interface::set_control_b(u32 value) {
  const Latches before = std::exchange(control_b_, Latches(byte1(value)));
  if (AutocallUnit* unit = line_.autocall()) {
    unit->set_call_request(control_b_.has(control_b::call_request));
    unit->set_digit_present(control_b_.has(control_b::digit_present), byte1(value));
    return;
  }
  const bool transmits = control_b_.has(control_b::transmit);
  if (transmits != before.has(control_b::transmit)) {
    decoder_.reset();
    encoder_.clear();
    break_seen_ = false;
    settled_bits_ = 0;
    if (transmits) {
      line_.begin_transmission();
    } else {
      line_.stop_transmitting();
      line_.hold_input();
    }
  }
  line_.set_rts(control_b_.has(control_b::rts));
}

u16 Interface::control_b_c() {
  if (line_.autocall()) return autocall_status();
  const Leads leads = line_.leads();
  const bool dsr = leads.dsr || !encoder_.empty() || line_.has_last_words();
  if (!dsr) line_.note_modem_check();
  constexpr u16 shown =
      control_b::transmit | control_b::new_sync | control_b::rts | control_b::send_mark;
  Latches value(halfword(byte1(control_b_.value() & shown), 0));
  value.set(in43::received_mark, received_);
  value.set(in43::check_summary | in43::not_dsr, !dsr);
  value.set(in43::lead_at_space, control_b_.has(control_b::transmit) ? break_seen_ : !received_);
  value.set(in43::not_cts, !leads.cts);
  value.set(in43::ring, leads.ring);
  value.set(in43::carrier, leads.carrier);
  value.set(in43::diagnostic, line_.wrapped());
  value.set(in43::bit_service);
  return value.value();
}

u16 Interface::autocall_status() const {
  const AutocallUnit::Leads leads = line_.autocall()->leads();
  constexpr u16 shown = control_b::digit_present | control_b::digit;
  Latches value(halfword(byte1(control_b_.value() & shown), 0));
  value.set(in43::not_abandon, !leads.abandon);
  value.set(in43::present_next_digit, leads.present_next_digit);
  value.set(in43::not_occupied, !leads.line_occupied);
  value.set(in43::power, leads.power);
  value.set(in43::call_request, leads.call_request);
  value.set(in43::connected, leads.connected);
  value.set(in43::bit_service);
  return value.value();
}

void Interface::overridden() {
  if (shut_off()) return;
  looked_at_ = false;
  line_.attend();
  line_.hurry();
}

void Interface::force_service() {
  forced_ = true;
  line_.hurry();
}

void Interface::serve() {
  if (!line_.ready() || !scanner_.may_stop_at(*this)) return;
  if (std::exchange(forced_, false) || bit_time()) {
    looked_at_ = true;
    scanner_.stop_at(*this);
  }
}

// Lets time pass up to the next bit that interrupts. False if there is none for now.
bool Interface::bit_time() {
  if (shut_off()) return false;
  const bool every_bit = mode() == Mode::every_bit || scanner_.overridden() || !looked_at_;
  if (mode() >= Mode::space && !line_.autocall()) {
    if (!control_b_.has(control_b::transmit)) return receive_bit(every_bit);
    if (!line_.may_transmit()) return false;
    transmit_bit();
    return true;
  }
  const bool called = mode() == Mode::ring_or_dsr && (line_.dsr() || line_.leads().ring);
  if (!every_bit && !called) return false;
  received_ = true;
  idle_bit();
  return true;
}

void Interface::idle_bit() {
  if (++idle_bits_ < bits_per_character) return;
  idle_bits_ = 0;
  if (protocol() == Protocol::start_stop && control_b_.has(control_b::transmit)) {
    break_seen_ = line_.break_received();
    line_.flush();
  }
  line_.spend_fill();
}

void Interface::transmit_bit() {
  received_ = true;
  const auto [symbol, count] = decoder_.put(control_b_.has(control_b::send_mark));
  if (count == 0 && decoder_.idle()) idle_bit();
  if (count == 0) return;
  idle_bits_ = 0;
  for (int n = 0; n < count; ++n) line_.transmit(protocol(), symbol);
  break_seen_ = protocol() == Protocol::start_stop && line_.break_received();
}

bool Interface::receive_bit(bool every_bit) {
  const bool start_stop = protocol() == Protocol::start_stop;
  do {
    const bool listening = mode() == Mode::space ? looked_at_ : settled_bits_ >= settling_bits;
    const bool in_message = !start_stop && !line_.resting();
    if (encoder_.empty() && (listening || in_message) && line_.has_input()) {
      encoder_.load(line_.receive());
      starved_since_.reset();
      if (start_stop) settled_bits_ = 0;
    }
    if (encoder_.empty()) {
      if (in_message && protocol() == Protocol::bsc && starved()) return false;
      if (!every_bit && line_.dsr()) return false;
      if (settled_bits_ < settling_bits) ++settled_bits_;
      received_ = encoder_.take(decoder_.nrzi());
      idle_bit();
      return true;
    }
    received_ = encoder_.take(decoder_.nrzi());
    if (every_bit || !received_) return true;
  } while (line_.ready());
  return false;
}

// Marks in the middle of a block would be taken as text.
bool Interface::starved() {
  if (!line_.dsr()) return false;
  if (!starved_since_) starved_since_ = clock_.now();
  const emu::Time left = *starved_since_ + patience - clock_.now();
  if (left > emu::Time{}) line_.doze(left);
  return left > emu::Time{};
}

}  // namespace fep::scanner::type1
