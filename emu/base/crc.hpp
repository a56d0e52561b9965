// The two block checks of the 3705, a byte at a time. The CCU's assist, the Type 3 scanner and the
// stations all use these.
#pragma once

#include "emu/base/types.hpp"

namespace fep {

/// BSC's CRC-16. It starts from zero and is sent low byte first.
u16 bsc_crc(u16 crc, u8 byte);

/// SDLC's frame check. It starts from `sdlc_crc_start` and is sent inverted, low byte first; over a
/// good frame and its FCS the result is `sdlc_crc_good`.
u16 sdlc_crc(u16 crc, u8 byte);
constexpr u16 sdlc_crc_start = 0xFFFF;
constexpr u16 sdlc_crc_good = 0xF0B8;

constexpr std::size_t fcs_size = 2;

/// The frame followed by its FCS.
Bytes with_fcs(ByteView frame);
/// Whether a frame that ends in an FCS is undamaged.
bool fcs_is_good(ByteView frame_and_fcs);

}  // namespace fep
