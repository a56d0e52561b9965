// One interface of a Type 3 or 3HS scanner. It moves data by cycle steal, does the framing and the
// checks of BSC and SDLC itself, and interrupts for each buffer and at the end of each message.
//
// Departures from the hardware: the line waits for the program, so nothing overruns and the PDF
// array holds only an SDLC address and control; the extended PCF shows only the states that last;
// the BCC register is not the one that is sent; and the diagnostic modes but for wrap are absent.
#pragma once

#include "scanner/interface.hpp"
#include "scanner/line/bsc.hpp"

namespace fep::scanner::type3 {

/// Register X'48'. Byte 1 is the count.
namespace steal {
constexpr u16 valid = bit(0, 5);
constexpr u16 data_chain = bit(0, 6);
constexpr u16 message_chain = bit(0, 7);
}  // namespace steal

/// Byte 0 of register X'4F'. Byte 1 belongs to the protocol.
namespace status {
constexpr u16 carrier = bit(0, 0);
constexpr u16 idle = bit(0, 1);  ///< On BSC, format exception.
constexpr u16 flush = bit(0, 2);
constexpr u16 data_check = bit(0, 3);
constexpr u16 ack1_expected = bit(0, 5);
constexpr u16 early_flag = bit(0, 7);  ///< On BSC, length check.
}  // namespace status

constexpr u16 end_of_message = scf::flag;

class Icw final : public Interface {
 public:
  using Interface::Interface;

  emu::Answer input(u8 address) override;
  bool output(u8 address, u32 value) override;
  void reset() override;

 private:
  /// The LCD, less the bit that tells NCP mode from EP mode.
  enum class Discipline : u8 { common = 0, sdlc = 1, autocall = 3, ebcdic = 4, ascii = 5 };
  /// The extended PCF.
  enum class Phase : u8 { start = 0, flags = 2, data = 4, ending = 5, idle = 7 };

  // io.cpp
  Discipline discipline() const { return static_cast<Discipline>(lcd_ % 8); }
  bool ep_mode() const { return lcd_ < 8; }
  bool is_autocall() const override { return discipline() == Discipline::autocall; }
  bool is_synchronous() const override { return discipline() != Discipline::common; }
  void write_state(u32 value);
  void write_status(u32 value);
  void set_status_byte(u8 value) { status_ = Latches(halfword(byte0(status_.value()), value)); }

  // data.cpp
  void move_data() override;
  void restart();
  void transmit();
  void turn();
  bool send_queued();
  /// The next byte of the message; nothing if the buffer is used up.
  std::optional<u8> fetch();
  /// After that: whether another buffer is to come, which is then asked for.
  bool chains();
  /// False if the program must first give a buffer, which is then asked for.
  bool store_queued();
  void end_message(u16 causes = scf::service);
  void request_buffer();
  void cycle_steal_check();

  // sdlc.cpp
  bool transmit_sdlc();
  void end_frame();
  bool receive_sdlc();
  void close_frame();
  bool flush_sdlc();

  // bsc.cpp
  bsc::Code code() const;
  bool transmit_bsc();
  void open_bsc();
  void close_bsc();
  void send_bsc_text(u8 byte);
  void send_until_ending(u8 byte);
  void send_bsc(u8 byte);
  void send_idle_syn();
  bool receive_bsc();
  void take_bsc(u8 byte, bsc::Tracker::Step step);
  void keep_bsc(u8 byte);
  bool timed_out();
  void end_bsc(u8 how);

  Phase phase_ = Phase::start;
  bool programmed_ = false;    ///< A register that only a Type 3 has was written.
  bool turn_ordered_ = false;  ///< The program wrote the state 9/7.
  Latches control_;            ///< The steal bits.
  u8 count_ = 0;
  u32 address_ = 0;
  bool buffer_requested_ = false;
  u16 bcc_ = 0;
  Latches misc_;  ///< Register X'4E'.
  Latches status_;
  std::optional<u16> header_;  ///< The SDLC address and control that wait in the PDF array.

  SymbolQueue outgoing_;
  SymbolQueue incoming_;  ///< Taken from the line, and not yet stored.
  std::size_t frame_length_ = 0;
  u8 frame_control_ = 0;
  u16 last_two_ = 0;  ///< Of a frame, which may turn out to be its FCS.

  bsc::Framer framer_;
  bsc::Tracker tracker_;  ///< Of what is received, or of control characters that are sent.
  Bytes framed_;
  bool transparent_ = false;
  bool skip_next_ = false;
  bool message_begun_ = false;
  emu::Time last_activity_{};
};

}  // namespace fep::scanner::type3
