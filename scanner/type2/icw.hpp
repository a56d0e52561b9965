// One interface of a Type 2 scanner, which interrupts for every character of a start-stop, BSC or
// SDLC line; with the additions of the Amdahl 4705.
//
// Departures from the hardware: the line waits for the program, so nothing overruns; a character
// goes to the line as it leaves the PDF; and NRZI, the ones counter and the 4705's send data
// control and long-space bit are only stored, since no character shows them.
#pragma once

#include "scanner/interface.hpp"

namespace fep::scanner::type2 {

class Icw final : public Interface {
 public:
  using Interface::Interface;

  void select() override;
  emu::Answer input(u8 address) override;
  bool output(u8 address, u32 value) override;
  void reset() override;

 private:
  /// What the line control definer means.
  struct Format {
    enum class Kind : u8 { none, start_stop, bsc, sdlc, autocall };
    Kind kind = Kind::none;
    u8 data_mask = 0xFF;
    u8 syn = 0;
  };

  // io.cpp
  bool amdahl() const;
  Format decode_lcd() const;
  void write_icw_52(Latches bits);
  bool is_autocall() const override { return format_.kind == Format::Kind::autocall; }
  bool is_synchronous() const override { return protocol() != Protocol::start_stop; }
  Protocol protocol() const;

  // data.cpp
  void move_data() override;
  bool modem_permits();
  void receive();
  void receive_start_stop();
  void receive_bsc();
  void receive_sdlc();
  void present(u8 character, u16 causes = scf::service);
  void start_transmission();
  void transmit();
  void turn();

  Format format_ = decode_lcd();
  Latches icw_52_;          ///< The 4705's bits 52 and 53, where register X'48' has them.
  bool completed_ = false;  ///< A state that stays, D of SDLC or E, has done its work.

  /// The ICW input register: what Inputs X'44', X'45' and X'47' read.
  struct {
    u16 scf_pdf = 0;
    u16 lcd_pcf = 0;
    u16 icw_32 = 0;
  } copy_;
};

}  // namespace fep::scanner::type2
