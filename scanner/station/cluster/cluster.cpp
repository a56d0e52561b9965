#include "scanner/station/cluster/cluster.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "emu/base/text.hpp"
#include "scanner/station/cluster/data_stream.hpp"
#include "scanner/station/cluster/lobby.hpp"
#include "scanner/station/sdlc/control.hpp"

namespace fep::scanner {
namespace {

constexpr std::size_t max_name = 8;
constexpr auto max_poll_hold = std::chrono::milliseconds(2000);
constexpr int max_local_address = 255;
constexpr u32 max_idblk = 0xFFF;
constexpr u32 max_idnum = 0xFFFFF;

bool fits_in_name(char c) {
  return (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '@' || c == '#' || c == '$';
}

void check_names(const ClusterSettings& settings, int first_address) {
  std::set<std::string> names;
  for (std::size_t index = 0; index < settings.stations.size(); ++index) {
    for (const auto& terminal : Terminal::identities(settings, index, first_address)) {
      const std::string& name = terminal.name;
      if (name.size() > max_name || !std::ranges::all_of(name, fits_in_name)) {
        throw Error(fmt::format("names: '{}' is not 1 to {} letters, digits, @, # or $",
                                printable(name), max_name));
      }
      if (!names.insert(name).second) throw Error("names: two terminals are called " + name);
    }
  }
  if (settings.names.size() > names.size()) {
    throw Error(fmt::format("names: there are {} names for {} terminals", settings.names.size(),
                            names.size()));
  }
}

void check_cluster(const ClusterSettings& settings, int first_address, int max_terminals) {
  for (const u8 station : settings.stations) {
    if (std::ranges::count(settings.stations, station) > 1) {
      throw Error(fmt::format("stations: {:02X} is there twice", station));
    }
  }
  if (settings.terminals < 1 || settings.terminals > max_terminals) {
    throw Error(
        fmt::format("terminals: {} is not from 1 to {}", settings.terminals, max_terminals));
  }
  const int last_address = first_address + settings.terminals - 1;
  for (const int printer : settings.printers) {
    if (printer < first_address || printer > last_address) {
      throw Error(fmt::format("printers: {} is not among the terminals, which are {} to {}",
                              printer, first_address, last_address));
    }
  }
  if (settings.poll_hold < emu::Time::zero() || settings.poll_hold > max_poll_hold) {
    throw Error(fmt::format("poll_hold: it must be from 0 to {} ms", max_poll_hold.count()));
  }
  check_names(settings, first_address);
}

}  // namespace

ClusterSettings ClusterSettings::or_station(u8 standard) const {
  ClusterSettings settings = *this;
  if (stations.empty()) settings.stations = {standard};
  return settings;
}

void check_3274(const ClusterSettings& settings) {
  for (const u8 station : settings.stations) {
    if (station == 0 || station == sdlc::all_stations) {
      throw Error(fmt::format("stations: {:02X} is not an SDLC address from 01 to FE", station));
    }
  }
  if (settings.first_address < 1 || settings.first_address > max_local_address) {
    throw Error(fmt::format("first_address: it must be from 1 to {}", max_local_address));
  }
  if (settings.idblk > max_idblk) throw Error("idblk: it must be from 000 to FFF");
  if (settings.idnum > max_idnum) throw Error("idnum: it must be from 00000 to FFFFF");
  check_cluster(settings.or_station(ClusterSettings::standard_3274), settings.first_address,
                max_local_address + 1 - settings.first_address);
}

void check_3271(const ClusterSettings& settings) {
  for (const u8 station : settings.stations) {
    const int unit = ds3270::six_bits(station);
    if (unit >= ClusterSettings::max_3271_terminals || ds3270::graphic(unit) != station) {
      throw Error(fmt::format(
          "stations: {:02X} is not a 3271's polling address: 40, C1-C9, 4A-50, D1-D9 or 5A-5F",
          station));
    }
  }
  check_cluster(settings.or_station(ClusterSettings::standard_3271), 0,
                ClusterSettings::max_3271_terminals);
}

}  // namespace fep::scanner
