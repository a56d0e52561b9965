// Tables of a configuration, as text to be joined.
#pragma once

#include <fmt/core.h>

#include <string>

#include "emu/base/types.hpp"

namespace fep::test::tables {

inline std::string adapter(int type, std::string_view more = {}) {
  return fmt::format("[[adapter]]\ntype = {}\n{}\n", type, more);
}

inline std::string emulating_adapter(int type, std::string_view subchannels = "20-2F") {
  return adapter(type, fmt::format("emulation = '{}'", subchannels));
}

/// A line that listens.
inline std::string line(u32 address, std::string_view device, int port = 0) {
  return fmt::format("[[line]]\naddress = '{:03X}'\ndevice = '{}'\nlisten = {}\n", address, device,
                     port);
}

}  // namespace fep::test::tables
