#include "channel/adapter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace fep::channel {
namespace {

constexpr std::array sides = {Side::a, Side::b};

}  // namespace

Adapter::Adapter(const Slot& slot)
    : slot_(slot), server_(slot.machine.clock(), [this] { serve(); }) {
  for (const Side side : sides) {
    const bool on = side == Side::a || spec().type == 3;
    interface(side) = {on, on, &subchannel(side)};
  }
}

Subchannel& Adapter::subchannel(Side side, std::optional<u8> emulation) {
  if (!emulation && interface(side).native) return *interface(side).native;
  const Address address{position(), side, emulation};
  return subchannels_.try_emplace(address, *this, address).first->second;
}

void Adapter::wake(Subchannel& subchannel) {
  if (std::ranges::find(waiting_, &subchannel) == waiting_.end()) waiting_.push_back(&subchannel);
  server_.post();
}

void Adapter::retry() {
  if (!waiting_.empty()) server_.post();
}

void Adapter::serve() {
  follow_switches();
  proceed();
  // By index, because attending to one subchannel may wake another.
  for (std::size_t at = 0; at < waiting_.size(); ++at) {
    Subchannel& subchannel = *waiting_[at];
    if (subchannel.selecting() && !enabled(subchannel.address().side)) subchannel.cut_off();
    if (subchannel.wants_attention()) attend(subchannel);
  }
  std::erase_if(waiting_, [](const Subchannel* each) { return !each->wants_attention(); });
  proceed();
}

void Adapter::set_switch(Side side, bool on) {
  if (on && spec().two_channel_switch) {
    for (Interface& each : interfaces_) each.switch_on = false;
  }
  interface(side).switch_on = on;
  follow_switches();
}

void Adapter::allow_enable(bool allow) {
  if (std::exchange(enable_allowed_, allow) != allow) follow_switches();
}

void Adapter::follow_switches() {
  const auto leaving = [&](const Interface& each) {
    return each.enabled && !(each.switch_on && enable_allowed_);
  };
  for (const Interface& each : interfaces_) {
    // The end of the command, or of its chain, brings the adapter back here.
    if (leaving(each) && each.native->holds_adapter()) return;
  }
  for (const Side side : sides) {
    const bool left = leaving(interface(side));
    interface(side).enabled = interface(side).switch_on && enable_allowed_;
    if (!left) continue;
    for (auto& [address, subchannel] : subchannels_) {
      if (address.side == side) subchannel.cut_off();
    }
  }
}

void Adapter::cut_off_emulation() {
  for (auto& [address, subchannel] : subchannels_) {
    if (address.emulation) subchannel.cut_off();
  }
}

bool Adapter::steal(Subchannel::Direction direction, u32 address, std::span<u8> bytes) {
  emu::Ccu& ccu = machine().ccu();
  if (direction == Subchannel::Direction::outbound) return ccu.steal_fetch(address, bytes);
  return ccu.steal_store(address, bytes,
                         position() == 0 ? emu::KeyHolder::adapter1 : emu::KeyHolder::adapter2);
}

void Adapter::reset() {
  initialised_ = false;
  allow_enable(true);
  reset_latches(std::exchange(loading_, false));
  for (auto& [address, subchannel] : subchannels_) subchannel.take_reset();
  proceed();
  retry();
}

bool Adapter::has_program() const {
  const emu::Ccu::State state = machine().ccu().state();
  return state == emu::Ccu::State::running || state == emu::Ccu::State::program_stop;
}

bool Adapter::write_ipl_restarts() const {
  return initialised_ || machine().ccu().state() != emu::Ccu::State::running;
}

void Adapter::start_ipl() {
  loading_ = true;
  machine().ccu().ipl();
}

std::string Adapter::status() const {
  std::string text = fmt::format("adapter {}: Type {}", position() + 1, spec().type);
  for (const Side side : sides) {
    if (side == Side::b && !spec().has_side_b()) continue;
    text += fmt::format(", interface {} {}", letter(side),
                        enabled(side)     ? "enabled"
                        : switch_on(side) ? "disabled by the program"
                                          : "switched off");
  }
  const auto commands = std::ranges::count_if(subchannels_, [](const auto& each) {
    return each.second.active() || each.second.selecting();
  });
  return fmt::format("{}, {}{}, {} command{} under way", text,
                     initialised_ ? "initialised" : "awaiting IPL", describe_state(), commands,
                     commands == 1 ? "" : "s");
}

}  // namespace fep::channel
