#include "plugin/hercules/unit.hpp"

#include <utility>

#include "channel/commands.hpp"

namespace fep::plugin::hercules {
namespace status = channel::status;

namespace {
constexpr u8 intervention_required = 0x40;
// A control program that has stopped never answers.
constexpr std::chrono::seconds longest_cpu_wait{1};
}  // namespace

channel::Ending not_ready(const channel::Ccw& ccw) {
  if (ccw.code != channel::command::sense || ccw.data.empty())
    return {status::done | status::unit_check};
  ccw.data[0] = intervention_required;
  return {status::done, 1};
}

void Unit::close() {
  notice_reset();
  {
    const std::lock_guard lock(mutex_);
    closed_ = true;
  }
  subchannel_.close();
  block_.close();
}

bool Unit::notice_reset() {
  const std::lock_guard lock(mutex_);
  if (closed_ || !block_.take_reset()) return false;
  if (runner_ != std::thread::id()) cut_off_.insert(std::exchange(runner_, {}));
  chain_ended_ = 0;
  subchannel_.reset();
  return true;
}

// Halt I/O straight after Start I/O comes before the program has begun.
void Unit::halt() { subchannel_.halt(block_.starting()); }

// A channel program stays on one thread, and Hercules goes on with it after a reset.
bool Unit::join_program(bool first) {
  const std::thread::id self = std::this_thread::get_id();
  if (cut_off_.erase(self) != 0 && !first) return false;
  runner_ = self;
  return true;
}

// After a unit check OS/VS1 polls for the end of its Sense, and goes wrong if that takes too many
// polls. Hercules can run them all before a busy machine has woken a thread.
bool Unit::run_ahead(const channel::Ccw& ccw) {
  if (ccw.code != channel::command::sense || ccw.chain_data || ccw.chain_command) return false;
  return subchannel_.run_ahead(ccw, longest_cpu_wait);
}

std::optional<channel::Ending> Unit::execute(const channel::Ccw& ccw, bool first) {
  std::unique_lock lock(mutex_);
  if (!join_program(first)) return std::nullopt;
  // Hercules comes with the next CCW of a data chain even if the command is over.
  std::optional<channel::Ending> ending = channel::Ending{chain_ended_};
  if (chain_ended_ == 0) {
    lock.unlock();
    ending = subchannel_.execute(ccw);
    lock.lock();
  }
  const bool reset = cut_off_.erase(std::this_thread::get_id()) != 0;
  if (reset || !ending) return std::nullopt;
  if (ending->not_operational) ending = not_ready(ccw);
  chain_ended_ = ccw.chain_data ? ending->status : 0;
  if (ending->status == 0) ending->status = status::done;
  return ending;
}

void Unit::end() {
  std::unique_lock lock(mutex_);
  if (cut_off_.erase(std::this_thread::get_id()) != 0) return;
  runner_ = {};
  chain_ended_ = 0;
  lock.unlock();
  subchannel_.end_program();
}

bool Unit::present_status() {
  return subchannel_.offer_status([this](u8 status) { return block_.present(status); });
}

}  // namespace fep::plugin::hercules
