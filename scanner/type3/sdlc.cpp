// SDLC on a Type 3 interface. Each function makes one step, and is false when it must wait.
#include <utility>

#include "emu/base/crc.hpp"
#include "scanner/station/sdlc/frame.hpp"
#include "scanner/type3/icw.hpp"

namespace fep::scanner::type3 {
namespace {

using Kind = Symbol::Kind;

/// Byte 1 of register X'4F'.
namespace order {
constexpr u16 interrupt_on_flag_or_idle = bit(1, 3);
constexpr u16 send_flags = bit(1, 5);
constexpr u16 turn = bit(1, 7);
}  // namespace order
constexpr u16 data_in_control_frame = bit(1, 0);

constexpr u16 line_trace = scf::pad;
constexpr u8 not_information = bit(1, 7);  ///< In a control field.
using sdlc::header_size;
using sdlc::shortest_frame;

}  // namespace

bool Icw::transmit_sdlc() {
  const auto send = [this](u8 byte) {
    bcc_ = sdlc_crc(bcc_, byte);
    outgoing_.push(Symbol::of(byte));
  };
  switch (phase_) {
    case Phase::data:
      if (const auto byte = fetch()) {
        send(*byte);
      } else if (chains()) {
        return false;
      } else {
        const u32 fcs = ~u32{bcc_};
        outgoing_.push(Symbol::of(byte1(fcs)));
        outgoing_.push(Symbol::of(byte0(fcs)));
        outgoing_.push(Symbol::flag());
        phase_ = Phase::ending;
      }
      return true;
    case Phase::ending:
      end_frame();
      return false;
    default:
      if (!header_ && !control_.has(steal::valid)) return false;
      phase_ = Phase::data;
      bcc_ = sdlc_crc_start;
      outgoing_.push(Symbol::flag());
      if (const auto header = std::exchange(header_, std::nullopt)) {
        send(byte0(*header));
        send(byte1(*header));
      }
      return true;
  }
}

void Icw::end_frame() {
  const bool more = control_.has(steal::message_chain);
  if (status_.has(order::turn) && !more) return turn();
  if (!more) line_.stop_transmitting();
  phase_ = status_.has(order::send_flags) ? Phase::flags : Phase::idle;
  end_message();
}

bool Icw::receive_sdlc() {
  if (pcf_ == Pcf::receive && phase_ == Phase::idle) return flush_sdlc();
  if (!store_queued()) return false;
  if (phase_ == Phase::ending) {
    close_frame();
    return false;
  }
  if (!line_.ready() || !line_.has_input()) return false;
  const Symbol symbol = line_.receive();
  const bool in_frame = pcf_ == Pcf::receive;
  if (symbol.kind == Kind::flag) {
    pcf_ = Pcf::receive_flags;
    phase_ = in_frame ? Phase::ending : Phase::flags;
    // NCP takes two bytes off the end of the data, and has no buffer for a frame without any.
    if (in_frame && frame_length_ > shortest_frame && !scf_.has(line_trace)) {
      incoming_.push(Symbol::of(byte0(last_two_)));
      incoming_.push(Symbol::of(byte1(last_two_)));
    }
  } else if (symbol.kind == Kind::mark) {
    pcf_ = Pcf::hunt_with_dsr;
    phase_ = Phase::start;
    if (in_frame) end_message(scf::stop_bit_error);
    return !in_frame;
  } else if (pcf_ >= Pcf::receive_flags) {
    if (!in_frame) {
      pcf_ = Pcf::receive;
      phase_ = Phase::data;
      frame_length_ = 0;
      bcc_ = sdlc_crc_start;
    }
    bcc_ = sdlc_crc(bcc_, symbol.byte);
    if (++frame_length_ == header_size) frame_control_ = symbol.byte;
    if (scf_.has(line_trace)) {
      incoming_.push(symbol);
    } else if (frame_length_ > fcs_size) {
      incoming_.push(Symbol::of(byte0(last_two_)));
    }
    last_two_ = halfword(byte1(last_two_), symbol.byte);
  }
  return true;
}

void Icw::close_frame() {
  phase_ = Phase::flags;
  const bool whole = frame_length_ >= shortest_frame;
  const bool good = whole && bcc_ == sdlc_crc_good;
  if (!good) status_.set(whole ? status::data_check : status::early_flag);
  if (frame_length_ > shortest_frame && (frame_control_ & not_information) != 0) {
    status_.set(data_in_control_frame);
  }
  end_message(good ? scf::service : 0);
}

bool Icw::flush_sdlc() {
  if (!line_.ready()) return false;
  const Symbol symbol = line_.receive();
  if (symbol.kind == Kind::byte) return true;
  const bool at_flag = symbol.kind == Kind::flag;
  pcf_ = at_flag ? Pcf::receive_flags : Pcf::hunt_with_dsr;
  phase_ = at_flag ? Phase::flags : Phase::start;
  if (!status_.has(order::interrupt_on_flag_or_idle)) return true;
  if (!at_flag) status_.set(status::idle);
  end_message(at_flag ? 0 : scf::stop_bit_error);
  return false;
}

}  // namespace fep::scanner::type3
