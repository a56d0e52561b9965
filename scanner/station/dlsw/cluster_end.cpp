// The switch that stands in front of a built-in 3274, and polls it as a controller would.
//
// The line between the two loses nothing and the 3274 answers every poll, so there are no
// time-outs.
#include <fmt/core.h>

#include <algorithm>
#include <list>
#include <utility>

#include "scanner/station/dlsw/circuit.hpp"
#include "scanner/station/sdlc/frame.hpp"

namespace fep::scanner {
namespace {

using namespace std::chrono_literals;
using dlsw::Circuit;
using sdlc::Control;
using sdlc::Kind;

/// The primary's end of the link to one station.
class Primary final : Circuit::User {
 public:
  /// `stirred` is called when there is something new to say to the station.
  Primary(dlsw::Partner& partner, const DlswAddresses& addresses, u8 address, emu::Callback stirred)
      : address_(address),
        stirred_(std::move(stirred)),
        circuit_(partner, dlsw::station_party(addresses, address), dlsw::host_party(addresses),
                 fmt::format("station {:02X}", address), *this),
        retry_(partner.site().clock, [this] { circuit_.start(); }) {}

  /// The frames of one turn, of which the last polls; none if the station needs no turn.
  std::vector<Bytes> turn() {
    if (const auto command = next_command()) {
      command_ = *command;
      return {frame({command_, true})};
    }
    if (!up_) return {};
    command_ = Kind::rr;
    std::vector<Bytes> frames;
    const std::size_t count = station_busy_ ? 0 : std::min(queue_.size(), sdlc::window);
    for (std::size_t i = 0; i < count; ++i) {
      const int number = (oldest_ + static_cast<int>(i)) % sdlc::modulus;
      frames.push_back(frame({Kind::information, false, expected_, number}, queue_[i]));
    }
    frames.push_back(frame({circuit_.congested() ? Kind::rnr : Kind::rr, true, expected_}));
    return frames;
  }

  void take(Control control, ByteView field) {
    if (control.numbered()) {
      if (!stale_) take_numbered(control, field);
    } else if (control.kind == Kind::xid) {
      if (std::exchange(identify_, false)) circuit_.send_xid(field);
    } else if (control.kind == Kind::ua && command_ == Kind::snrm) {
      up_ = true;
      stale_ = circuit_.state() != Circuit::State::contact_pending;
      oldest_ = expected_ = 0;
      station_busy_ = false;
      if (!stale_) circuit_.contact();
    } else if (command_ == Kind::disc) {
      up_ = stale_ = false;
    } else {
      circuit_.halt();
    }
  }

 private:
  static constexpr emu::Time retry_pause = 1s;

  std::optional<Kind> next_command() const {
    if (stale_) return Kind::disc;
    if (identify_) return Kind::xid;
    if (circuit_.state() == Circuit::State::contact_pending) return Kind::snrm;
    return std::nullopt;
  }

  void take_numbered(Control control, ByteView field) {
    for (; oldest_ != control.received && !queue_.empty();
         oldest_ = (oldest_ + 1) % sdlc::modulus) {
      queue_.pop_front();
    }
    station_busy_ = control.kind == Kind::rnr;
    if (control.kind == Kind::information && control.sent == expected_) {
      expected_ = (expected_ + 1) % sdlc::modulus;
      circuit_.send(field);
    }
    circuit_.delivered();
  }

  Bytes frame(Control control, ByteView field = {}) const {
    return sdlc::make_frame(address_, control, field);
  }

  void circuit_changed() override {
    const Circuit::State state = circuit_.state();
    if (state != Circuit::State::connected) {
      stale_ = up_;
      queue_.clear();
    }
    if (state == Circuit::State::disconnected) retry_.start(retry_pause);
    if (!circuit_.established()) identify_ = greeted_ = false;
    if (circuit_.established() && circuit_.origin() && !std::exchange(greeted_, true)) {
      circuit_.send_xid({});
    }
    stirred_();
  }

  void xid_arrived(ByteView /*field*/) override {
    identify_ = true;
    stirred_();
  }

  void information_arrived(ByteView field) override {
    queue_.emplace_back(field.begin(), field.end());
    stirred_();
  }

  std::size_t undelivered() const override { return queue_.size(); }

  u8 address_;
  emu::Callback stirred_;
  Circuit circuit_;
  Kind command_ = Kind::rr;  ///< What the station was last asked.
  bool up_ = false;
  bool stale_ = false;  ///< The link is up, but for a connection that has ended.
  bool identify_ = false;
  bool greeted_ = false;
  bool station_busy_ = false;
  std::deque<Bytes> queue_;
  int oldest_ = 0;    ///< N(S) of the front of the queue.
  int expected_ = 0;  ///< N(S) of the next frame from the station.
  emu::Timer retry_;
};

class ClusterEnd final : public DlswCluster, Wire {
 public:
  ClusterEnd(const Site& site, const DlswAddresses& addresses, const ClusterSettings& settings,
             const net::Endpoint& clients)
      : clock_(site.clock),
        partner_(site),
        serve_(clock_, [this] { serve(); }),
        cluster_(make_3274(settings, {site.clock, site.network, site.log, site.name, clients})) {
    const ClusterSettings complete = settings.or_station(ClusterSettings::standard_3274);
    for (const u8 address : complete.stations) {
      links_.emplace_back(partner_, addresses, address, [this] { stir(); });
    }
    cluster_->attach(*this);
    cluster_->terminal_ready(true);
  }

  std::vector<std::string> sessions() const override {
    std::vector<std::string> lines = partner_.describe();
    for (std::string& line : cluster_->sessions()) lines.push_back(std::move(line));
    return lines;
  }

 private:
  void send(ByteView frame) override {
    answers_.emplace_back(frame.begin(), frame.end());
    serve_.post();
  }
  void end_transmission() override {}
  void send_break() override {}
  std::size_t backlog() const override { return 0; }
  void set_connected(bool /*connected*/) override {}
  void set_congested(bool /*congested*/) override {}

  // The 3274 may be holding its answer to a poll.
  void stir() {
    clock_.announce_input();
    serve_.post();
  }

  // The station at the back of the list is the one whose turn it is.
  void serve() {
    for (const Bytes& frame : std::exchange(answers_, {})) {
      const Control control = Control::parse(frame[1]);
      links_.back().take(control, sdlc::information_of(frame));
      if (control.poll_final) polling_ = false;
    }
    for (std::size_t tried = 0; !polling_ && tried < links_.size(); ++tried) {
      links_.splice(links_.end(), links_, links_.begin());
      for (const Bytes& frame : links_.back().turn()) {
        polling_ = true;
        cluster_->receive(frame);
      }
    }
  }

  emu::Clock& clock_;
  dlsw::Partner partner_;
  std::list<Primary> links_;
  std::vector<Bytes> answers_;
  bool polling_ = false;
  emu::Task serve_;
  std::unique_ptr<Station> cluster_;
};

}  // namespace

std::unique_ptr<DlswCluster> make_dlsw_cluster(const Site& site, const DlswAddresses& addresses,
                                               const ClusterSettings& cluster,
                                               const net::Endpoint& clients) {
  return std::make_unique<ClusterEnd>(site, addresses, cluster, clients);
}

}  // namespace fep::scanner
