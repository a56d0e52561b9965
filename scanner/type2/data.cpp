// The states of a Type 2 interface in which characters move.
#include <utility>

#include "scanner/type2/icw.hpp"

namespace fep::scanner::type2 {
namespace {

using namespace std::chrono_literals;
using Kind = Symbol::Kind;

constexpr u8 lcd_sdlc_bytes = 0x9;
/// ICW bit 39 of a 4705: carry on whatever the modem says.
constexpr u16 ignore_modem = bit(1, 3);
/// The tag that stands above a whole character in the SDF.
constexpr u16 sdf_tag = 0x100;
/// How long a receiver that is left in phase waits for more before it reads a resting line.
constexpr emu::Time resting_time = 10ms;

}  // namespace

void Icw::move_data() {
  if (format_.kind == Format::Kind::none || !modem_permits()) return;
  switch (pcf_) {
    case Pcf::transmit_initial:
      start_transmission();
      [[fallthrough]];
    case Pcf::transmit:
    case Pcf::transmit_break:
      transmit();
      break;
    case Pcf::prepare_to_turn:
    case Pcf::turn_rts_off:
    case Pcf::turn_rts_on:
    case Pcf::transmit_continuous:
      turn();
      break;
    default:
      receive();
  }
}

bool Icw::modem_permits() {
  if (line_.dsr() || pcf_ == Pcf::hunt || pcf_ == Pcf::receive_flags) return true;
  if (pcf_ < Pcf::transmit_initial && line_.has_last_words()) return true;
  return (amdahl() && icw_34_.has(ignore_modem)) || modem_ready();
}

void Icw::receive() {
  if (unserviced()) return;
  switch (protocol()) {
    case Protocol::start_stop:
      if (pcf_ == Pcf::receive) receive_start_stop();
      break;
    case Protocol::bsc:
      receive_bsc();
      break;
    case Protocol::sdlc:
      receive_sdlc();
      break;
  }
}

void Icw::present(u8 character, u16 causes) {
  pdf_ = character & format_.data_mask;
  sdf_ = 0;
  interrupt(causes);
}

void Icw::receive_start_stop() {
  // A program tests whether the line is quiet by faking a start bit in the SDF.
  if (sdf_ != 0) {
    line_.spend_fill();
    line_.hold_input();
    return present(Symbol::mark().byte);
  }
  while (line_.peek() == Symbol::mark()) line_.receive();
  const Symbol symbol = line_.receive();
  if (symbol.kind == Kind::none) return;
  present(symbol.byte, symbol.kind == Kind::space ? scf::stop_bit_error : scf::service);
}

// When the data runs out inside a block the line waits, for a pad there would be taken as text.
void Icw::receive_bsc() {
  while (pcf_ != Pcf::receive) {
    if (!line_.ready()) return;
    if (!line_.has_input()) return;
    if (line_.receive() == Symbol::of(format_.syn)) pcf_ = Pcf::receive;
  }
  if (!line_.ready()) return;
  if (line_.has_input()) return present(line_.receive().byte);
  if (!line_.resting()) return;
  line_.doze(resting_time);
  present(Symbol::mark().byte);
}

void Icw::receive_sdlc() {
  while (line_.ready() && line_.has_input()) {
    const Symbol symbol = line_.receive();
    const bool hunting = pcf_ < Pcf::receive_flags;
    if (symbol.kind == Kind::flag) {
      lcd_ = lcd_sdlc_bytes;
      if (std::exchange(pcf_, Pcf::receive_flags) == Pcf::receive_flags) continue;
      return present(symbol.byte, scf::service | scf::flag);
    }
    if (hunting) continue;
    pcf_ = Pcf::receive;
    return present(symbol.byte, symbol.kind == Kind::mark ? scf::stop_bit_error : scf::service);
  }
  // Frames come whole, so this is a program that reads on to see whether the line is idle.
  if (pcf_ == Pcf::receive && line_.ready() && !line_.wrapped()) {
    line_.doze(resting_time);
    present(Symbol::mark().byte);
  }
}

void Icw::start_transmission() {
  line_.begin_transmission();
  scf_.reset(scf::causes);
  pcf_ = Pcf::transmit;
  const bool holds_character = sdf_ / sdf_tag == 1;
  if (holds_character && protocol() == Protocol::bsc) {
    line_.transmit(Protocol::bsc, Symbol::of(byte1(sdf_)));
  }
}

void Icw::transmit() {
  if (unserviced() || !line_.may_transmit() || !line_.ready()) return;
  Symbol symbol = Symbol::of(pdf_ & format_.data_mask);
  u16 cause = scf::service;
  if (protocol() == Protocol::start_stop) {
    if (scf_.has(scf::pad)) symbol = Symbol::mark();
    if (pcf_ == Pcf::transmit_break) symbol = Symbol::space();
    if (line_.break_received()) cause = scf::stop_bit_error;
  } else if (protocol() == Protocol::sdlc && scf_.has(scf::pad)) {
    if (pdf_ == Symbol::flag().byte) symbol = Symbol::flag();
    if (pdf_ == Symbol::mark().byte) symbol = Symbol::mark();
  }
  sdf_ = sdf_tag | pdf_;
  line_.transmit(protocol(), symbol);
  interrupt(cause);
}

void Icw::turn() {
  const bool stays = pcf_ == Pcf::transmit_continuous;
  if (stays && !amdahl()) return;
  const bool keeps_rts = stays || pcf_ == Pcf::turn_rts_on;
  const bool sends_flags = keeps_rts && protocol() == Protocol::sdlc;
  if ((stays || sends_flags) && std::exchange(completed_, true)) return;
  if (sends_flags && pdf_ == Symbol::flag().byte) line_.transmit(Protocol::sdlc, Symbol::flag());
  line_.stop_transmitting();
  line_.set_rts(keeps_rts);
  if (sends_flags) return;
  if (!stays) pcf_ = is_synchronous() ? Pcf::hunt_with_dsr : Pcf::receive;
  line_.hold_input();
  sdf_ = 0;
  scf_.reset(scf::stop_bit_error);
  interrupt(scf::service);
}

}  // namespace fep::scanner::type2
