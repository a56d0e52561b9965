#include "tools/host/subarea.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "tools/host/basic_terminals.hpp"
#include "tools/host/stations.hpp"

namespace fep::tools {
namespace {

// Control vectors.
constexpr u8 date_and_time = 0x01;
constexpr u8 channel_attention_delay = 0x05;

}  // namespace

Request activate_pu(Subarea::Start start) {
  // FM and TS profiles 0 and 1, and the identity of SSCP 1.
  return Request::session_control({code::actpu, static_cast<u8>(start), 0x01, 0x05, 0, 0, 0, 0, 1});
}

Line::Line(Subarea& subarea, const Resource& resource)
    : subarea_(subarea), resource_(resource), procedure_(subarea.domain()) {
  subarea.on_report(resource.address, [this](const Piu& request) { report(request); });
  subarea.domain().resources[resource.name] = [this] { return active_; };
}

std::string Line::path() const {
  return fmt::format("{}line {}, NCP {}", resource_.switched ? "switched " : "", resource_.name,
                     subarea_.name());
}

void Line::attach(std::unique_ptr<Attachment> attachment) {
  attachments_.push_back(std::move(attachment));
}

void Line::activate() {
  // A line that is being tried again does not keep the host from settling.
  procedure_.run(
      {subarea_.ask(service::actlink, resource_.address)},
      [this](const Piu& response) {
        active_ = response.sense() == 0 || sense::is(response.sense(), sense::function_active);
        if (active_) {
          refused_ = false;
          for (const auto& attachment : attachments_) attachment->activate();
          return;
        }
        if (!std::exchange(refused_, true)) {
          subarea_.domain().log.warning(
              810, fmt::format("line {} cannot be activated yet: sense {:08X}", resource_.name,
                               response.sense()));
        }
        procedure_.pause(retry_pause, [this] { activate(); });
      },
      refused_ ? Procedure::Awaited::no : Procedure::Awaited::yes);
}

void Line::lose() {
  active_ = false;
  procedure_.cancel();
  for (const auto& attachment : attachments_) attachment->lose();
}

void Line::restart() {
  lose();
  procedure_.pause(retry_pause, [this] {
    procedure_.run(
        {subarea_.ask(service::dactlink, resource_.address)}, [this](const Piu&) { activate(); },
        Procedure::Awaited::no);
  });
}

void Line::report(const Piu& request) {
  if (request.code() != service::inoperative) {
    for (const auto& attachment : attachments_) attachment->report(request);
    return;
  }
  subarea_.domain().log.warning(811, fmt::format("line {} is inoperative", resource_.name));
  lose();
  procedure_.pause(retry_pause, [this] { activate(); });
}

Generation Generation::read(const std::string& module) {
  auto name = emu::MemberName::parse(module);
  if (!name) {
    throw Error(
        fmt::format("{} is not VOLUME:DSN(MEMBER); the host needs an NCP's resource table "
                    "and IBM's loader, which lie beside it on a volume",
                    printable(module)));
  }
  emu::Program program = emu::read_module(module);
  if (!program.symbols.contains("CXFINIT"))
    throw Error(fmt::format("{} is not an NCP", name->member));
  name->member += 'R';
  return {std::move(program),
          ResourceTable::parse(emu::read_module(name->text()).text, name->member)};
}

Subarea::Subarea(Domain& domain, Generation generation, std::vector<Generation>& remotes)
    : domain_(domain),
      generation_(std::move(generation)),
      session_(domain, domain.sscp, generation_.table.ncp,
               [this](const Piu& piu) { requested(piu); }),
      procedure_(domain) {
  // Network control requests have no destination.
  domain_.attach(0, generation_.table.ncp, [this](const Piu& piu) { requested(piu); });
  domain_.resources[name()] = [this] { return active_; };
  build(remotes);
}

void Subarea::build(std::vector<Generation>& remotes) {
  using enum Resource::Type;
  std::span<const Resource> rest = generation_.table.resources;
  /// The resources of a type that come next.
  const auto take = [&rest](Resource::Type type) {
    const auto end = std::ranges::find_if(
        rest, [type](const Resource& next) { return next.type != type || next.switched; });
    const std::span taken(rest.begin(), end);
    rest = rest.subspan(taken.size());
    return taken;
  };
  while (!rest.empty()) {
    const Resource& resource = rest.front();
    rest = rest.subspan(1);
    if (resource.type == line) lines_.push_back(std::make_unique<Line>(*this, resource));
    Line& on = *lines_.back();
    switch (resource.type) {
      case line:
        break;
      case cluster:
        on.attach(resource.switched ? make_switched_cluster(on, resource)
                                    : make_cluster(on, resource, take(lu)));
        break;
      case remote_ncp:
        on.attach(make_remote_ncp(on, resource, remotes));
        break;
      case lu:
        free_in_pool_.push_back(
            pool_.emplace_back(std::make_unique<LogicalUnit>(domain_, resource)).get());
        break;
      case bsc_cluster:
        on.attach(make_bsc_cluster(on, resource, take(bsc_terminal)));
        break;
      case bsc_terminal:
      case terminal:
        on.attach(make_typewriter(on, resource));
        break;
    }
  }
}

Procedure::Step Subarea::ask(u32 service, Address resource, ByteView operands) {
  return {&session_, Request::service(service, resource, operands)};
}

void Subarea::on_report(Address resource, Domain::Receiver receiver) {
  reports_[resource] = std::move(receiver);
}

void Subarea::activate(Start start) {
  lose();
  const Address self = generation_.table.ncp;
  const HostOptions& options = domain_.options;
  Bytes date{date_and_time};
  append(date, to_ebcdic(options.date));
  std::vector<Procedure::Step> steps{{&session_, activate_pu(start)},
                                     {&session_, Request::session_control({code::sdt})},
                                     ask(service::set_control_vector, self, date)};
  if (const auto delay = options.attention_delay; delay && self == domain_.local_ncp) {
    steps.push_back(ask(service::set_control_vector, self,
                        Bytes{channel_attention_delay, byte0(*delay), byte1(*delay)}));
    steps.back().may_fail = true;
  }
  procedure_.run(std::move(steps), [this](const Piu& response) {
    if (response.sense() != 0 && response.category() == rh::session_control) {
      domain_.log.error(
          803, fmt::format("{} refuses activation: sense {:08X}", name(), response.sense()));
      return procedure_.pause(retry_pause, [this] { activate(Start::recovery); });
    }
    active_ = true;
    domain_.log.info(802, fmt::format("{} is active", name()));
    for (const auto& line : lines_) line->activate();
  });
}

void Subarea::lose() {
  active_ = false;
  procedure_.cancel();
  for (const auto& line : lines_) line->lose();
  session_.reset();
}

void Subarea::requested(const Piu& request) {
  domain_.respond(request);
  if (request.category() == rh::network_control) {
    if (active_ && request.code() == code::ansc) {
      domain_.log.warning(804, fmt::format("{} has shut its network down", name()));
      activate(Start::recovery);
    }
    return;
  }
  if (request.ru.size() < operands_at) return;
  const auto found = reports_.find(read16(request.ru, resource_at));
  if (active_ && found != reports_.end()) found->second(request);
}

std::vector<LogicalUnit*> Subarea::take_from_pool(std::size_t count) {
  const auto end = free_in_pool_.begin() + std::ptrdiff_t(std::min(count, free_in_pool_.size()));
  std::vector<LogicalUnit*> taken(free_in_pool_.begin(), end);
  free_in_pool_.erase(free_in_pool_.begin(), end);
  return taken;
}

void Subarea::return_to_pool(const std::vector<LogicalUnit*>& units) {
  free_in_pool_.insert(free_in_pool_.begin(), units.begin(), units.end());
}

}  // namespace fep::tools
