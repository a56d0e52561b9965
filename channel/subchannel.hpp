// One unit address, where the host's CCWs meet the adapter's commands.
//
// The host sees a CCW at a time. The adapter sees a command, a stream of bytes that runs on over a
// data chain, and status. Departures from a real interface: a selection that would be answered busy
// waits instead, status is never stacked, and a command that the program does not end after a halt
// is ended for it.
#pragma once

#include <optional>

#include "channel/trace.hpp"
#include "emu/clock.hpp"

namespace fep::channel {

class Adapter;

class Subchannel final : public Port {
 public:
  enum class Direction : u8 { inbound, outbound };
  /// Whether the next byte can move, awaits the next CCW of a data chain, or meets channel stop.
  enum class Flow : u8 { go, wait, stop };

  Subchannel(Adapter& adapter, const Address& address);

  void connect(Host* host) override;
  void start(const Ccw& ccw) override;
  void end_program() override;
  void halt() override;
  void reset() override;

  // The adapter's side.
  const Address& address() const { return address_; }
  bool native() const { return !address_.emulation; }
  bool connected() const { return host_ != nullptr; }
  u8 code() const { return code_; }
  /// A command waits to be accepted.
  bool selecting() const { return state_ == State::selecting; }
  bool active() const { return state_ == State::active; }
  /// The last command ended well and the channel goes on to another.
  bool chaining() const { return chaining_; }
  bool holds_adapter() const { return active() || chaining_; }
  bool reset_pending() const { return reset_pending_; }
  bool wants_attention() const { return selecting() || reset_pending_ || halt_pending(); }

  /// Each is true once for an event that the program has yet to be shown.
  bool take_reset();
  bool take_halt();

  void accept() { state_ = State::active; }
  /// Accepts the command and ends it, as hardware does with no help from the program.
  void answer(u8 status);
  /// Ends any command as not operational.
  void cut_off();
  /// Status that does not end the command is merged into its ending, or else is unsolicited.
  void present(u8 status);

  /// Asks to move a byte.
  Flow flow(Direction direction);
  /// After Flow::go: the host's bytes that are next.
  std::span<u8> window() const { return ccw_->data.subspan(moved_); }
  void advance(std::size_t count);
  /// The host has no byte left, in this CCW or another.
  bool exhausted() const { return ccw_ && window().empty() && !ccw_->chain_data; }

 private:
  enum class State : u8 {
    idle,
    selecting,
    active,
    ended  ///< Between two CCWs of a data chain; the next one takes the status.
  };

  bool halt_pending() const { return halt_pending_ && active(); }
  void end_command(u8 status, bool not_operational = false);
  void end_ccw();
  void abandon();
  void give_up_halt();
  void deliver();
  void trace(Event event) const;

  Adapter& adapter_;
  const Address address_;
  Host* host_ = nullptr;

  State state_ = State::idle;
  u8 code_ = 0;
  std::optional<Ccw> ccw_;
  std::size_t moved_ = 0;
  Ending outcome_;  ///< Of the command, so far.
  bool wrote_ = false;
  bool halted_ = false;
  bool halt_pending_ = false;
  bool reset_pending_ = false;
  bool chaining_ = false;

  std::optional<Event> undelivered_;
  u8 unsolicited_ = 0;
  emu::Task delivery_;
  emu::Timer halt_timer_;
};

}  // namespace fep::channel
