// The controller for the deck ncp-mixed.
#pragma once

#include <fmt/core.h>

#include <string>

namespace fep::test {

struct MixedPorts {
  int duplex = 0;
  int bsc = 0;
  int twx = 0;
  int switched = 0;
};

inline std::string mixed_configuration(const MixedPorts& ports) {
  return fmt::format(R"(
    storage = "128K"
    adapter = [{{type = 4}}]
    line = [
      {{address = ["020", "021"], device = "3274", listen = {}}},
      {{address = "022", device = "3271", listen = {}, terminals = 2}},
      {{address = "023", device = "tty", listen = {}, switched = true}},
      {{address = "024", device = "3274", listen = {}, switched = true, first_address = 8}},
    ])",
                     ports.duplex, ports.bsc, ports.twx, ports.switched);
}

}  // namespace fep::test
