// One interface of a Type 2 or Type 3 scanner: the fields of the interface control word (ICW) that
// both have, and the states in which no data moves: set mode, the monitors, disable and autocall.
#pragma once

#include <optional>

#include "emu/machine.hpp"
#include "scanner/line/line_set.hpp"
#include "scanner/types.hpp"

namespace fep::scanner {

class AttachmentBase;
class Interface;

/// The registers that both types have.
namespace reg {
constexpr u8 abar = 0x40;
constexpr u8 substitution = 0x41;
constexpr u8 control = 0x43;
constexpr u8 scf_pdf = 0x44;
constexpr u8 lcd_pcf = 0x45;
constexpr u8 sdf = 0x46;  ///< As input, the display register.
constexpr u8 icw_32 = 0x47;
}  // namespace reg

/// The secondary control field, where Input X'44' has it.
namespace scf {
constexpr u16 stop_bit_error = bit(0, 0);  ///< Also break, and on SDLC abort.
constexpr u16 service = bit(0, 1);
constexpr u16 overrun = bit(0, 2);
constexpr u16 modem_check = bit(0, 3);
constexpr u16 carrier = bit(0, 4);
constexpr u16 flag = bit(0, 5);  ///< On a Type 3, end of message.
constexpr u16 program_flag = bit(0, 6);
constexpr u16 pad = bit(0, 7);  ///< On SDLC, no zero insertion; on a Type 3, line trace.

constexpr u16 errors = stop_bit_error | overrun | modem_check;
constexpr u16 causes = errors | service | flag;
}  // namespace scf

/// The primary control field: the state of an interface.
enum class Pcf : u8 {
  no_op = 0x0,
  set_mode = 0x1,
  monitor_dsr = 0x2,
  monitor_ring = 0x3,
  hunt = 0x4,
  hunt_with_dsr = 0x5,
  receive_flags = 0x6,
  receive = 0x7,
  transmit_initial = 0x8,
  transmit = 0x9,
  transmit_break = 0xA,  ///< On a synchronous line, transmit with new sync.
  prepare_to_turn = 0xB,
  turn_rts_off = 0xC,
  turn_rts_on = 0xD,
  transmit_continuous = 0xE,
  disable = 0xF,
};

/// Where Output X'45' has it.
constexpr Pcf pcf_in(u32 value) { return static_cast<Pcf>(value % 16); }

/// What the interfaces of one scanner share.
struct Frame {
  emu::Machine& machine;
  AttachmentBase& base;
  const Type type;
  const int index;
  LineInterfaceBase lines;
  bool enabled = false;
  u16 checks = 0;        ///< Input X'43'. Any of them requests level 1.
  u8 disabled_libs = 0;  ///< LIB 1 is the lowest bit.
  Interface* displayed = nullptr;
  u8 syn_code = 0xFF;  ///< The 4705's, for LCD E.
  int syn_bits = 8;
};

class Interface {
 public:
  Interface(Frame& frame, u16 address);
  virtual ~Interface() = default;

  LineSet& line_set() { return line_; }
  int priority() const { return priority_; }

  /// ABAR has been loaded with this address.
  virtual void select() {}
  /// Registers X'44' and up, but for Input X'46'. Nothing, or false, if this type lacks it.
  virtual emu::Answer input(u8 address) = 0;
  virtual bool output(u8 address, u32 value) = 0;
  /// Input X'46'.
  u16 display() const;
  void set_display_request(bool on);
  virtual void reset();

  /// ICW bit 41: it has asked for level 2, and the program has not yet taken the interrupt.
  bool pending = false;
  Interface* next_pending = nullptr;

 protected:
  /// The states from 4 to E of a line.
  virtual void move_data() = 0;
  virtual bool is_autocall() const = 0;
  virtual bool is_synchronous() const = 0;

  /// Sets these bits of the SCF and asks for level 2. An error keeps the service bit off.
  void interrupt(u16 causes);
  /// Whether the program has yet to reset the cause of the last interrupt.
  bool unserviced() const { return scf_.has(scf::causes); }
  /// False if DSR is off, which is a modem check.
  bool modem_ready();

  u16 read_scf_pdf() const;
  u16 read_lcd_pcf() const;
  u16 read_icw_32() const;
  void write_scf(u32 value);
  void write_lcd_pcf(u32 value);
  void write_sdf(u32 value);
  void write_icw_34(u32 value);

  Frame& frame_;
  LineSet line_;
  Latches scf_;
  u8 pdf_ = 0;
  u8 lcd_ = 0;
  Pcf pcf_ = Pcf::no_op;
  u16 sdf_ = 0;     ///< Ten bits.
  Latches icw_34_;  ///< ICW bits 34 to 40, where Output X'47' has them.
  bool nrzi_ = false;

 private:
  void serve();
  void complete(Pcf next = Pcf::no_op);
  void serve_autocall();
  AutocallUnit::Leads autocall_leads() const;

  u8 priority_ = 0;
  std::optional<emu::Time> last_modem_check_;
};

}  // namespace fep::scanner
