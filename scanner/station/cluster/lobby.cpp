#include "scanner/station/cluster/lobby.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "emu/base/text.hpp"

namespace fep::scanner {

using net::Tn3270;

std::vector<Terminal::Identity> Terminal::identities(const ClusterSettings& settings,
                                                     std::size_t index, int first_address) {
  std::vector<Identity> all;
  const u8 station = settings.stations[index];
  std::size_t place = index * static_cast<std::size_t>(settings.terminals);
  for (int address = first_address; address < first_address + settings.terminals; ++address) {
    const bool named = place < settings.names.size() && !settings.names[place].empty();
    all.push_back(
        {named ? to_upper(settings.names[place]) : fmt::format("{:02X}{:02X}", station, address),
         station, address, std::ranges::count(settings.printers, address) > 0});
    ++place;
  }
  return all;
}

void Terminal::notice(std::string_view message) {
  if (client_) console_->notice(fmt::format("fep3705 terminal {}\n{}", identity_.name, message));
}

void Terminal::evict() {
  holder_->ended(
      fmt::format("more than {} bytes of its input were waiting for the host", max_waiting_input));
}

/// One connection, from its negotiation to its end.
class Lobby::Visitor final : Tn3270::Host {
 public:
  Visitor(Lobby& lobby, std::unique_ptr<net::Connection> connection)
      : lobby_(lobby),
        client_(std::move(connection), lobby.functions_, *this),
        timer_(lobby.site_.clock,
               [this] { ended(told_ ? "" : "it did not finish telnet negotiation in time"); }) {
    timer_.start(negotiation_time);
  }

  bool gone() const { return gone_; }

  void ended(std::string_view problem) override {
    if (std::exchange(gone_, true)) return;
    if (!problem.empty()) warn(403, fmt::format("was dropped: {}", problem));
    client_.close();
    timer_.stop();
    lobby_.sweep_.post();
    Terminal* const terminal = release();
    if (!terminal || !std::exchange(terminal->client_, nullptr)) return;
    terminal->console_.reset();
    lobby_.site_.log.info(401, fmt::format("{}: {} has left terminal {}", lobby_.site_.name,
                                           client_.peer().text(), terminal->identity().name));
    terminal->departed();
    lobby_.count_seated(-1);
  }

 private:
  std::variant<std::string, Tn3270::Refusal> choose(const Tn3270::Device& device) override {
    release();
    const auto found = lobby_.find(device);
    if (const auto* refusal = std::get_if<Refusal>(&found)) {
      if (std::exchange(reason_, refusal->reason) != refusal->reason) {
        warn(402, "was refused: " + reason_);
      }
      // A display that asked for no name has nothing else to try, and can be told on its screen.
      if (device.printer || !device.name.empty()) return refusal->code;
      return "NONE";
    }
    terminal_ = std::get<Terminal*>(found);
    terminal_->holder_ = this;
    return terminal_->identity().name;
  }

  void ready() override {
    if (!terminal_) {
      Console(client_).notice(
          fmt::format("fep3705 {}\nNo terminal: {}.", lobby_.site_.name, reason_));
      told_ = true;
      timer_.start(refusal_time);
      return;
    }
    timer_.stop();
    lobby_.site_.log.info(
        400, fmt::format("{}: {} ({}) is terminal {}", lobby_.site_.name, client_.peer().text(),
                         client_.device().type, terminal_->identity().name));
    client_.set_user(terminal_);
    terminal_->client_ = &client_;
    terminal_->console_.emplace(client_);
    lobby_.count_seated(+1);
    terminal_->arrived();
  }

  Terminal* release() {
    if (terminal_) terminal_->holder_ = nullptr;
    return std::exchange(terminal_, nullptr);
  }

  void warn(int number, std::string_view text) const {
    lobby_.site_.log.warning(
        number, fmt::format("{}: {} {}", lobby_.site_.name, client_.peer().text(), text));
  }

  Lobby& lobby_;
  Tn3270 client_;
  emu::Timer timer_;
  Terminal* terminal_ = nullptr;
  std::string reason_;
  bool told_ = false;
  bool gone_ = false;
};

Lobby::Lobby(const Site& site, std::vector<Terminal*> terminals,
             std::set<Tn3270::Function> functions, std::function<void(bool)> occupied)
    : site_(site),
      terminals_(std::move(terminals)),
      functions_(std::move(functions)),
      occupied_(std::move(occupied)),
      sweep_(site.clock, [this] { visitors_.remove_if(std::mem_fn(&Visitor::gone)); }) {
  if (!site.listen || site.connect) {
    throw Error("a cluster's clients call it, so it needs `listen` and cannot have `connect`");
  }
  listener_ = site.network.listen(*site.listen, [this](auto caller) { accept(std::move(caller)); });
}

Lobby::~Lobby() = default;

void Lobby::accept(std::unique_ptr<net::Connection> connection) {
  visitors_.remove_if(std::mem_fn(&Visitor::gone));
  const std::size_t limit = terminals_.size() + max_visitors;
  const bool was_full = std::exchange(full_, visitors_.size() >= limit);
  if (!full_) {
    visitors_.emplace_back(*this, std::move(connection));
    return;
  }
  connection->send(as_bytes("Too many connections to this port.\r\n"));
  if (!was_full) {
    site_.log.warning(404, fmt::format("{}: refusing connections beyond {}", site_.name, limit));
  }
}

std::variant<Terminal*, Lobby::Refusal> Lobby::find(const Tn3270::Device& device) const {
  using enum Tn3270::Refusal;
  const std::string_view kind = device.printer ? "printer" : "display";
  std::optional<u8> station;
  if (!device.name.empty()) {
    const auto named = std::ranges::find_if(
        terminals_, [&](const Terminal* each) { return each->identity().name == device.name; });
    constexpr std::size_t most_shown = 16;
    const std::string name = printable(device.name.substr(0, most_shown));
    if (named == terminals_.end()) {
      return Refusal{invalid_name, fmt::format("none here is called {}; the first is {}", name,
                                               terminals_.front()->identity().name)};
    }
    const Terminal::Identity& identity = (*named)->identity();
    if (device.associate) {
      if (!device.printer || identity.printer) {
        return Refusal{invalid_associate, "only a printer can be associated, with a display"};
      }
      station = identity.station;
    } else if (identity.printer != device.printer) {
      return Refusal{type_name_error, fmt::format("{} is not a {}", name, kind)};
    } else if ((*named)->holder_) {
      return Refusal{device_in_use, name + " is in use"};
    } else {
      return *named;
    }
  }
  Terminal* best = nullptr;
  bool exists = false;
  for (Terminal* each : terminals_) {
    const Terminal::Identity& identity = each->identity();
    if (identity.printer != device.printer || (station && identity.station != station)) continue;
    exists = true;
    if (!each->holder_ && (!best || each->prospect() < best->prospect())) best = each;
  }
  if (best) return best;
  if (exists) return Refusal{device_in_use, fmt::format("every {} is in use", kind)};
  return Refusal{station ? unsupported_request : invalid_device_type,
                 fmt::format("there is no {} here; see `printers` in the configuration", kind)};
}

void Lobby::count_seated(int change) {
  const bool was_occupied = std::exchange(seated_, seated_ + change) > 0;
  if (occupied_ && was_occupied != (seated_ > 0)) occupied_(seated_ > 0);
}

void Lobby::clear() {
  for (Visitor& visitor : visitors_) visitor.ended({});
}

std::vector<std::string> Lobby::sessions() const {
  std::vector<std::string> lines;
  for (const Terminal* terminal : terminals_) {
    if (const Tn3270* client = terminal->client_) {
      lines.push_back(fmt::format("{} {} {}: {}", terminal->identity().name, client->device().type,
                                  client->peer().text(), terminal->state()));
    }
  }
  return lines;
}

}  // namespace fep::scanner
