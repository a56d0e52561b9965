#include "emu/log.hpp"

#include <fmt/core.h>

#include "emu/base/text.hpp"

namespace fep::emu {

void Log::write(int number, char severity, std::string_view text) const {
  if (sink_) sink_(fmt::format("FEP{:03}{} {}", number, severity, printable(text)));
}

}  // namespace fep::emu
