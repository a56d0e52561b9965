// All the channel adapters of one controller, and the bootstrap that serves them.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "channel/port.hpp"
#include "channel/spec.hpp"
#include "channel/trace.hpp"
#include "emu/machine.hpp"

namespace fep::channel {

class Adapters {
 public:
  /// Attaches to the machine's bus and, unless the list is empty, sets the CCU's bootstrap. It does
  /// not start an IPL. Throws Error if check_adapters() objects. The machine must outlive it, and
  /// must not be run afterwards.
  Adapters(emu::Machine& machine, std::vector<AdapterSpec> specs);
  ~Adapters();
  Adapters(const Adapters&) = delete;
  Adapters& operator=(const Adapters&) = delete;

  const std::vector<AdapterSpec>& specs() const;

  /// Machine::hold(), with the registers as IBM's loader leaves them after a load over the first
  /// adapter. NCP needs those.
  void hold(const emu::Program& program);

  /// The same port each time, which lasts as long as this object. Throws Error, naming the cause,
  /// if there is no such adapter, side or emulation subchannel.
  Port& port(const Address& address = {});

  /// The panel's channel switches. At power on, A is on, and so is B of a Type 3. On a two-channel
  /// switch, turning one side on turns the other off. An interface follows its switch once the
  /// native subchannel is idle. These throw as port() does.
  void set_switch(std::size_t adapter, Side side, bool on);
  bool switch_on(std::size_t adapter, Side side) const;
  /// The panel's "interface enabled" light.
  bool enabled(std::size_t adapter, Side side) const;

  /// For the operator: a line for each adapter.
  std::vector<std::string> status() const;

  /// Sees every event on every port. Empty turns it off.
  void set_tap(Tap tap);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace fep::channel
