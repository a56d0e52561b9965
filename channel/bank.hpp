// Adapters that share one range of registers, which reach whichever of them is selected.
#pragma once

#include <memory>
#include <vector>

#include "emu/bus.hpp"

namespace fep::channel {

template <typename Kind, typename Register>
class Bank : public emu::Unit {
 public:
  explicit Bank(emu::Bus& bus) : bus_(bus) {}

  emu::Answer input(u8 address) override {
    if (!selected()) return std::nullopt;
    return selected()->input(Register{address});
  }

  bool output(u8 address, u32 value) override {
    if (selected()) selected()->output(Register{address}, static_cast<u16>(value));
    return selected() != nullptr;
  }

  void reset() override {
    select(adapters_.front()->position());
    for (const auto& adapter : adapters_) adapter->reset();
  }

  void ipl_acknowledged() override {
    for (const auto& adapter : adapters_) adapter->ipl_acknowledged();
  }

 protected:
  Kind& fit(std::unique_ptr<Kind> adapter) {
    adapters_.push_back(std::move(adapter));
    select(adapters_.front()->position());
    return *adapters_.back();
  }

  void attach(Register first, Register last) {
    bus_.attach(*this, static_cast<u8>(first), static_cast<u8>(last));
  }

  /// Null if this bank has no adapter there.
  Kind* at(std::size_t position) const {
    for (const auto& adapter : adapters_) {
      if (adapter->position() == position) return adapter.get();
    }
    return nullptr;
  }

  /// The position may be an empty one.
  void select(std::size_t position) {
    selected_position_ = position;
    selected_ = at(position);
  }
  Kind* selected() const { return selected_; }
  std::size_t selected_position() const { return selected_position_; }

  emu::Bus& bus_;
  std::vector<std::unique_ptr<Kind>> adapters_;

 private:
  std::size_t selected_position_ = 0;
  Kind* selected_ = nullptr;
};

}  // namespace fep::channel
