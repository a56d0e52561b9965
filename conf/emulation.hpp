// builtin-ep for a configuration.
#pragma once

#include <vector>

#include "conf/config.hpp"
#include "emu/programs/emulation.hpp"

namespace fep::conf {

/// Its start-stop and BSC lines. One with no `subchannel` gets the lowest that is free. Throws
/// Error, naming the cause, if builtin-ep cannot run on this machine.
std::vector<emu::EmulatedLine> emulated_lines(const Config& config);

inline emu::Program emulation_program(const Config& config) {
  return emu::emulation_program(emulated_lines(config));
}

}  // namespace fep::conf
