// BSC on a Type 3 interface. In NCP mode a buffer holds only text, and byte 1 of register X'4F'
// orders the framing or reports it. Each step is false when it must wait.
#include <utility>

#include "scanner/type3/icw.hpp"

namespace fep::scanner::type3 {
namespace {

using namespace std::chrono_literals;
using bsc::End;
using bsc::Role;

/// Byte 1 of register X'4F' is a start, an ending and a flag for leading graphics.
namespace start {
constexpr u8 field = 0xE0;
constexpr u8 control = 0x00;
constexpr u8 text = 0x20;
constexpr u8 transparent = 0x40;
constexpr u8 heading = 0x60;
constexpr u8 special = 0x80;
}  // namespace start

namespace ending {
constexpr u8 field = 0x1E;
constexpr u8 itb_received = 0x02;
constexpr u8 enq = 0x06;
constexpr u8 eot_received = 0x08;
constexpr u8 itb = 0x08;
constexpr u8 other_pair = 0x0A;
constexpr u8 ack0 = 0x0C;  ///< Received: the wrong ACK.
constexpr u8 nak = 0x0E;
constexpr u8 etx = 0x12;
constexpr u8 etb = 0x14;
constexpr u8 eot = 0x18;
constexpr u8 rvi = 0x1A;
constexpr u8 ack1 = 0x1C;  ///< Received: the expected ACK. After `special`, DLE EOT.
constexpr u8 wack = 0x1E;
/// Added to ETX or ETB: the byte after each ITB in the buffer is not text.
constexpr u8 itb_mode = 0x08;
}  // namespace ending

constexpr u8 leading_graphics = bit(1, 7);
constexpr emu::Time syn_interval = 1s;

bool opens_text(u8 order) {
  const u8 first = order & start::field;
  return first != start::control && first != start::special;
}

End ordered_end(u8 order) {
  const u8 last = order & ending::field;
  if (opens_text(order)) {
    if (last == ending::itb) return End::itb;
    if ((last & ~ending::itb_mode) == ending::etx) return End::etx;
    return (last & ~ending::itb_mode) == ending::etb ? End::etb : End::enq;
  }
  switch (last) {
    case ending::ack0:
      return End::ack0;
    case ending::ack1:
      return (order & start::field) == start::special ? End::disconnect : End::ack1;
    case ending::nak:
      return End::nak;
    case ending::rvi:
      return End::rvi;
    case ending::wack:
      return End::wack;
    case ending::eot:
      return End::eot;
    default:
      return End::enq;
  }
}

u8 reported_ending(End end, bool ack1_expected) {
  switch (end) {
    case End::etx:
      return ending::etx;
    case End::etb:
      return ending::etb;
    case End::itb:
      return ending::itb_received;
    case End::enq:
      return ending::enq;
    case End::eot:
      return ending::eot_received;
    case End::disconnect:
      return start::special | ending::eot_received;
    case End::nak:
      return ending::nak;
    case End::ack0:
    case End::ack1:
      return (end == End::ack1) == ack1_expected ? ending::ack1 : ending::ack0;
    case End::wack:
      return ending::wack;
    case End::rvi:
      return ending::rvi;
    case End::other_pair:
      break;
  }
  return ending::other_pair;
}

}  // namespace

bsc::Code Icw::code() const {
  return discipline() == Discipline::ascii ? bsc::Code::ascii : bsc::Code::ebcdic;
}

bool Icw::transmit_bsc() {
  switch (phase_) {
    case Phase::start:
      framer_ = bsc::Framer(code());
      open_bsc();
      return true;
    case Phase::idle:  // After a transparent ITB, until the program gives the next block.
      if (control_.has(steal::valid)) {
        open_bsc();
        return true;
      }
      break;
    case Phase::data:
      if (const auto byte = fetch()) {
        send_bsc_text(*byte);
        return true;
      }
      if (chains()) break;
      close_bsc();
      return true;
    default:
      if (ordered_end(byte1(status_.value())) == End::itb) {
        phase_ = Phase::idle;
        end_message();
      } else {
        turn();
      }
      return false;
  }
  send_idle_syn();
  return !outgoing_.empty();
}

void Icw::open_bsc() {
  const bsc::Alphabet& chars = bsc::alphabet(code());
  const u8 first = byte1(status_.value()) & start::field;
  phase_ = Phase::data;
  transparent_ = first == start::transparent;
  skip_next_ = false;
  last_syn_ = frame_.machine.clock().now();
  if (transparent_) send_bsc(chars.dle);
  if (transparent_ || first == start::text) send_bsc(chars.stx);
  if (first == start::heading) send_bsc(chars.soh);
}

void Icw::send_bsc_text(u8 byte) {
  const bsc::Alphabet& chars = bsc::alphabet(code());
  if (std::exchange(skip_next_, false)) return;
  if (transparent_ && byte == chars.dle) send_bsc(byte);
  send_bsc(byte);
  const u8 order = byte1(status_.value());
  skip_next_ =
      byte == chars.itb && !transparent_ && opens_text(order) && (order & ending::itb_mode) != 0;
}

void Icw::close_bsc() {
  if (transparent_) send_bsc(bsc::alphabet(code()).dle);
  const End end = ordered_end(byte1(status_.value()));
  for (const u8 byte : bsc::unchecked({.end = end}, code())) send_bsc(byte);
  phase_ = Phase::ending;
}

void Icw::send_bsc(u8 byte) {
  framed_.clear();
  framer_.put(byte, framed_);
  for (const u8 each : framed_) outgoing_.push(Symbol::of(each));
}

// While the program has no text ready, a pair each second keeps the far end from timing out.
void Icw::send_idle_syn() {
  if (pending) return;
  const emu::Time now = frame_.machine.clock().now();
  if (now < last_syn_ + syn_interval) {
    line_.flush();
    return line_.doze(last_syn_ + syn_interval - now);
  }
  const bsc::Alphabet& chars = bsc::alphabet(code());
  last_syn_ = now;
  send_bsc(transparent_ && phase_ == Phase::data ? chars.dle : chars.syn);
  send_bsc(chars.syn);
}

bool Icw::receive_bsc() {
  if (!store_queued()) return false;
  if (phase_ == Phase::ending) {
    end_bsc();
    return false;
  }
  if (!line_.ready() || !line_.has_input()) return false;
  const Symbol symbol = line_.receive();
  if (symbol.kind == Symbol::Kind::mark && tracker_.in_message()) {
    // The transmission stopped short of an ending, and the program's timer will say so.
    tracker_.reset();
    message_begun_ = false;
    pcf_ = Pcf::hunt_with_dsr;
    return true;
  }
  take_bsc(symbol.byte, tracker_.put(symbol.byte));
  return true;
}

void Icw::take_bsc(u8 byte, bsc::Tracker::Step step) {
  if (step.role == Role::fill) return;
  const bsc::Alphabet& chars = bsc::alphabet(code());
  if (!std::exchange(message_begun_, true)) set_status_byte(0);
  pcf_ = Pcf::receive;
  phase_ = step.complete ? Phase::ending : Phase::data;
  const bool opened = status_.has(start::field);
  if (step.role == Role::start && !opened) {
    status_.set(tracker_.transparent() ? start::transparent
                : byte == chars.soh    ? start::heading
                                       : start::text);
    return;
  }
  if (step.role == Role::leading) status_.set(leading_graphics);
  const bool is_itb = step.role == Role::ending && tracker_.end() == End::itb;
  if (step.role != Role::leading && step.role != Role::start && step.role != Role::data &&
      !is_itb) {
    return;
  }
  // Only transparent text loses the DLE that stands before a character.
  if (step.escaped && (step.role == Role::start || !tracker_.transparent())) {
    incoming_.push(Symbol::of(chars.dle));
  }
  incoming_.push(Symbol::of(byte));
}

void Icw::end_bsc() {
  const End end = tracker_.end();
  status_.reset(ending::field);
  status_.set(reported_ending(end, status_.has(status::ack1_expected)));
  const bool has_check = !tracker_.check().empty();
  if (tracker_.damaged()) status_.set(has_check ? status::data_check : status::idle);
  phase_ = end == End::itb ? Phase::data : Phase::start;
  if (end != End::itb) {
    pcf_ = Pcf::hunt_with_dsr;
    message_begun_ = false;
    status_.reset(status::flush);
  }
  end_message();
}

}  // namespace fep::scanner::type3
