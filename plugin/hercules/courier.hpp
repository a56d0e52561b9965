// The thread that carries attention, and other status outside a command, to Hercules.
//
// A controller's thread cannot: Hercules holds the locks that this needs while it waits for that
// thread in attach and detach. Hercules refuses status while the unit is busy and does not say when
// it is free, so the courier tries again, soon at first and then less and less often.
#pragma once

#include <condition_variable>
#include <mutex>
#include <set>

#include "plugin/hercules/device_type.hpp"
#include "plugin/runtime/runtime.hpp"

namespace fep::plugin::hercules {

class Courier {
 public:
  /// `deliver` returns false to be tried again. `patrol`, if any, is called ten times a second.
  /// Does nothing if the thread runs already.
  void start(std::function<bool(Handle)> deliver, Job patrol);
  /// Waits for the thread, so no device's lock may be held.
  void stop();

  /// Any thread may call it at any time.
  void send(Handle device);

 private:
  void run();

  std::function<bool(Handle)> deliver_;
  Job patrol_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::set<Handle> new_;
  bool stopping_ = false;
  Job join_;
};

}  // namespace fep::plugin::hercules
