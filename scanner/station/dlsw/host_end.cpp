// The switch that hangs on a controller's line, and answers polls for the stations beyond it.
#include <fmt/core.h>

#include <algorithm>
#include <list>
#include <utility>

#include "scanner/station/dlsw/circuit.hpp"
#include "scanner/station/sdlc/secondary.hpp"

namespace fep::scanner {
namespace {

using namespace std::chrono_literals;
using dlsw::Circuit;

/// One station, as the controller sees it.
class Proxy final : sdlc::Secondary::User, Circuit::User {
 public:
  /// `changed` is called when the circuit has news for a poll that went unanswered.
  Proxy(sdlc::Drops& line, dlsw::Partner& partner, const DlswAddresses& addresses, u8 address,
        emu::Callback changed)
      : link_(line, address, *this),
        circuit_(partner, dlsw::host_party(addresses), dlsw::station_party(addresses, address),
                 fmt::format("station {:02X}", address), *this),
        changed_(std::move(changed)) {}

  bool reachable() const { return circuit_.established(); }

 private:
  bool contact_requested() override {
    // SNRM in mid-session resets the station, which takes a new circuit.
    if (used_) circuit_.halt();
    circuit_.start();
    circuit_.contact();
    return circuit_.state() == Circuit::State::connected;
  }

  void link_changed(bool up) override {
    if (!up) return circuit_.halt();
    for (Bytes& field : std::exchange(early_, {})) link_.send(std::move(field));
  }

  void information(ByteView field) override {
    used_ = true;
    circuit_.send(field);
  }

  std::optional<Bytes> identify(ByteView request) override {
    circuit_.start();
    if (!identity_) ask_identity(request);
    return identity_;
  }

  void acknowledged() override {
    used_ = true;
    circuit_.delivered();
  }

  void circuit_changed() override {
    if (circuit_.state() != Circuit::State::connected) {
      if (link_.up()) link_.disconnect();
      early_.clear();
      used_ = false;
    }
    if (!circuit_.established()) {
      identity_.reset();
      asked_ = false;
    }
    link_.set_busy(circuit_.congested());
    changed_();
  }

  // A station on a LAN begins with an empty XID, and says who it is once that has been answered.
  void xid_arrived(ByteView field) override {
    if (field.empty()) return ask_identity({});
    identity_.emplace(field.begin(), field.end());
    changed_();
  }

  void information_arrived(ByteView field) override {
    Bytes bytes(field.begin(), field.end());
    if (link_.up()) return link_.send(std::move(bytes));
    early_.push_back(std::move(bytes));
  }

  std::size_t undelivered() const override { return link_.queued() + early_.size(); }

  void ask_identity(ByteView request) {
    if (circuit_.established() && !std::exchange(asked_, true)) circuit_.send_xid(request);
  }

  sdlc::Secondary link_;
  Circuit circuit_;
  emu::Callback changed_;
  std::optional<Bytes> identity_;
  std::vector<Bytes> early_;  ///< Information that came before the controller's next SNRM.
  bool asked_ = false;
  bool used_ = false;
};

class HostEnd final : public Station {
 public:
  HostEnd(const Site& site, const DlswSettings& settings)
      : clock_(site.clock), partner_(site), line_(site), review_(clock_, [this] { review(); }) {
    for (const u8 address : settings.stations) {
      stations_.emplace_back(line_, partner_, settings.addresses, address,
                             [this] { review_.post(); });
    }
  }

  Protocol protocol() const override { return Protocol::sdlc; }

  void attach(Wire& wire) override {
    wire_ = &wire;
    line_.attach(wire);
  }

  void receive(ByteView frame) override {
    const auto kind = sdlc::Control::parse(frame.size() < 2 ? 0 : frame[1]).kind;
    unanswered_.clear();
    const std::size_t before = wire_->backlog();
    line_.receive(frame);
    if ((kind == sdlc::Kind::snrm || kind == sdlc::Kind::xid) && wire_->backlog() == before) {
      append(unanswered_, frame);
      asked_at_ = clock_.now();
    }
  }

  void terminal_ready(bool on) override {
    if (on) return;
    unanswered_.clear();
    line_.reset();
  }

  void hang_up() override { partner_.drop(); }
  std::vector<std::string> sessions() const override { return partner_.describe(); }

 private:
  /// A later answer might cross the controller's next poll.
  static constexpr emu::Time latest_answer = 500ms;

  // SNRM and XID need the partner's word. If that comes in time, they are answered after all.
  void review() {
    const bool reachable = std::ranges::any_of(stations_, &Proxy::reachable);
    if (std::exchange(connected_, reachable) != reachable) wire_->set_connected(reachable);
    const emu::Time asked_at = asked_at_;
    if (unanswered_.empty() || clock_.now() - asked_at > latest_answer) return;
    receive(std::exchange(unanswered_, {}));
    asked_at_ = asked_at;
  }

  emu::Clock& clock_;
  dlsw::Partner partner_;
  sdlc::Drops line_;
  std::list<Proxy> stations_;
  Wire* wire_ = nullptr;
  bool connected_ = false;
  Bytes unanswered_;
  emu::Time asked_at_{};
  emu::Task review_;
};

}  // namespace

std::unique_ptr<Station> make_dlsw(const Site& site, const DlswSettings& settings) {
  if (settings.stations.empty()) throw Error("a DLSw line needs at least one station");
  return std::make_unique<HostEnd>(site, settings);
}

}  // namespace fep::scanner
