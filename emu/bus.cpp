#include "emu/bus.hpp"

#include <algorithm>

namespace fep::emu {

void Bus::attach(Unit& unit, u8 first_register, u8 last_register) {
  std::fill(at_.begin() + first_register, at_.begin() + last_register + 1, &unit);
  if (std::find(units_.begin(), units_.end(), &unit) == units_.end()) units_.push_back(&unit);
}

u16 Bus::read_service_requests() {
  u16 selection = 0;
  for (Unit* unit : units_) selection |= unit->sense_selection();
  return service_requests() | selection;
}

void Bus::reset() {
  for (Unit* unit : units_) unit->reset();
}

void Bus::ipl_acknowledged() {
  for (Unit* unit : units_) unit->ipl_acknowledged();
}

}  // namespace fep::emu
