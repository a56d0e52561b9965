// A line set: what a scanner of any type has at one interface address. It holds the mode latches,
// connects the scanner to a line, an autocall unit or the diagnostic wrap, and says when the
// scanner may move the next character.
//
// Departures from the hardware: every line set takes every kind of clocking, and there is no bit
// clock. The program sets the pace, unless the line has a speed or carries nothing but fill.
#pragma once

#include <memory>
#include <optional>

#include "emu/clock.hpp"
#include "scanner/line/autocall.hpp"
#include "scanner/line/line.hpp"
#include "scanner/notices.hpp"

namespace fep::scanner {

class LineSet;

/// What the line sets of one scanner share.
struct LineInterfaceBase {
  emu::Clock& clock;
  Notices& notices;
  std::vector<LineSet*> wrapped{};
};

/// The byte that sets the mode, alike on all scanners. The clock selections have no effect.
namespace mode {
constexpr u8 diagnostic_wrap = bit(1, 1);
constexpr u8 data_terminal_ready = bit(1, 2);
}  // namespace mode

class LineSet {
 public:
  enum class Role { whole_line, transmit_leg, receive_leg, autocall };

  /// `serve` is called, with the CCU at rest, after each wake() and whenever the line changes.
  LineSet(LineInterfaceBase& base, u16 address, emu::Callback serve);

  void plug(Line& line, Role role);
  u16 address() const { return address_; }
  /// Null where there is none, and so is the autocall unit.
  Line* line() const { return line_; }
  AutocallUnit* autocall() const { return autocall_.get(); }

  /// Asks for a call of `serve` when the next character time comes.
  void wake() {
    if (ready()) task_.post();
  }
  /// The same, but ends a wait that only saves work.
  void hurry();
  /// Makes such a wait.
  void doze(emu::Time duration);
  bool ready() const { return !timer_.running(); }

  void set_mode(u8 mode);
  /// Drops every lead and latch.
  void reset();
  void set_wrap(bool on);
  bool wrapped() const { return wrapped_; }
  void set_rts(bool on);
  bool dsr() const { return wrapped_ || (line_ && line_->dsr()); }
  Leads leads() const {
    if (wrapped_) return {.rts = rts_, .dsr = true, .cts = rts_, .carrier = true};
    return line_ ? line_->leads() : Leads{};
  }
  /// The program waits for a call, or has been told that the far end of a leased line is gone.
  void await_call();
  void note_modem_check();

  /// Raises RTS. What is left of a half-duplex synchronous line's input is stale by now.
  void begin_transmission();
  bool may_transmit() const { return wrapped_ || !line_ || !line_->congested(); }
  /// What is not in the protocol of the line's station goes nowhere.
  void transmit(Protocol protocol, Symbol symbol);
  /// Hands the station what has been transmitted so far.
  void flush() {
    if (on_line() && role_ != Role::receive_leg) line_->flush();
  }
  void stop_transmitting();
  /// Start-stop, while transmitting: whether the far end holds the line at space.
  bool break_received();

  bool has_input() const { return peek().kind != Symbol::Kind::none; }
  /// Nothing while input is held back.
  Symbol peek() const;
  Symbol receive();
  /// Whether the far end has gone, and left input that is still to be delivered.
  bool has_last_words() const {
    return on_line() && role_ != Role::transmit_leg && !line_->connected() && line_->backlog() != 0;
  }
  /// Whether the last symbol received was a mark, so that the line is between transmissions.
  bool resting() const { return resting_; }
  /// Spends a character time on a line that carries nothing.
  void spend_fill() { spend_character_time(Line::Content::fill); }

  /// A program may turn a line, or finish with a typed line, before the host has given it the next
  /// Read, and IBM's emulation program can then keep only eight characters. A real line is too slow
  /// to overrun that. Ours holds its input back until the program attends to it, or for a while.
  void hold_input();
  void attend();

 private:
  void note_received();
  bool on_line() const { return line_ && !wrapped_; }
  void spend_character_time(Line::Content content);

  LineInterfaceBase& base_;
  const u16 address_;
  Line* line_ = nullptr;
  Role role_ = Role::whole_line;
  std::unique_ptr<AutocallUnit> autocall_;

  emu::Task task_;
  emu::Timer timer_;
  bool dozing_ = false;
  emu::Time next_character_{};
  int fill_run_ = 0;

  bool rts_ = false;
  bool wrapped_ = false;
  bool transmitting_ = false;
  bool resting_ = true;
  int break_left_ = 0;
  SymbolQueue wrap_input_;

  emu::Timer hold_;
  bool awaits_attention_ = false;
  int free_characters_ = 0;  ///< What may pass in spite of the hold.
  bool typing_ = false;      ///< Start-stop: some of the queued input has been taken.
};

}  // namespace fep::scanner
