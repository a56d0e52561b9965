// The registers of a Type 3 interface.
#include "scanner/type3/icw.hpp"

namespace fep::scanner::type3 {
namespace {

constexpr u8 steal_control = 0x48;
constexpr u8 steal_address = 0x49;
constexpr u8 bcc = 0x4A;
constexpr u8 extended_pcf = 0x4B;
constexpr u8 pdf_array = 0x4C;
constexpr u8 address_and_control = 0x4D;
constexpr u8 miscellaneous = 0x4E;
constexpr u8 status_bytes = 0x4F;

constexpr u16 out44_set_pdf = bit(0, 4);
constexpr u16 out45_set_extended_pcf = bit(0, 0);

/// Register X'48' has the four bits of the address that X'49' has no room for.
constexpr u32 high_address = 0xF0000;
constexpr int high_address_shift = 4;

}  // namespace

emu::Answer Icw::input(u8 address) {
  switch (address) {
    case reg::scf_pdf:
      return read_scf_pdf();
    case reg::lcd_pcf:
      return read_lcd_pcf();
    case reg::icw_32:
      return read_icw_32();
    case steal_control:
      return (address_ & high_address) >> high_address_shift | control_.value() | count_;
    case steal_address:
      return address_ & ~high_address;
    case bcc:
      return bcc_;
    case extended_pcf:
      return static_cast<u8>(phase_);
    case pdf_array:
      return pdf_;
    case miscellaneous:
      return misc_.value();
    case status_bytes:
      return status_.value() | (line_.leads().carrier ? status::carrier : 0);
    default:
      return std::nullopt;
  }
}

bool Icw::output(u8 address, u32 value) {
  if (address >= steal_control) programmed_ = true;
  switch (address) {
    case reg::scf_pdf:
      if ((value & out44_set_pdf) != 0 || is_autocall()) pdf_ = byte1(value);
      write_scf(value);
      break;
    case reg::lcd_pcf:
      write_state(value);
      break;
    case reg::sdf:
      write_sdf(value);
      break;
    case reg::icw_32:
      write_icw_34(value);
      break;
    case steal_control:
      address_ = (address_ & ~high_address) | (value << high_address_shift & high_address);
      control_ = Latches(value & (steal::valid | steal::data_chain | steal::message_chain));
      count_ = byte1(value);
      buffer_requested_ = false;
      break;
    case steal_address:
      address_ = (address_ & high_address) | static_cast<u16>(value);
      break;
    case bcc:
      bcc_ = static_cast<u16>(value);
      break;
    case pdf_array:
      pdf_ = byte1(value);
      break;
    case address_and_control:
      header_ = static_cast<u16>(value);
      break;
    case miscellaneous:  // This also sets the array's pointers, which empties it.
      misc_ = Latches(value);
      header_.reset();
      break;
    case status_bytes:
      write_status(value);
      break;
    default:
      return false;
  }
  line_.hurry();
  return true;
}

void Icw::write_state(u32 value) {
  write_lcd_pcf(value);
  if ((value & out45_set_extended_pcf) == 0) return;
  restart();
  phase_ = static_cast<Phase>(byte0(value) % 16);
  turn_ordered_ = pcf_ == Pcf::transmit && phase_ == Phase::idle;
}

void Icw::write_status(u32 value) {
  constexpr u16 copied = status::flush | status::ack1_expected;
  status_.reset(value | copied);
  status_.set(value & copied);
  set_status_byte(byte1(value));
}

void Icw::reset() {
  Interface::reset();
  restart();
  control_ = misc_ = status_ = {};
  count_ = 0;
  address_ = 0;
  bcc_ = 0;
  header_.reset();
  programmed_ = false;
}

}  // namespace fep::scanner::type3
