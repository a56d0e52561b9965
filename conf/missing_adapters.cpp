#include "conf/missing_adapters.hpp"

#include <fmt/core.h>

#include <array>
#include <utility>

#include "conf/names.hpp"

namespace fep::conf {
namespace {

constexpr int message_wrong_adapter = 600;

struct Registers {
  u8 first;
  u8 last;
  std::string_view types;
};

constexpr std::array<Registers, 3> families{
    {{0x50, 0x5F, "2 or 3"}, {0x60, 0x67, "1 or 4"}, {0x6C, 0x6F, "4"}}};

}  // namespace

MissingAdapters::MissingAdapters(emu::Machine& machine, const Config& config)
    : machine_(machine), config_(config) {
  for (const Registers& each : families) machine.bus().attach(*this, each.first, each.last);
}

emu::Answer MissingAdapters::input(u8 address) {
  report(address);
  return std::nullopt;
}

bool MissingAdapters::output(u8 address, u32 /*value*/) {
  report(address);
  return false;
}

void MissingAdapters::report(u8 address) {
  if (std::exchange(reported_, true)) return;
  std::vector<std::string> installed;
  for (const auto& adapter : config_.adapters)
    installed.push_back(fmt::format("Type {}", adapter.type));
  for (const Registers& each : families) {
    if (address < each.first || address > each.last) continue;
    machine_.log().warning(
        message_wrong_adapter,
        fmt::format(
            "the program wants a channel adapter of Type {} (register X'{:02X}'), and {} has "
            "{}; \"fep3705 config DECK\" prints a configuration that matches",
            each.types, address, config_.source,
            installed.empty() ? "none" : one_of(installed, "and")));
  }
}

}  // namespace fep::conf
