// Our own 3705 programs. The build assembles each NAME.asm in this folder and embeds it; the
// subfolders hold what they COPY.
#pragma once

#include <string_view>

#include "emu/program.hpp"

namespace fep::emu {

/// Throws Error if there is no NAME.asm. Symbols are in upper case.
Program builtin_program(std::string_view name);

}  // namespace fep::emu
