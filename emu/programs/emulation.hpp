// builtin-ep, our own emulation of an IBM 2703, made ready for a set of lines.
//
// It needs one channel adapter, of Type 1 or 4, and Type 2 scanners. The image lies at address 0
// and is entered there. It can be held at power-on, or loaded by IBM's loader, or it can load
// itself: see `emulation_loader`.
#pragma once

#include <span>

#include "emu/program.hpp"

namespace fep::emu {

struct EmulatedLine {
  enum class Kind : u8 { tty, ibm2741, bsc };  ///< BSC is in EBCDIC.

  u16 address = 0;
  u8 subchannel = 0;
  Kind kind = Kind::tty;
};

/// Throws Error if two lines have the same address or subchannel.
Program emulation_program(std::span<const EmulatedLine> lines);

/// The part of the image to send with Write IPL. One Write of the whole image then completes the
/// load.
ByteView emulation_loader(const Program& program);

}  // namespace fep::emu
