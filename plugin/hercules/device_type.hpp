// A Hercules device type in C++ terms, the same for every build. entry_points.cpp calls it, and
// keeps its exceptions from reaching Hercules.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "channel/port.hpp"
#include "plugin/hercules/host.hpp"

namespace fep::plugin::hercules {

/// A device, by the address of its block.
using Handle = const void*;

class DeviceType {
 public:
  virtual ~DeviceType() = default;

  virtual const char* name() const = 0;

  // These three run under the device's lock.
  /// Throws Error to refuse.
  virtual void attach(Handle device, const Block& block,
                      const std::vector<std::string>& arguments) = 0;
  /// The device need not be attached.
  virtual void detach(Handle device) = 0;
  /// Halt I/O; in SDL a system reset too.
  virtual void halt(Handle /*device*/) {}

  /// Around a channel program. These must not wait.
  virtual void begin(Handle /*device*/) {}
  virtual void end(Handle /*device*/) {}
  /// A program's first CCW, while the CPU waits in Start I/O. True if execute() would now return at
  /// once, and may follow on this thread; otherwise it follows on another.
  virtual bool run_ahead(Handle /*device*/, const channel::Ccw& /*ccw*/) { return false; }
  /// One CCW, on a thread that may wait. Nothing if the host must never hear of the command again.
  virtual std::optional<channel::Ending> execute(Handle device, const channel::Ccw& ccw,
                                                 bool first) = 0;

  /// For devlist.
  virtual std::string describe(Handle device) = 0;
  /// Sees every console command; false if it is not ours.
  virtual bool command(const std::vector<std::string>& /*words*/) { return false; }
  /// At rmmod and at the end of Hercules.
  virtual void unload() {}
};

/// Defined by the module. It is never destroyed, since Hercules' threads outlast exit().
DeviceType& device_type();

}  // namespace fep::plugin::hercules
