// An SDLC frame as stations see it: address, control, any information, and the FCS.
#pragma once

#include "emu/base/crc.hpp"
#include "scanner/station/sdlc/control.hpp"

namespace fep::scanner::sdlc {

constexpr std::size_t header_size = 2;
constexpr std::size_t shortest_frame = header_size + fcs_size;

inline Bytes make_frame(u8 address, Control control, ByteView information = {}) {
  Bytes frame{address, control.byte()};
  append(frame, information);
  return with_fcs(frame);
}

/// The caller has checked that the frame is not too short.
constexpr ByteView information_of(ByteView frame) {
  return frame.subspan(header_size, frame.size() - shortest_frame);
}

}  // namespace fep::scanner::sdlc
