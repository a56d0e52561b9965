// Slows down polling that carries nothing, which would otherwise keep a processor busy at each end.
//
// An empty poll or answer is held for an eighth of the time since the line last carried data, so a
// line in use stays quick. It is let go when the program has been given something to send.
#pragma once

#include "scanner/station/waker.hpp"

namespace fep::scanner {

class PollBrake {
 public:
  static constexpr emu::Time shortest_hold = std::chrono::microseconds(500);
  static constexpr emu::Time longest_hold = std::chrono::milliseconds(50);

  explicit PollBrake(const Site& site);

  /// Runs `pass` after the hold. Whatever was held before goes first.
  void hold(emu::Callback pass);
  /// Lets go of what is held, if anything is.
  void release();
  /// Data has gone one way or the other.
  void note_traffic();
  /// Drops what is held.
  void clear();

 private:
  emu::Clock& clock_;
  emu::Callback held_;
  emu::Time last_traffic_;
  bool hurry_ = false;  ///< The program got input while nothing was held.
  emu::Timer timer_;
  Waker waker_;
};

}  // namespace fep::scanner
