// A configuration as plain values. docs/configuration.md describes the file.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "channel/spec.hpp"
#include "emu/model.hpp"
#include "scanner/line/options.hpp"
#include "scanner/net/network.hpp"
#include "scanner/station/cluster/cluster.hpp"
#include "scanner/station/dlsw/dlsw.hpp"
#include "scanner/station/raw.hpp"
#include "scanner/station/typewriter.hpp"
#include "scanner/types.hpp"

namespace fep::conf {

using scanner::net::Endpoint;

constexpr std::string_view builtin_ep = "builtin-ep";
constexpr std::size_t max_config_size = std::size_t{1} << 20;
constexpr std::size_t shortest_panel_token = 16;

enum class Device { ibm3274, ibm3271, tty, ibm2741, sdlc, bsc, dlsw };

struct Line : scanner::LineOptions {
  using Settings =
      std::variant<scanner::ClusterSettings, scanner::TtySettings, scanner::Ibm2741Settings,
                   scanner::RawSdlcSettings, scanner::RawBscSettings, scanner::DlswSettings>;

  Device device = Device::ibm3274;
  Settings settings;               ///< Of the kind that the device takes.
  std::optional<Endpoint> listen;  ///< Port 0 is any free port.
  std::optional<Endpoint> connect;
  std::optional<u8> subchannel;  ///< Under builtin-ep; by default the next one free.
  int defined_at = 0;            ///< The line of the file.
};

/// A 3274 that is on no line: a data link switch stands in front of it.
struct Cluster {
  Endpoint listen;  ///< For its clients.
  std::optional<Endpoint> dlsw_listen;
  std::optional<Endpoint> dlsw_connect;
  scanner::ClusterSettings settings;
  scanner::DlswAddresses addresses;
  int defined_at = 0;
};

struct Remote {
  u16 line = 0;
  u8 station = 0xC1;
};

struct Config {
  std::string source;  ///< What messages call it: the file's name.
  emu::Model model;
  bool paced = false;
  std::string program;  ///< "builtin-ep", a module relative to the folder of `source`, or empty.
  int program_defined_at = 0;
  std::optional<Endpoint> panel;
  std::string panel_token;
  std::vector<channel::AdapterSpec> adapters;
  std::vector<scanner::Type> scanners;
  std::vector<Line> lines;
  std::vector<Cluster> clusters;
  std::optional<Remote> remote;

  /// By either address of a duplex pair; null if there is none.
  const Line* find_line(u16 address) const;

  /// Each of these throws Error with the file, the line, the cause and the allowed values.
  static Config read(const std::filesystem::path& file);
  /// Paths in the text are relative to the folder of `source`.
  static Config parse(std::string_view text, const std::filesystem::path& source = "(text)");

  /// The controller of a statement with no config=, which suits the stock NCP HJS3705.
  static Config standard();
};

/// Whether only this machine can reach a host of that name or address.
bool is_loopback(std::string_view host);

}  // namespace fep::conf
