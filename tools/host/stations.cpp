#include "tools/host/stations.hpp"

#include <fmt/core.h>

#include <utility>

#include "emu/base/text.hpp"

namespace fep::tools {

Station::Station(Line& line, const Resource& resource)
    : line_(line),
      subarea_(line.subarea()),
      domain_(subarea_.domain()),
      resource_(resource),
      procedure_(domain_) {
  subarea_.on_report(resource.address, [this](const Piu& request) { report(request); });
  domain_.resources[resource.name] = [this] { return active_; };
}

void Station::contact() {
  procedure_.run({subarea_.ask(service::contact, resource_.address)}, [this](const Piu& response) {
    if (!failed(response, "CONTACT")) procedure_.linger();
  });
}

void Station::lose() {
  active_ = false;
  procedure_.cancel();
  drop();
}

void Station::report(const Piu& request) {
  if (!line_.active() || read16(request.ru, resource_at) != resource_.address) return;
  if (request.code() == service::contacted && request.ru.size() > operands_at) {
    contacted(Contacted(request.ru[operands_at]));
  } else if (request.code() == service::inoperative) {
    domain_.log.warning(813, fmt::format("{} is inoperative", resource_.name));
    recover(true);
  }
}

void Station::recover(bool inoperative) {
  lose();
  const auto try_again = [this] { procedure_.pause(retry_pause, [this] { contact(); }); };
  if (inoperative) return try_again();
  procedure_.run({subarea_.ask(service::discontact, resource_.address)},
                 [try_again](const Piu&) { try_again(); });
}

bool Station::failed(const Piu& response, std::string_view what) {
  if (response.sense() == 0) return false;
  domain_.log.warning(
      814, fmt::format("{} for {} failed: sense {:08X}", what, resource_.name, response.sense()));
  recover(false);
  return true;
}

namespace {

class Cluster : public Station {
 public:
  Cluster(Line& line, const Resource& pu, std::span<const Resource> lus)
      : Station(line, pu), session_(domain_, domain_.sscp, pu.address, [this](const Piu& request) {
          domain_.respond(request);
          if (request.code() == service::request_discontact) recover(false);
        }) {
    for (const Resource& lu : lus) {
      units_.push_back(own_units_.emplace_back(std::make_unique<LogicalUnit>(domain_, lu)).get());
    }
  }

 protected:
  void contacted(Contacted state) override {
    if (state != Contacted::loaded) return recover(false);
    drop();
    procedure_.run(activation(), [this](const Piu& response) {
      if (failed(response, "activation")) return;
      active_ = true;
      domain_.log.info(812, fmt::format("{} is active", resource_.name));
      for (LogicalUnit* unit : units_) {
        unit->activate(fmt::format("cluster {}, {}", resource_.name, line_.path()));
      }
    });
  }

  virtual std::vector<Procedure::Step> activation() {
    return {{&session_, activate_pu(Subarea::Start::cold)}};
  }

  void drop() override {
    for (LogicalUnit* unit : units_) unit->lose();
    session_.reset();
  }

  std::vector<LogicalUnit*> units_;

 private:
  HalfSession session_;
  std::vector<std::unique_ptr<LogicalUnit>> own_units_;
};

// The control vectors and operands with which VTAM describes a caller.
constexpr u8 station_vector = 0x03;
constexpr u8 lu_vector = 0x04;
constexpr u8 pu_type_2 = 0x02;
constexpr u8 frames_between_polls = 7;
constexpr u16 max_data = 265;
constexpr u8 interactive = 0x01;
constexpr u8 not_contiguous = 0x80;
constexpr u8 all_addresses = 0;
constexpr u8 automatic_call = 0x00;
constexpr u8 dial_retries = 3;

class SwitchedCluster final : public Cluster {
 public:
  SwitchedCluster(Line& line, const Resource& pu) : Cluster(line, pu, {}) {
    domain_.dialers[line.resource().name] = [this](std::string_view digits) { dial(digits); };
  }

  void activate() override {
    // NCP refuses this on a line that only calls out, or that is still set to answer.
    procedure_.run({ask_line(service::activate_connect_in)}, [](const Piu&) {});
  }

  void lose() override {
    Cluster::lose();
    subarea_.return_to_pool(std::exchange(units_, {}));
  }

  void report(const Piu& request) override {
    if (request.code() != service::request_contact) return Cluster::report(request);
    domain_.log.info(815, fmt::format("line {} is connected to station {}", line_.resource().name,
                                      to_hex(ByteView(request.ru).subspan(operands_at))));
    const Bytes station{station_vector,
                        domain_.options.switched_station,
                        pu_type_2,
                        0,
                        frames_between_polls,
                        frames_between_polls,
                        0,
                        0,
                        0,
                        byte0(max_data),
                        byte1(max_data)};
    procedure_.run({subarea_.ask(service::set_control_vector, resource_.address, station)},
                   [this](const Piu& response) {
                     if (!failed(response, "the control vector")) contact();
                   });
  }

 private:
  Procedure::Step ask_line(u32 service, ByteView operands = {}) {
    return subarea_.ask(service, line_.resource().address, operands);
  }

  std::vector<Procedure::Step> activation() override {
    auto steps = Cluster::activation();
    if (units_.empty()) units_ = subarea_.take_from_pool(domain_.options.switched_terminals);
    if (units_.empty()) return steps;
    Bytes addresses{static_cast<u8>(units_.size()), not_contiguous};
    for (const LogicalUnit* unit : units_) append16(addresses, unit->address());
    steps.push_back(free_addresses());  // A line that failed may have left some.
    steps.push_back(subarea_.ask(service::assign_addresses, resource_.address, addresses));
    u8 local = domain_.options.switched_first_address;
    for (const LogicalUnit* unit : units_) {
      steps.push_back(subarea_.ask(service::set_control_vector, unit->address(),
                                   Bytes{lu_vector, local++, 0, 0, interactive}));
    }
    return steps;
  }

  Procedure::Step free_addresses() {
    auto step = subarea_.ask(service::free_addresses, resource_.address,
                             Bytes{all_addresses, not_contiguous});
    step.may_fail = true;
    return step;
  }

  void recover(bool inoperative) override {
    lose();
    std::vector steps{subarea_.ask(service::discontact, resource_.address), free_addresses(),
                      ask_line(service::abandon_connection)};
    if (inoperative) steps.erase(steps.begin());
    for (auto& step : steps) step.may_fail = true;
    procedure_.run(std::move(steps), [this](const Piu&) { activate(); });
  }

  void dial(std::string_view digits) {
    Bytes operands{domain_.options.switched_station, automatic_call, dial_retries,
                   static_cast<u8>(digits.size())};
    append(operands, to_ebcdic(digits));
    std::vector steps{ask_line(service::deactivate_connect_in),
                      ask_line(service::connect_out, operands)};
    steps.front().may_fail = true;
    procedure_.run(std::move(steps), [this](const Piu& response) { failed(response, "DIAL"); });
  }
};

}  // namespace

std::unique_ptr<Attachment> make_cluster(Line& line, const Resource& pu,
                                         std::span<const Resource> lus) {
  return std::make_unique<Cluster>(line, pu, lus);
}

std::unique_ptr<Attachment> make_switched_cluster(Line& line, const Resource& pu) {
  return std::make_unique<SwitchedCluster>(line, pu);
}

}  // namespace fep::tools
