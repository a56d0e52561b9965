// A configuration as plain values. docs/configuration.md describes the file.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "emu/model.hpp"
#include "scanner/net/network.hpp"

namespace fep::conf {

using scanner::net::Endpoint;

struct Adapter {
  struct Range {
    u8 first = 0;
    u8 last = 0;
    bool holds(u8 subchannel) const { return first <= subchannel && subchannel <= last; }
  };

  int type = 2;
  std::optional<Range> emulation;
  bool two_channel_switch = false;
};

enum class ScannerType { type1, type2, type3, type3hs };

enum class Device { ibm3274, ibm3271, tty, ibm2741, sdlc, bsc, dlsw };

struct Line {
  u16 address = 0;                     ///< Of a duplex pair, the one that transmits.
  std::optional<u16> receive_address;  ///< The other one of a duplex pair.
  Device device = Device::ibm3274;
  std::optional<Endpoint> listen;  ///< Port 0 is any free port.
  std::optional<Endpoint> connect;
  u32 speed = 0;  ///< Bits a second; 0 is unpaced.
  bool switched = false;
};

struct Remote {
  u16 line = 0;
  u8 station = 0xC1;
};

struct Config {
  std::string source;  ///< What messages call it: the file's name.
  emu::Model model;
  bool paced = false;
  std::string program;  ///< "builtin-ep", a module with its path made absolute, or empty.
  std::optional<Endpoint> panel;
  std::vector<Adapter> adapters;
  std::vector<ScannerType> scanners;
  std::vector<Line> lines;
  std::optional<Remote> remote;

  /// Each of these throws Error with the file, the line, the cause and the allowed values.
  static Config read(const std::filesystem::path& file);
  /// Paths in the text are relative to the folder of `source`.
  static Config parse(std::string_view text, const std::filesystem::path& source = "(text)");

  /// The controller of a statement with no config=, which suits the stock NCP HJS3705.
  static Config standard();
};

}  // namespace fep::conf
