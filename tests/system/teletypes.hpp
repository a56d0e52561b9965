// Teletype lines under our emulation program, for tests that need commands which wait.
#pragma once

#include <fmt/core.h>

#include <string>
#include <vector>

#include "tests/ibm/line_command.hpp"

namespace fep::test {

/// A configuration with a line for each port, from line 020 and subchannel 20 on.
inline std::string teletypes(const std::vector<int>& ports) {
  std::string config = "program = 'builtin-ep'\n[[adapter]]\ntype = 1\nemulation = '20-2F'\n";
  for (std::size_t line = 0; line < ports.size(); ++line) {
    config += fmt::format("[[line]]\naddress = '02{:X}'\ndevice = 'tty'\nlisten = {}\n", line,
                          ports[line]);
  }
  return config;
}

}  // namespace fep::test
