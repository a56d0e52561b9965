#include "plugin/runtime/console/history.hpp"

#include "emu/ccu/trace.hpp"
#include "plugin/runtime/console/messages.hpp"

namespace fep::plugin {

History::History(emu::Machine& machine) : machine_(machine) { machine_.ccu().set_observer(this); }

History::~History() { machine_.ccu().set_observer(nullptr); }

std::vector<std::string> History::last(std::size_t count) const {
  std::vector<std::string> rows;
  for (std::size_t i = steps_.size() - std::min(count, steps_.size()); i < steps_.size(); ++i) {
    rows.push_back(emu::trace_line(steps_[i]) + emu::trace_results(steps_[i]));
  }
  return rows;
}

void History::executed(const emu::Step& step) {
  if (frozen_) return;
  if (steps_.size() == capacity) steps_.pop_front();
  steps_.push_back(step);
  const emu::Ccu& ccu = machine_.ccu();
  if (ccu.state() != emu::Ccu::State::hard_stop && !ccu.ipl_pending()) return;
  // The bootstrap would soon push the evidence out.
  frozen_ = ccu.ipl_pending();
  for (const std::string& row : last(shown_at_stop)) {
    machine_.log().info(console_message::last_instructions, row);
  }
}

}  // namespace fep::plugin
