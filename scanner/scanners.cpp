#include "scanner/scanners.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "scanner/attachment_base.hpp"
#include "scanner/type1/scanner.hpp"

namespace fep::scanner {
namespace {

using Role = LineSet::Role;

std::vector<std::pair<u16, Role>> interfaces(const LineOptions& options) {
  std::vector<std::pair<u16, Role>> all{
      {options.address, options.receive_address ? Role::transmit_leg : Role::whole_line}};
  if (options.receive_address) all.emplace_back(*options.receive_address, Role::receive_leg);
  if (options.autocall) all.emplace_back(options.autocall->address, Role::autocall);
  return all;
}

std::unique_ptr<Hardware> make_hardware(emu::Machine& machine, const std::vector<Type>& types) {
  if (types.size() > max_scanners) {
    throw Error(fmt::format("a controller has at most {} scanners", max_scanners));
  }
  if (std::ranges::count(types, Type::type1) == 0) {
    return std::make_unique<AttachmentBase>(machine, types);
  }
  if (types.size() > 1) throw Error("a Type 1 scanner must be the only scanner");
  return std::make_unique<type1::Scanner>(machine);
}

}  // namespace

Scanners::Scanners(emu::Machine& machine, const std::vector<Type>& types)
    : types_(types), hardware_(make_hardware(machine, types)) {
  machine.bus().attach(*hardware_, Hardware::first_register, Hardware::last_register);
}

Scanners::~Scanners() = default;

Line& Scanners::add_line(const LineOptions& options, std::unique_ptr<Station> station) {
  check(options, *station);
  return install(std::make_unique<Line>(options, std::move(station)));
}

Line& Scanners::add_line(const LineOptions& options, Station& station) {
  check(options, station);
  return install(std::make_unique<Line>(options, station));
}

void Scanners::check(const LineOptions& options, const Station& station) const {
  std::vector<u16> seen;
  for (const auto& [address, role] : interfaces(options)) {
    if (!hardware_->line_set(address)) {
      throw Error(fmt::format("no scanner has the line address {:03X}", address));
    }
    if (find(address) || std::ranges::count(seen, address) != 0) {
      throw Error(fmt::format("the line address {:03X} is used twice", address));
    }
    seen.push_back(address);
  }
  const Type type = types_[options.address / addresses_per_frame];
  if (station.protocol() == Protocol::start_stop && !has_start_stop(type)) {
    throw Error(fmt::format("line {:03X} is start-stop, which a Type {} scanner cannot run",
                            options.address, name(type)));
  }
  if (options.autocall && !options.switched) {
    throw Error(
        fmt::format("line {:03X} must be switched to have an autocall unit", options.address));
  }
}

Line& Scanners::install(std::unique_ptr<Line> line) {
  for (const auto& [address, role] : interfaces(line->options())) {
    hardware_->line_set(address)->plug(*line, role);
  }
  return *lines_.emplace_back(std::move(line));
}

Line* Scanners::find(u16 address) const {
  const auto found = std::ranges::find_if(lines_, [address](const auto& line) {
    return std::ranges::count(interfaces(line->options()), address, &std::pair<u16, Role>::first) !=
           0;
  });
  return found == lines_.end() ? nullptr : found->get();
}

}  // namespace fep::scanner
