// The registers of a Type 2 interface.
#include "scanner/type2/icw.hpp"

namespace fep::scanner::type2 {
namespace {

/// A register of the 4705.
constexpr u8 icw_52 = 0x48;
namespace out48 {
constexpr u16 set_syn_code = bit(0, 1);
constexpr u16 long_space = bit(0, 4);
constexpr u16 local_loop = bit(0, 5);
constexpr u16 units = bit(0, 6) | bit(0, 7);
}  // namespace out48

constexpr u8 mask_of(int bits) { return static_cast<u8>((1 << bits) - 1); }

}  // namespace

bool Icw::amdahl() const { return frame_.machine.model().family == emu::Family::amdahl4705; }

Icw::Format Icw::decode_lcd() const {
  using Kind = Format::Kind;
  switch (lcd_) {
    case 0x0:
      return {Kind::start_stop, mask_of(6)};
    case 0x1:
      return amdahl() ? Format{Kind::start_stop, mask_of(6)} : Format{};
    case 0x2:
      return {Kind::start_stop, mask_of(5)};
    case 0x3:
      return {Kind::autocall};
    case 0x4:
    case 0x5:
      return {Kind::start_stop, mask_of(7)};
    case 0x6:
    case 0x7:
      return {Kind::start_stop, mask_of(8)};
    case 0x8:
    case 0x9:
      return {Kind::sdlc};
    case 0xC:
      return {Kind::bsc, mask_of(8), bsc::ebcdic.syn};
    case 0xD:
      return {Kind::bsc, mask_of(8), bsc::ascii.syn};
    case 0xE:
      return amdahl() ? Format{Kind::bsc, mask_of(frame_.syn_bits), frame_.syn_code} : Format{};
    default:
      return {};
  }
}

Protocol Icw::protocol() const {
  if (format_.kind == Format::Kind::sdlc) return Protocol::sdlc;
  return format_.kind == Format::Kind::bsc ? Protocol::bsc : Protocol::start_stop;
}

void Icw::select() { copy_ = {read_scf_pdf(), read_lcd_pcf(), read_icw_32()}; }

emu::Answer Icw::input(u8 address) {
  if (address == reg::scf_pdf) return copy_.scf_pdf;
  if (address == reg::lcd_pcf) {
    line_.attend();
    return copy_.lcd_pcf;
  }
  if (address == reg::icw_32) return copy_.icw_32;
  if (address == icw_52 && amdahl()) return icw_52_.value();
  return std::nullopt;
}

bool Icw::output(u8 address, u32 value) {
  switch (address) {
    case reg::scf_pdf:
      pdf_ = byte1(value);
      write_scf(value);
      return true;
    case reg::lcd_pcf:
      write_lcd_pcf(value);
      line_.attend();
      format_ = decode_lcd();
      completed_ = false;
      return true;
    case reg::sdf:
      write_sdf(value);
      return true;
    case reg::icw_32:
      write_icw_34(value);
      return true;
    default:
      if (address != icw_52 || !amdahl()) return false;
      write_icw_52(Latches(value));
      return true;
  }
}

void Icw::write_icw_52(Latches bits) {
  if (bits.has(out48::set_syn_code)) {
    frame_.syn_bits = 5 + byte0(bits.value() & out48::units);
    frame_.syn_code = static_cast<u8>(byte1(bits.value()) >> (8 - frame_.syn_bits));
    format_ = decode_lcd();
  }
  if (bits.has(out48::local_loop) != icw_52_.has(out48::local_loop)) {
    line_.set_wrap(bits.has(out48::local_loop));
  }
  icw_52_ = Latches(bits.value() & (out48::long_space | out48::local_loop));
  line_.wake();
}

void Icw::reset() {
  Interface::reset();
  format_ = decode_lcd();
  icw_52_ = {};
  copy_ = {};
}

}  // namespace fep::scanner::type2
