// What has to look at every instruction: observers, the panel's modes, the storage diagnostic, and
// the search for a loop that gets nowhere.
#include <algorithm>
#include <bit>

#include "emu/ccu/bits.hpp"
#include "emu/ccu/ccu.hpp"

namespace fep::emu {

bool Ccu::watched() const {
  return observer_ || switches_.mode != Switches::Mode::process ||
         storage_test_ != StorageTest::off;
}

Step Ccu::watch_step() {
  const Step step = execute_observed();
  if (storage_test_ != StorageTest::off && step.access) diagnose_storage(step);
  if (switches_.mode == Switches::Mode::instruction_step) {
    stop();
  } else if (switches_.mode != Switches::Mode::process) {
    compare_address(step);
  }
  if (observer_) observer_->executed(step);
  return step;
}

void Ccu::compare_address(const Step& step) {
  const auto covers = [this](u32 address, u32 length) {
    const u32 wanted = (switches_.address_data & width_mask_) / 2;
    return wanted >= address / 2 && wanted <= (address + length - 1) / 2;
  };
  const bool stores = switches_.compare == Switches::Compare::store;
  const bool fetched = !stores && covers(step.address, 1);
  const bool reached = step.access && step.access->store == stores &&
                       covers(step.access->address, step.access->length);
  if (!fetched && !reached) return;
  compare_light_ = true;
  if (switches_.mode == Switches::Mode::compare_stop) {
    stop();
  } else if (step.level != 1) {
    now_.level1_requests.set(in7E::address_compare);
  }
}

// FET storage corrects one wrong bit and detects two. In the diagnostic mode, the first store says
// which bits to spoil. This is inferred from what routine 03 of IBM's initial test expects.
void Ccu::diagnose_storage(const Step& step) {
  if (storage_test_ == StorageTest::awaiting_mask && step.access->store) {
    const bool correctable = std::popcount(step.access->value) < 2;
    storage_test_ = correctable ? StorageTest::correctable : StorageTest::uncorrectable;
  } else if (storage_test_ == StorageTest::uncorrectable && !step.access->store) {
    ccu_check(in7D::storage_data, step.address);
  }
}

// Bootstraps and loaders poll in level 1. If a lap of a loop leaves the CCU, storage and the
// adapters' requests as they were, so will every other until something happens outside. The
// instructions are really executed, so a failed search wastes nothing.
bool Ccu::spins(u64 limit) {
  constexpr u64 longest_lap = 96;
  const Visible start = now_;
  const u64 changes = bus_.changes();
  for (u64 n = 0; n < std::min(limit, longest_lap); ++n) {
    if (ipl_pending_ || state_ != State::running || !prepare()) return false;
    const Step step = watch_step();
    if ((step.access && step.access->changed) || bus_.changes() != changes) return false;
    const std::size_t group = group_of(step.level);
    if (now_.groups[group][0] == start.groups[group][0] && now_ == start) return !ipl_pending_;
  }
  return false;
}

}  // namespace fep::emu
