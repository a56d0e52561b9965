// The little of the 3270 data stream that a cluster must know, since the clients keep the screens.
#pragma once

#include <array>

#include "emu/base/types.hpp"

namespace fep::scanner::ds3270 {

namespace command {
constexpr u8 write = 0xF1, erase_write = 0xF5, erase_write_alternate = 0x7E,
             erase_unprotected = 0x6F, read_buffer = 0xF2, read_modified = 0xF6,
             read_modified_all = 0x6E, write_structured_field = 0xF3;
}
/// The write control character, which follows the three write commands.
namespace wcc {
constexpr u8 reset_modified = 0x01, restore_keyboard = 0x02, start_printer = 0x08;
}
namespace order {
constexpr u8 set_address = 0x11, insert_cursor = 0x13, new_line = 0x15, start_field = 0x1D;
}
namespace attribute {
constexpr u8 unprotected = 0x00, protect = 0x20;
}
namespace aid {
constexpr u8 enter = 0x7D, clear = 0x6D, structured_field = 0x88;
}

constexpr u8 blank = 0x40;
constexpr int rows = 24;
constexpr int columns = 80;
/// What SYSREQ sends in place of an AID and a cursor address: SOH % / STX.
constexpr std::array<u8, 4> test_request{0x01, 0x6C, 0x61, 0x02};

/// The graphic that stands for six bits: in an address, a WCC, an attribute or a BSC address.
u8 graphic(int six_bits);
constexpr int six_bits(u8 graphic) { return graphic & 0x3F; }
void append_address(Bytes& stream, int address);

constexpr bool is_write(u8 code) {
  return code == command::write || code == command::erase_write ||
         code == command::erase_write_alternate;
}
constexpr bool is_read(u8 code) {
  return code == command::read_buffer || code == command::read_modified ||
         code == command::read_modified_all;
}
/// Whether the stream is a write with one of these WCC bits.
bool has_wcc(ByteView stream, u8 bits);
bool is_test_request(ByteView input);

/// The characters of a Read Modified reply or a test request, without their addresses.
Bytes typed_text(ByteView input);
/// A write that does nothing but restore the keyboard.
Bytes unlock_keyboard();
/// An Erase/Write that leaves the screen blank.
Bytes blank_screen(bool unlock);

}  // namespace fep::scanner::ds3270
