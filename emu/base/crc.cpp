#include "emu/base/crc.hpp"

#include <boost/crc.hpp>

#include <array>

namespace fep {
namespace {

using Table = std::array<u16, 256>;

// Boost's optimal CRC cannot be resumed cheaply from a stored value, so it only fills the tables.
template <u16 polynomial>
Table make_table() {
  Table table{};
  for (std::size_t byte = 0; byte < table.size(); ++byte) {
    boost::crc_basic<16> crc(polynomial, 0, 0, true, true);
    crc.process_byte(static_cast<u8>(byte));
    table[byte] = static_cast<u16>(crc.checksum());
  }
  return table;
}

template <u16 polynomial>
u16 advance(u16 crc, u8 byte) {
  static const Table table = make_table<polynomial>();
  return byte0(crc) ^ table[byte1(crc) ^ byte];
}

u16 frame_crc(ByteView bytes) {
  u16 crc = sdlc_crc_start;
  for (const u8 byte : bytes) crc = sdlc_crc(crc, byte);
  return crc;
}

}  // namespace

u16 bsc_crc(u16 crc, u8 byte) { return advance<0x8005>(crc, byte); }
u16 sdlc_crc(u16 crc, u8 byte) { return advance<0x1021>(crc, byte); }

Bytes with_fcs(ByteView frame) {
  const u32 fcs = ~u32{frame_crc(frame)};
  Bytes result(frame.begin(), frame.end());
  result.push_back(byte1(fcs));
  result.push_back(byte0(fcs));
  return result;
}

bool fcs_is_good(ByteView frame_and_fcs) { return frame_crc(frame_and_fcs) == sdlc_crc_good; }

}  // namespace fep
