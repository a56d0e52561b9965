#include "channel/adapters.hpp"

#include <fmt/core.h>

#include "channel/type1/adapter.hpp"
#include "channel/type2/adapter.hpp"
#include "emu/programs/builtin.hpp"

namespace fep::channel {
namespace {

// IBM made a read-only store for each mix of adapters. Ours is one program with a few plugs.
Bytes bootstrap_for(std::span<const AdapterSpec> specs) {
  emu::Program program = emu::builtin_program("bootstrap");
  for (std::size_t position = 0; position < specs.size(); ++position) {
    const char* plug = specs[position].is_type1_or_4() ? "TYPE1S"
                       : position == 0                 ? "FIRST2"
                                                       : "SECOND2";
    ++program.text.at(program.symbols.at(plug));
  }
  return std::move(program.text);
}

}  // namespace

struct Adapters::Parts {
  Parts(emu::Machine& of, std::vector<AdapterSpec> all)
      : machine(of), specs(std::move(all)), type1_bank(of.bus()), type2_bank(of.bus()) {}

  Adapter& at(std::size_t position, Side side) const {
    if (position >= specs.size()) {
      throw Error(fmt::format("there is no channel adapter {}; the controller has {}", position + 1,
                              specs.size()));
    }
    if (side == Side::b && !specs[position].has_side_b()) {
      throw Error(fmt::format(
          "channel adapter {} has no side B; that needs a Type 3 or a two-channel switch",
          position + 1));
    }
    return *adapters[position];
  }

  emu::Machine& machine;
  const std::vector<AdapterSpec> specs;
  Tap tap;
  type1::Bank type1_bank;
  type2::Bank type2_bank;
  std::vector<Adapter*> adapters;
};

Adapters::Adapters(emu::Machine& machine, std::vector<AdapterSpec> specs)
    : parts_(std::make_unique<Parts>(machine, std::move(specs))) {
  if (const auto objection = check_adapters(machine.model(), parts_->specs)) {
    throw Error(fmt::format("channel adapter {}: {}", objection->adapter + 1, objection->rule));
  }
  for (const AdapterSpec& spec : parts_->specs) {
    const Adapter::Slot slot{machine, parts_->adapters.size(), spec, parts_->tap};
    if (spec.is_type1_or_4()) {
      parts_->adapters.push_back(&parts_->type1_bank.add(slot));
    } else {
      parts_->adapters.push_back(&parts_->type2_bank.add(slot));
    }
  }
  if (!parts_->specs.empty()) machine.ccu().set_bootstrap(bootstrap_for(parts_->specs));
}

Adapters::~Adapters() = default;

const std::vector<AdapterSpec>& Adapters::specs() const { return parts_->specs; }

void Adapters::hold(const emu::Program& program) {
  const bool type2_first = !specs().empty() && !specs().front().is_type1_or_4();
  parts_->machine.hold(program);
  parts_->machine.ccu().set_reg(1, type2_first ? type2::out57::select_adapter1 : 0);
  parts_->machine.ccu().set_reg(2, program.entry);
}

Port& Adapters::port(const Address& address) {
  Adapter& adapter = parts_->at(address.adapter, address.side);
  const AdapterSpec& spec = adapter.spec();
  if (address.emulation && !spec.emulates(*address.emulation)) {
    const std::string reason = !spec.emulation ? "it has no emulation range"
                               : spec.emulation->holds(*address.emulation)
                                   ? "that is its native address"
                                   : fmt::format("its range is {:02X}-{:02X}",
                                                 spec.emulation->first, spec.emulation->last);
    throw Error(fmt::format("channel adapter {} has no emulation subchannel {:02X}: {}",
                            address.adapter + 1, *address.emulation, reason));
  }
  return adapter.subchannel(address.side, address.emulation);
}

void Adapters::set_switch(std::size_t adapter, Side side, bool on) {
  parts_->at(adapter, side).set_switch(side, on);
}

bool Adapters::switch_on(std::size_t adapter, Side side) const {
  return parts_->at(adapter, side).switch_on(side);
}

bool Adapters::enabled(std::size_t adapter, Side side) const {
  return parts_->at(adapter, side).enabled(side);
}

std::vector<std::string> Adapters::status() const {
  std::vector<std::string> lines;
  for (const Adapter* adapter : parts_->adapters) lines.push_back(adapter->status());
  return lines;
}

void Adapters::set_tap(Tap tap) { parts_->tap = std::move(tap); }

}  // namespace fep::channel
