#include "conf/controller.hpp"

#include <fmt/core.h>

#include "conf/devices.hpp"
#include "conf/program.hpp"
#include "conf/table.hpp"

namespace fep::conf {

namespace net = scanner::net;

/// One line's view of the network, which notes the port that the line was given.
class Controller::LineNetwork : public net::Network {
 public:
  explicit LineNetwork(net::Network& network) : network_(network) {}

  std::unique_ptr<net::Handle> listen(const Endpoint& where, Connected accepted) override {
    auto handle = network_.listen(where, std::move(accepted));
    if (!listening_) listening_ = handle->endpoint();
    return handle;
  }
  std::unique_ptr<net::Handle> connect(const Endpoint& where, Connected done) override {
    return network_.connect(where, std::move(done));
  }

  const std::optional<Endpoint>& listening() const { return listening_; }

 private:
  net::Network& network_;
  std::optional<Endpoint> listening_;
};

Controller::Controller(Config config, net::Network& network, emu::Log log, const Stations& stations)
    : config_(std::move(config)),
      program_(config_.program.empty() ? std::nullopt : std::optional(held_program(config_))),
      machine_(config_.model, std::move(log)),
      missing_adapters_(machine_, config_),
      adapters_(machine_, config_.adapters),
      scanners_(machine_, config_.scanners) {
  for (const Line& line : config_.lines) {
    if (const auto own = stations.find(line.address); own != stations.end()) {
      scanners_.add_line(line, *own->second);
    } else {
      install(line, network);
    }
  }
  for (const Cluster& cluster : config_.clusters) install(cluster, network);
  if (config_.remote) install(*config_.remote);
  machine_.set_paced(config_.paced);
  load();
}

Controller::~Controller() = default;

void Controller::load() {
  if (program_) {
    adapters_.hold(*program_);
  } else {
    machine_.ccu().ipl();
  }
}

void Controller::install(const Line& line, net::Network& network) {
  const auto& view = networks_[line.address] = std::make_unique<LineNetwork>(network);
  const scanner::Site site{.clock = machine_.clock(),
                           .network = *view,
                           .log = machine_.log(),
                           .name = fmt::format("line {:03X}", line.address),
                           .listen = line.listen,
                           .connect = line.connect,
                           .switched = line.switched,
                           .lines = static_cast<int>(config_.lines.size())};
  try {
    scanners_.add_line(line, make_station(line, site));
  } catch (const Error& error) {
    refuse_at(config_.source, line.defined_at, fmt::format("{}: {}", site.name, error.what()));
  }
}

void Controller::install(const Cluster& cluster, net::Network& network) {
  const scanner::Site site{.clock = machine_.clock(),
                           .network = network,
                           .log = machine_.log(),
                           .name = fmt::format("cluster {}", clusters_.size() + 1),
                           .listen = cluster.dlsw_listen,
                           .connect = cluster.dlsw_connect};
  try {
    clusters_.push_back(
        make_dlsw_cluster(site, cluster.addresses, cluster.settings, cluster.listen));
  } catch (const Error& error) {
    refuse_at(config_.source, cluster.defined_at, fmt::format("{}: {}", site.name, error.what()));
  }
}

void Controller::install(const Remote& remote) {
  const scanner::LineOptions& trunk = line(remote.line).options();
  remote_loader_.emplace(machine_,
                         emu::RemoteLine{trunk.address, trunk.receive_address, remote.station},
                         [this] { return any_channel_switch_on(); });
}

bool Controller::any_channel_switch_on() const {
  for (std::size_t i = 0; i < config_.adapters.size(); ++i) {
    if (adapters_.switch_on(i, channel::Side::a)) return true;
    if (config_.adapters[i].has_side_b() && adapters_.switch_on(i, channel::Side::b)) return true;
  }
  return false;
}

channel::Port& Controller::port(const Unit& unit) {
  const auto index = static_cast<std::size_t>(unit.adapter - 1);
  channel::Address address{index, unit.side == 'B' ? channel::Side::b : channel::Side::a};
  if (index < config_.adapters.size() && unit.address &&
      config_.adapters[index].emulates(*unit.address)) {
    address.emulation = unit.address;
  }
  return adapters_.port(address);
}

scanner::Line& Controller::line(u16 address) const {
  if (scanner::Line* found = scanners_.find(address)) return *found;
  throw Error(fmt::format("there is no line {:03X} in {}", address, config_.source));
}

std::optional<Endpoint> Controller::listening(u16 line_address) const {
  const auto found = networks_.find(line(line_address).options().address);
  return found == networks_.end() ? std::nullopt : found->second->listening();
}

Endpoint Controller::endpoint(u16 line_address) const {
  if (const auto found = listening(line_address)) return *found;
  throw Error(fmt::format("line {:03X} does not listen", line_address));
}

}  // namespace fep::conf
