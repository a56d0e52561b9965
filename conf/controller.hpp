// A whole controller, built from a configuration: the machine, its adapters and scanners, and the
// station on each line. It has no thread and no clock of its own; see emu::Machine::run.
#pragma once

#include <map>
#include <memory>

#include "channel/adapters.hpp"
#include "conf/config.hpp"
#include "conf/missing_adapters.hpp"
#include "emu/machine.hpp"
#include "emu/remote_loader.hpp"
#include "scanner/scanners.hpp"

namespace fep::conf {

/// Where a host's unit is plugged in.
struct Unit {
  int adapter = 1;  ///< From 1, in the order of the configuration.
  char side = 'A';  ///< 'B' is the second interface of a Type 3 or of a two-channel switch.
  /// The low byte of the unit address. Within the adapter's `emulation` range it is that emulation
  /// subchannel; outside it, or absent, it is the native subchannel.
  std::optional<u8> address = std::nullopt;
};

class Controller {
 public:
  /// Stations to hang on configured lines in place of their devices, by line address. Such a line
  /// opens no socket. They must outlast the controller.
  using Stations = std::map<u16, scanner::Station*>;

  /// Opens the sockets and powers on: an IPL, or the configuration's program. Throws Error.
  /// The network must outlast the controller.
  Controller(Config config, scanner::net::Network& network, emu::Log log = {},
             const Stations& stations = {});
  ~Controller();
  Controller(const Controller&) = delete;
  Controller& operator=(const Controller&) = delete;

  const Config& config() const { return config_; }
  emu::Machine& machine() { return machine_; }
  channel::Adapters& adapters() { return adapters_; }
  scanner::Scanners& scanners() { return scanners_; }

  /// Power on, and the Load key: an IPL, or a fresh copy of the configuration's program.
  void load();

  /// Throws Error, naming what there is, if there is no such adapter or side.
  channel::Port& port(const Unit& unit = {});

  /// These take either address of a duplex pair, and throw Error if no such line is configured.
  scanner::Line& line(u16 address) const;
  scanner::Station& station(u16 line_address) const { return line(line_address).station(); }
  /// Where the line listens, if it does, with the port that was chosen for port 0.
  std::optional<Endpoint> listening(u16 line_address) const;
  /// The same, but throws Error if it does not listen.
  Endpoint endpoint(u16 line_address) const;

  /// One for each of the configuration's clusters.
  const std::vector<std::unique_ptr<scanner::DlswCluster>>& clusters() const { return clusters_; }

 private:
  class LineNetwork;

  void install(const Line& line, scanner::net::Network& network);
  void install(const Cluster& cluster, scanner::net::Network& network);
  void install(const Remote& remote);
  bool any_channel_switch_on() const;

  const Config config_;
  const std::optional<emu::Program> program_;
  emu::Machine machine_;
  std::map<u16, std::unique_ptr<LineNetwork>> networks_;
  MissingAdapters missing_adapters_;
  channel::Adapters adapters_;
  scanner::Scanners scanners_;
  std::vector<std::unique_ptr<scanner::DlswCluster>> clusters_;
  std::optional<emu::RemoteLoader> remote_loader_;
};

}  // namespace fep::conf
