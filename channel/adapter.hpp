// What all four types of channel adapter have: one or two interfaces with their panel switches, the
// subchannels on them, and the means to start an IPL.
//
// Departures from the hardware: an interface follows its switch without the program's leave, and it
// is enabled from reset, so that a program held at power on needs no bootstrap.
#pragma once

#include <array>
#include <map>
#include <vector>

#include "channel/commands.hpp"
#include "channel/subchannel.hpp"
#include "emu/machine.hpp"

namespace fep::channel {

class Adapter {
 public:
  /// Where an adapter is plugged in. All of it outlives the adapter.
  struct Slot {
    emu::Machine& machine;
    std::size_t position;  ///< From 0.
    const AdapterSpec& spec;
    const Tap& tap;
  };

  explicit Adapter(const Slot& slot);
  virtual ~Adapter() = default;

  emu::Machine& machine() const { return slot_.machine; }
  std::size_t position() const { return slot_.position; }
  const AdapterSpec& spec() const { return slot_.spec; }
  const Tap& tap() const { return slot_.tap; }

  /// The caller has checked that the adapter has this address.
  Subchannel& subchannel(Side side, std::optional<u8> emulation = {});
  /// The host has done something, which the adapter looks at when the CCU next rests.
  void wake(Subchannel& subchannel);
  /// The native subchannel has ended a command that chains to no other.
  void released() { server_.post(); }

  void set_switch(Side side, bool on);
  bool switch_on(Side side) const { return interface(side).switch_on; }
  bool enabled(Side side) const { return interface(side).enabled; }

  /// The first phase of an IPL.
  void reset();
  void ipl_acknowledged() { initialised_ = true; }

  /// One line for the operator.
  std::string status() const;

 protected:
  /// Does what can be done now about a subchannel that wants attention.
  virtual void attend(Subchannel& subchannel) = 0;
  /// Carries on with whatever can proceed, and brings the interrupt requests up to date.
  virtual void proceed() = 0;
  /// `loading`: the IPL is for a Write IPL that this adapter has just accepted, which survives.
  virtual void reset_latches(bool loading) = 0;
  /// What status() adds for this type.
  virtual std::string describe_state() const = 0;

  /// Tries the waiting subchannels again.
  void retry();
  /// The program's say in whether the interfaces are enabled.
  void allow_enable(bool allow);
  void cut_off_emulation();
  /// Moves the host's bytes to or from storage. False after a program check.
  bool steal(Subchannel::Direction direction, u32 address, std::span<u8> bytes);

  bool initialised() const { return initialised_; }
  /// Whether there is a program to serve a command, now or once the operator presses Start.
  bool has_program() const;
  /// A Write IPL starts an IPL unless the bootstrap awaits it. A second pass through the bootstrap
  /// would overwrite the registers that it has saved for a dump.
  bool write_ipl_restarts() const;
  void start_ipl();

 private:
  struct Interface {
    bool switch_on = false;
    bool enabled = false;
    Subchannel* native = nullptr;
  };

  const Interface& interface(Side side) const { return interfaces_[side == Side::a ? 0 : 1]; }
  Interface& interface(Side side) { return interfaces_[side == Side::a ? 0 : 1]; }
  void follow_switches();
  void serve();

  const Slot slot_;
  std::map<Address, Subchannel> subchannels_;
  std::array<Interface, 2> interfaces_{};
  std::vector<Subchannel*> waiting_;
  bool enable_allowed_ = true;
  bool initialised_ = false;
  bool loading_ = false;
  emu::Task server_;
};

}  // namespace fep::channel
