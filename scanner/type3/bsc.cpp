// BSC on a Type 3 interface. In NCP mode a buffer holds only text, and byte 1 of register X'4F'
// orders the framing or reports it. In EP mode the control characters are in the buffer, as on a
// 2703's channel, but for the end of transparent text. Each step is false when it must wait.
#include <utility>

#include "scanner/type3/icw.hpp"

namespace fep::scanner::type3 {
namespace {

using namespace std::chrono_literals;
using bsc::End;
using bsc::Role;
using bsc::with_odd_parity;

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
constexpr u8 timeout = 0x00;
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
constexpr emu::Time receive_timeout = 3s;
constexpr u8 ascii_parity = bit(1, 0);

bool opens_text(u8 order) {
  const u8 first = order & start::field;
  return first != start::control && first != start::special;
}

End ordered_end(u8 order, bool in_text) {
  const u8 last = order & ending::field;
  if (in_text) {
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
      tracker_ = bsc::Tracker(code(), bsc::Form::unchecked);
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
        const bool plain_ascii = code() == bsc::Code::ascii && !transparent_;
        const u8 character = plain_ascii ? with_odd_parity(*byte) : *byte;
        const bool is_text = transparent_ || (!ep_mode() && opens_text(byte1(status_.value())));
        is_text ? send_bsc_text(character) : send_until_ending(character);
        return true;
      }
      if (chains()) break;
      close_bsc();
      return true;
    default:
      if (transparent_ && ordered_end(byte1(status_.value()), true) == End::itb) {
        transparent_ = false;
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
  const u8 first = ep_mode() ? start::control : byte1(status_.value()) & start::field;
  phase_ = Phase::data;
  transparent_ = first == start::transparent;
  skip_next_ = false;
  last_activity_ = frame_.machine.clock().now();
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
  skip_next_ = byte == chars.itb && !transparent_ && (order & ending::itb_mode) != 0;
}

// NCP gives a polling sequence a count of 255, and the EP's Poll gives a whole list: both count on
// the scanner to stop at ENQ.
void Icw::send_until_ending(u8 byte) {
  send_bsc(byte);
  const bsc::Tracker::Step step = tracker_.put(byte);
  transparent_ = step.role == Role::start && tracker_.transparent();
  if (!step.complete || tracker_.end() == End::itb) return;
  phase_ = Phase::ending;
  if (!ep_mode()) return;
  set_status_byte(tracker_.end() == End::eot ? ending::eot
                                             : reported_ending(tracker_.end(), false));
}

void Icw::close_bsc() {
  phase_ = Phase::ending;
  if (ep_mode() && !transparent_) return outgoing_.push(Symbol::of(bsc::pad));
  const u8 order = byte1(status_.value());
  const End end = ordered_end(order, transparent_ || opens_text(order));
  if (transparent_) send_bsc(bsc::alphabet(code()).dle);
  for (const u8 byte : bsc::unchecked({.end = end}, code())) send_bsc(byte);
  tracker_.reset();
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
  if (now < last_activity_ + syn_interval) {
    line_.flush();
    return line_.doze(last_activity_ + syn_interval - now);
  }
  const bsc::Alphabet& chars = bsc::alphabet(code());
  last_activity_ = now;
  send_bsc(transparent_ ? chars.dle : chars.syn);
  send_bsc(chars.syn);
}

bool Icw::receive_bsc() {
  if (!store_queued()) return false;
  if (phase_ == Phase::ending) {
    const bool has_check = !tracker_.check().empty();
    if (tracker_.damaged()) status_.set(has_check ? status::data_check : status::idle);
    end_bsc(reported_ending(tracker_.end(), status_.has(status::ack1_expected)));
    return false;
  }
  if (!line_.ready()) return false;
  if (tracker_.in_message() && timed_out()) {
    tracker_.reset();
    end_bsc(ending::timeout);
    return false;
  }
  if (!line_.has_input()) return false;
  const u8 byte = line_.receive().byte;
  last_activity_ = frame_.machine.clock().now();
  take_bsc(byte, tracker_.put(byte));
  return true;
}

// There is no need to wait for the time-out if the far end has said that it is done.
bool Icw::timed_out() {
  if (line_.has_input()) return line_.peek() == Symbol::mark();
  const emu::Time left = last_activity_ + receive_timeout - frame_.machine.clock().now();
  if (left > emu::Time{}) line_.doze(left);
  return left <= emu::Time{};
}

void Icw::take_bsc(u8 byte, bsc::Tracker::Step step) {
  if (step.role == Role::fill) return;
  const bsc::Alphabet& chars = bsc::alphabet(code());
  if (!std::exchange(message_begun_, true)) set_status_byte(0);
  pcf_ = Pcf::receive;
  phase_ = step.complete ? Phase::ending : Phase::data;
  const bool opens = step.role == Role::start && !status_.has(start::field);
  if (opens) {
    status_.set(tracker_.transparent() ? start::transparent
                : byte == chars.soh    ? start::heading
                                       : start::text);
  }
  if (step.role == Role::leading) status_.set(leading_graphics);
  if (step.role == Role::escape || step.role == Role::check) return;
  const bool frames = opens || (step.role == Role::ending && tracker_.end() != End::itb);
  if (frames && !ep_mode()) return;
  // Only transparent text loses the DLE that stands before a character.
  const bool in_transparency = tracker_.transparent() && step.role != Role::start;
  if (step.escaped && !in_transparency) keep_bsc(chars.dle);
  if (in_transparency && step.role == Role::data) {
    incoming_.push(Symbol::of(byte));
  } else {
    keep_bsc(byte);
  }
}

void Icw::keep_bsc(u8 byte) {
  if (code() == bsc::Code::ascii) {
    if (byte != with_odd_parity(byte)) status_.set(status::data_check);
    byte &= static_cast<u8>(~ascii_parity);
  }
  incoming_.push(Symbol::of(byte));
}

void Icw::end_bsc(u8 how) {
  status_.reset(ending::field);
  status_.set(how);
  phase_ = Phase::data;
  if (how != ending::itb_received) {
    pcf_ = Pcf::hunt_with_dsr;
    phase_ = Phase::start;
    message_begun_ = false;
    status_.reset(status::flush);
  }
  // The EP looks at the status only if the service bit is off.
  end_message(status_.has(status::data_check | status::idle) ? 0 : scf::service);
}

}  // namespace fep::scanner::type3
