// The IBM 3274 on SDLC: a type 2 PU, which puts segments together and routes PIUs to its LUs.

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "scanner/station/cluster/logical_unit.hpp"
#include "scanner/station/sdlc/secondary.hpp"

namespace fep::scanner {
namespace {

using namespace sna;

/// MAXDATA=265, less the headers.
constexpr std::size_t max_segment = 256;
/// Frames queued for the host. Past the first the clients are not read, and past the second the
/// host is told RNR.
constexpr std::size_t congested_at = 64;
constexpr std::size_t busy_at = 4096;

/// Format 1 and a cold start, no load module's name, and the PU's capabilities.
constexpr std::array<u8, 19> activated{0x11, 0x40, 0x40, 0x40, 0x40, 0x40, 0x40, 0x40, 0x40, 0x00,
                                       0x00, 0x07, 0x01, 0,    0,    0,    0,    0,    0};
constexpr u8 xid_of_type2_node = 0x02;
constexpr int idnum_bits = 20;

class PhysicalUnit final : sdlc::Secondary::User, LogicalUnit::Path {
 public:
  PhysicalUnit(const ClusterSettings& settings, std::size_t index, sdlc::Drops& line,
               const Site& site)
      : link_(line, settings.stations[index], *this),
        id_(u32{settings.idblk} << idnum_bits |
            (settings.idnum + static_cast<u32>(index)) % (1U << idnum_bits)) {
    for (auto& identity : Terminal::identities(settings, index, settings.first_address)) {
      units_.emplace_back(std::move(identity), settings.uss, static_cast<Path&>(*this), site);
    }
  }

  std::deque<LogicalUnit>& units() { return units_; }

 private:
  void link_changed(bool /*up*/) override {
    partial_.clear();
    deactivate();
    acknowledged();
  }

  std::optional<Bytes> identify(ByteView /*request*/) override {
    Bytes identity{xid_of_type2_node, 0};
    append32(identity, id_);
    return identity;
  }

  void acknowledged() override {
    link_.set_busy(link_.queued() >= busy_at);
    if (congested() || !std::exchange(was_congested_, false)) return;
    for (LogicalUnit& unit : units_) unit.resume();
  }

  void information(ByteView field) override {
    auto piu = Piu::parse(field);
    if (!piu || piu->format != Format::fid2) return;
    if (piu->segment == Segment::whole) return route(*piu);
    const auto found = partial_.find(piu->destination);
    if (piu->segment == Segment::first) {
      if (found != partial_.end()) refuse(found->second, sense::segmenting);
      partial_[piu->destination] = std::move(*piu);
      return;
    }
    if (found == partial_.end()) return;
    Piu& whole = found->second;
    append(whole.ru, piu->ru);
    if (whole.sequence != piu->sequence) {
      refuse(whole, sense::segmenting);
    } else if (whole.ru.size() > Session::max_chain) {
      refuse(whole, sense::ru_length);
    } else if (piu->segment == Segment::last) {
      whole.segment = Segment::whole;
      route(whole);
    } else {
      return;
    }
    partial_.erase(found);
  }

  void route(const Piu& piu) {
    if (piu.destination == 0) return take_own(piu);
    const auto index =
        static_cast<std::size_t>(piu.destination - units_.front().identity().address);
    if (index >= units_.size()) return refuse(piu, sense::unknown_destination);
    if (!active_) return refuse(piu, sense::pu_not_active);
    units_[index].receive(piu);
  }

  void take_own(const Piu& piu) {
    const bool control = !piu.is_response() && piu.category() == rh::session_control;
    if (!control || (piu.code() != request::actpu && piu.code() != request::dactpu)) {
      return refuse(piu, active_ ? sense::function_not_supported : sense::pu_not_active);
    }
    deactivate();
    active_ = piu.code() == request::actpu;
    send(active_ ? piu.positive(activated) : piu.positive());
  }

  void deactivate() {
    active_ = false;
    for (LogicalUnit& unit : units_) unit.deactivate();
  }

  void refuse(const Piu& piu, Sense why) {
    if (const auto response = piu.answer(why)) send(*response);
  }

  void send(const Piu& piu) override {
    if (piu.ru.size() <= max_segment) {
      link_.send(piu.bytes());
    } else {
      send_segments(piu);
    }
    was_congested_ = was_congested_ || congested();
    link_.set_busy(link_.queued() >= busy_at);
  }

  void send_segments(Piu segment) {
    const Bytes ru = std::move(segment.ru);
    for (std::size_t at = 0; at < ru.size(); at += max_segment) {
      const ByteView part = ByteView(ru).subspan(at, std::min(max_segment, ru.size() - at));
      const bool last = at + part.size() == ru.size();
      segment.segment = at == 0 ? Segment::first : last ? Segment::last : Segment::middle;
      segment.ru.assign(part.begin(), part.end());
      link_.send(segment.bytes());
    }
  }

  bool congested() const override { return link_.queued() >= congested_at; }

  sdlc::Secondary link_;
  u32 id_;
  bool active_ = false;
  bool was_congested_ = false;
  std::deque<LogicalUnit> units_;
  std::map<u16, Piu> partial_;  ///< By destination.
};

class Ibm3274 final : public Station {
 public:
  Ibm3274(const ClusterSettings& settings, const Site& site)
      : site_(site), line_(site, settings.poll_hold) {
    std::vector<Terminal*> terminals;
    for (std::size_t index = 0; index < settings.stations.size(); ++index) {
      for (LogicalUnit& unit : clusters_.emplace_back(settings, index, line_, site_).units()) {
        terminals.push_back(&unit);
      }
    }
    using enum net::Tn3270::Function;
    lobby_.emplace(site_, std::move(terminals),
                   std::set{bind_image, data_stream_control, responses, scs_codes, system_request},
                   [this](bool occupied) { set_call(occupied); });
  }

  Protocol protocol() const override { return Protocol::sdlc; }

  void attach(Wire& wire) override {
    wire_ = &wire;
    line_.attach(wire);
    if (!site_.switched) wire.set_connected(true);
  }

  void receive(ByteView frame) override { line_.receive(frame); }

  void terminal_ready(bool on) override {
    if (!on) line_.reset();
  }

  void hang_up() override { lobby_->clear(); }
  std::vector<std::string> sessions() const override { return lobby_->sessions(); }

 private:
  void set_call(bool up) {
    if (!site_.switched) return;
    if (!up) line_.reset();
    wire_->set_connected(up);
  }

  Site site_;
  Wire* wire_ = nullptr;
  sdlc::Drops line_;
  std::deque<PhysicalUnit> clusters_;
  std::optional<Lobby> lobby_;
};

}  // namespace

std::unique_ptr<Station> make_3274(const ClusterSettings& settings, const Site& site) {
  check_3274(settings);
  return std::make_unique<Ibm3274>(settings.or_station(ClusterSettings::standard_3274), site);
}

}  // namespace fep::scanner
