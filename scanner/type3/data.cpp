// What the protocols of a Type 3 interface share: its states, its buffers and the turn.
#include <utility>

#include "scanner/attachment_base.hpp"
#include "scanner/type3/icw.hpp"

namespace fep::scanner::type3 {
namespace {

/// PCF A and B are 8 and 9 with new sync.
constexpr Pcf transmit_initial_new_sync = Pcf::transmit_break;
constexpr Pcf transmit_new_sync = Pcf::prepare_to_turn;

constexpr u16 keep_rts = bit(1, 2);          ///< Register X'4E'
constexpr u16 in43_cycle_steal = bit(1, 5);  ///< Input X'43'
constexpr u32 address_bits = 0xFFFFF;

}  // namespace

void Icw::restart() {
  phase_ = Phase::start;
  turn_ordered_ = buffer_requested_ = message_begun_ = false;
  outgoing_.clear();
  incoming_.clear();
  tracker_ = bsc::Tracker(code());
}

void Icw::move_data() {
  const bool receiving = pcf_ < Pcf::transmit_initial;
  if (pcf_ != Pcf::hunt && !(receiving && line_.has_last_words()) && !modem_ready()) return;
  if (unserviced()) return;
  if (!receiving) return transmit();
  const bool is_bsc = discipline() == Discipline::ebcdic || discipline() == Discipline::ascii;
  if (discipline() == Discipline::sdlc) {
    while (receive_sdlc()) {
    }
  } else if (is_bsc) {
    while (receive_bsc()) {
    }
  }
}

void Icw::transmit() {
  if (pcf_ == Pcf::transmit_initial || pcf_ == transmit_initial_new_sync) {
    if (!programmed_) frame_.lines.notices.wrong_scanner(frame_.index, "2", frame_.type);
    line_.begin_transmission();
    restart();
    pcf_ = pcf_ == Pcf::transmit_initial ? Pcf::transmit : transmit_new_sync;
  }
  if (pcf_ == Pcf::transmit_continuous) {
    line_.set_rts(true);
    line_.transmit(Protocol::bsc, Symbol::of(pdf_));
    return interrupt(scf::service);
  }
  if (pcf_ != Pcf::transmit && pcf_ != transmit_new_sync) return;
  if (turn_ordered_) return turn();
  const bool sdlc = discipline() == Discipline::sdlc;
  while (send_queued() && (sdlc ? transmit_sdlc() : transmit_bsc())) {
  }
}

bool Icw::send_queued() {
  const Protocol protocol = discipline() == Discipline::sdlc ? Protocol::sdlc : Protocol::bsc;
  while (line_.ready() && line_.may_transmit()) {
    if (outgoing_.empty()) return true;
    line_.transmit(protocol, outgoing_.pop());
  }
  return false;
}

void Icw::turn() {
  line_.stop_transmitting();
  line_.set_rts(misc_.has(keep_rts));
  restart();
  pcf_ = Pcf::hunt_with_dsr;
  end_message();
}

void Icw::end_message(u16 causes) {
  control_.reset(steal::valid);
  buffer_requested_ = false;
  interrupt(causes | end_of_message);
}

void Icw::request_buffer() {
  control_.reset(steal::valid);
  if (!std::exchange(buffer_requested_, true)) interrupt(scf::service);
}

void Icw::cycle_steal_check() {
  control_.reset(steal::valid);
  buffer_requested_ = true;
  frame_.base.check(frame_, in43_cycle_steal);
}

std::optional<u8> Icw::fetch() {
  if (!control_.has(steal::valid) || count_ == 0) return std::nullopt;
  u8 byte = 0;
  if (!frame_.machine.ccu().steal_fetch(address_, {&byte, 1})) {
    cycle_steal_check();
    return std::nullopt;
  }
  address_ = (address_ + 1) & address_bits;
  --count_;
  return byte;
}

bool Icw::chains() {
  // A transmission that was started with no buffer waits for one without asking.
  if (control_.has(steal::data_chain) && control_.has(steal::valid)) request_buffer();
  return buffer_requested_ || control_.has(steal::data_chain);
}

// A buffer is asked for only when there is something to put in it, since NCP gives a frame two
// bytes at first and leases a buffer for each request.
bool Icw::store_queued() {
  while (!incoming_.empty()) {
    if (status_.has(status::flush)) {
      incoming_.clear();
      break;
    }
    if (!control_.has(steal::valid) || count_ == 0) {
      request_buffer();
      return false;
    }
    const u8 byte = incoming_.front().byte;
    if (!frame_.machine.ccu().steal_store(address_, {&byte, 1}, emu::KeyHolder::type3_scanner)) {
      cycle_steal_check();
      return false;
    }
    incoming_.pop();
    address_ = (address_ + 1) & address_bits;
    --count_;
  }
  return true;
}

}  // namespace fep::scanner::type3
