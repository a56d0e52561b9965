#include "channel/spec.hpp"

#include <fmt/core.h>

namespace fep::channel {
namespace {

std::string own_fault(const emu::Model& model, const AdapterSpec& spec) {
  if (spec.type < 1 || spec.type > 4) return "channel adapters are of Types 1, 2, 3 and 4";
  if (model.family == emu::Family::ibm3704 && spec.type != 1) {
    return "a 3704 takes only a Type 1 channel adapter";
  }
  if (model.family == emu::Family::amdahl4705 && spec.type == 1) {
    return "a 4705 takes no Type 1 channel adapter; use Type 4";
  }
  if (model.is_j_to_l() && spec.type == 1) {
    return "a 3705-II with over 256K (models J to L) takes no Type 1 channel adapter; use Type 4";
  }
  if (!spec.is_type1_or_4() && (spec.emulation || spec.native)) {
    return "only channel adapters of Types 1 and 4 have emulation subchannels, or a native address "
           "that the program can see";
  }
  if (spec.emulation && spec.emulation->first > spec.emulation->last) {
    return "the emulation range ends before it starts";
  }
  if (spec.type == 3 && spec.two_channel_switch) {
    return "a Type 3 channel adapter has two interfaces already, and takes no two-channel switch";
  }
  return {};
}

// Figures 1-5 and 1-6 of the Principles of Operation.
std::string position_fault(const emu::Model& model, std::span<const AdapterSpec> specs,
                           std::size_t index) {
  const std::size_t most = model.family == emu::Family::ibm3704     ? 1
                           : model.family == emu::Family::ibm3705_1 ? 2
                                                                    : max_adapters;
  const int type = specs[index].type;
  if (index >= most) {
    return fmt::format("a {} takes at most {} channel adapter{}", name(model.family), most,
                       most == 1 ? "" : "s");
  }
  if (index > 0 && type == 1) return "a Type 1 channel adapter must be the first adapter";
  if (index > 0 && type == 4 && specs[0].type != 4) {
    return "a Type 4 channel adapter must be the first adapter, or follow another Type 4";
  }
  if (index > 1 && (type != 4 || specs[1].type != 4)) {
    return "with three or four channel adapters, all must be of Type 4";
  }
  // The frames hold adapters 1 and 2, and 3 and 4; of three, either end may be alone.
  const bool alone_in_frame = specs.size() < 3 || (specs.size() == 3 && index == 0) ||
                              (specs.size() == 3 && index == 2 && !specs[0].two_channel_switch);
  if (specs[index].two_channel_switch && !alone_in_frame) {
    return "a channel adapter that shares its frame with another takes no two-channel switch";
  }
  return {};
}

}  // namespace

u8 AdapterSpec::native_address() const {
  constexpr u8 usual = 0x60;
  if (native) return *native;
  if (!emulation || !emulation->holds(usual)) return usual;
  return static_cast<u8>(emulation->first - 1);
}

std::optional<Objection> check_adapters(const emu::Model& model, std::span<const AdapterSpec> specs,
                                        bool remote_loader) {
  for (std::size_t index = 0; index < specs.size(); ++index) {
    std::string rule = own_fault(model, specs[index]);
    if (rule.empty()) rule = position_fault(model, specs, index);
    if (!rule.empty()) return Objection{index, rule};
  }
  if (!remote_loader || specs.empty()) return std::nullopt;
  if (model.family < emu::Family::ibm3705_2) {
    return Objection{0, fmt::format("a {} with a remote program loader takes no channel adapter",
                                    name(model.family))};
  }
  if (specs.size() == max_adapters) {
    return Objection{max_adapters - 1,
                     "a controller with a remote program loader takes at most 3 channel adapters"};
  }
  return std::nullopt;
}

}  // namespace fep::channel
