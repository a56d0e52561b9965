// One Hercules device, joined to one subchannel of a controller. It makes up for the ways in which
// Hercules' channel differs from a real one.
#pragma once

#include <memory>
#include <mutex>
#include <set>
#include <thread>

#include "plugin/hercules/host.hpp"
#include "plugin/runtime/subchannel.hpp"

namespace fep::plugin::hercules {

class Unit {
 public:
  Unit(const Block& block, Runtime& runtime, channel::Port& port, Job status_waiting)
      : block_(block), subchannel_(runtime, port, std::move(status_waiting)) {}

  /// After this the block is left alone, and the runtime may go.
  void close();

  /// Passes on a system reset, if there has been one.
  bool notice_reset();
  void halt();

  void begin() { subchannel_.begin_program(); }
  /// See DeviceType.
  bool run_ahead(const channel::Ccw& ccw);
  /// Nothing if a reset has cut the program off: its status would go to the next guest.
  std::optional<channel::Ending> execute(const channel::Ccw& ccw, bool first);
  void end();

  /// False if Hercules could not take the waiting status yet.
  bool present_status();

 private:
  bool join_program(bool first);

  const Block block_;
  Subchannel subchannel_;

  std::mutex mutex_;
  bool closed_ = false;
  std::thread::id runner_;             ///< Of the channel program under way.
  std::set<std::thread::id> cut_off_;  ///< Runners that have not heard of a reset yet.
  u8 chain_ended_ = 0;  ///< The status of a command that ended with a CCW which chains data.
};

/// The answer of a unit that is not there. Hercules has no way to give condition code 3 for it.
channel::Ending not_ready(const channel::Ccw& ccw);

}  // namespace fep::plugin::hercules
