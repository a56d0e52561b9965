// The program that a configuration holds at power-on.
#pragma once

#include "conf/config.hpp"
#include "emu/program.hpp"

namespace fep::conf {

/// For a configuration with a `program`. Throws Error, with the file and line, if it cannot be read
/// or does not fit in storage.
emu::Program held_program(const Config& config);

}  // namespace fep::conf
