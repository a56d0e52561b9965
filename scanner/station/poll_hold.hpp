// Keeps an idle polled line from costing anything: the answer "nothing to send" is held back, well
// inside the program's reply time-out. A real station answers at once, and is polled for ever.
//
// The answer goes as soon as there is input, or the program may have output waiting behind it.
#pragma once

#include "scanner/station/waker.hpp"

namespace fep::scanner {

class PollHold {
 public:
  static constexpr emu::Time standard = std::chrono::milliseconds(400);

  /// `answer` answers the held poll, with whatever there is to send by then.
  PollHold(const Site& site, emu::Time longest, emu::Callback answer);

  /// How many polls make one round of the line.
  void set_round(int polls) { round_ = polls; }

  /// A poll has found nothing to send. Calls `answer` now or later.
  void hold();
  bool holding() const { return timer_.running(); }
  /// Something has happened on the line or at a terminal: the held poll and the next round of them
  /// are answered without delay.
  void stir();
  /// The program has stopped waiting, so its time-out is short: later answers are held half as
  /// long. The held one is not given.
  void missed();
  void cancel();

 private:
  void wake();
  void release();

  emu::Time longest_;
  emu::Callback answer_;
  int round_ = 1;
  int prompt_answers_ = 0;
  emu::Timer timer_;
  emu::Task soon_;
  Waker waker_;
};

}  // namespace fep::scanner
