// How a line is installed.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "emu/base/types.hpp"

namespace fep::scanner {

/// An automatic calling unit. It takes an interface address of its own.
struct AutocallOptions {
  u16 address = 0;
  /// From a number, in decimal digits, to the "host:port" that it reaches. No other is called.
  std::map<std::string, std::string> directory{};
};

struct LineOptions {
  u16 address = 0;                            ///< Of a duplex pair, the one that transmits.
  std::optional<u16> receive_address{};       ///< The other one of a duplex pair.
  bool switched = false;                      ///< A connection rings, and dropping DTR hangs up.
  u32 speed = 0;                              ///< Bits a second; 0 is as fast as the program goes.
  std::optional<AutocallOptions> autocall{};  ///< Only on a switched line.
};

}  // namespace fep::scanner
