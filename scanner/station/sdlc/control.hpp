// SDLC's control field, modulo 8.
#pragma once

#include "emu/base/types.hpp"

namespace fep::scanner::sdlc {

constexpr u8 all_stations = 0xFF;
constexpr int modulus = 8;
/// The most information frames that may await acknowledgement.
constexpr std::size_t window = 7;

/// The control field without its counts and its poll or final bit.
enum class Kind : u8 {
  information = 0x00,
  rr = 0x01,
  rnr = 0x05,
  rej = 0x09,
  ui = 0x03,
  sim = 0x07,  ///< RIM from a secondary.
  dm = 0x0F,
  disc = 0x43,  ///< RD from a secondary.
  ua = 0x63,
  snrm = 0x83,
  frmr = 0x87,
  xid = 0xAF,
  test = 0xE3
};

struct Control {
  Kind kind = Kind::information;
  bool poll_final = false;
  int received = 0;  ///< N(R), of all but unnumbered frames.
  int sent = 0;      ///< N(S), of information frames.

  static constexpr Control parse(u8 byte) {
    const bool poll = (byte & poll_bit) != 0;
    if ((byte & unnumbered) == unnumbered) return {static_cast<Kind>(byte & ~poll_bit), poll};
    if ((byte & supervisory) != 0) {
      return {static_cast<Kind>(byte % poll_bit), poll, byte >> received_shift};
    }
    return {Kind::information, poll, byte >> received_shift, (byte >> sent_shift) % modulus};
  }

  constexpr u8 byte() const {
    return static_cast<u8>(static_cast<u8>(kind) | (poll_final ? poll_bit : 0) |
                           received << received_shift | sent << sent_shift);
  }

  constexpr bool numbered() const { return (static_cast<u8>(kind) & unnumbered) != unnumbered; }

 private:
  static constexpr u8 poll_bit = 0x10;
  static constexpr u8 supervisory = 0x01;
  static constexpr u8 unnumbered = 0x03;
  static constexpr int received_shift = 5;
  static constexpr int sent_shift = 1;
};

}  // namespace fep::scanner::sdlc
