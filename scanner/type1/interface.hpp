// One interface of a Type 1 scanner: two registers of latches, and one bit in each direction.
//
// Departures from the hardware: there is no bit clock, so a bit time passes when the program is
// ready for it and nothing overruns. A character starts to arrive only when the program looks for
// one, and a diagnostic wrap takes its protocol from the line.
#pragma once

#include <optional>

#include "scanner/line/bits.hpp"
#include "scanner/line/line_set.hpp"

namespace fep::scanner::type1 {

class Scanner;

class Interface {
 public:
  Interface(Scanner& scanner, LineInterfaceBase& base, u16 address);

  LineSet& line_set() { return line_; }

  /// Register X'42'.
  u16 control_a() const { return control_a_.value(); }
  void set_control_a(u32 value);
  /// Register X'43'.
  u16 control_b_c();
  void set_control_b(u32 value);

  /// The program has set mode override, perhaps for this line.
  void overridden();
  /// Output X'47'.
  void force_service();
  void reset();

 private:
  /// What the program wants to be interrupted for.
  enum class Mode : u8 { nothing, ring_or_dsr, space, every_bit };

  Mode mode() const;
  bool shut_off() const;
  Protocol protocol() const;
  void serve();
  bool bit_time();
  void transmit_bit();
  bool receive_bit(bool every_bit);
  bool starved();
  void idle_bit();
  u16 autocall_status() const;

  Scanner& scanner_;
  emu::Clock& clock_;
  LineSet line_;
  Latches control_a_;
  Latches control_b_;
  bool received_ = true;
  bool break_seen_ = false;
  bool forced_ = false;
  bool looked_at_ = true;  ///< The program has had a bit service since mode override was set.

  BitDecoder decoder_{Protocol::start_stop, 8};
  BitEncoder encoder_{Protocol::start_stop, 8};
  int idle_bits_ = 0;
  int settled_bits_ = 0;
  std::optional<emu::Time> starved_since_;
};

}  // namespace fep::scanner::type1
