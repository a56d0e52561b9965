// Keeps an idle polled line from costing anything: the answer "nothing to send" is held back, well
// inside the program's reply time-out. A real station answers at once, and is polled for ever.
//
// The answer goes as soon as there is input, or the program may have output waiting behind it.
// Nothing says which line a host's write is for, so each one costs a poll on every line. Where
// those polls keep bringing nothing they are spaced out, lest a message cost more the more lines
// there are.
#pragma once

#include "emu/clock.hpp"

namespace fep::scanner {

class PollHold {
 public:
  static constexpr emu::Time standard = std::chrono::milliseconds(400);
  /// A line is dormant once woken in vain so many times, and is then woken at this spacing at most.
  static constexpr int dormant_after = 3;
  static constexpr emu::Time dormant_spacing = std::chrono::milliseconds(20);

  /// `answer` answers the held poll, with whatever there is to send by then.
  PollHold(emu::Clock& clock, emu::Time longest, emu::Callback answer);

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
  void at_lull();
  void wake();
  void release();

  emu::Clock& clock_;
  emu::Time longest_;
  emu::Callback answer_;
  int round_ = 1;
  int prompt_answers_ = 0;
  int vain_wakings_ = 0;
  emu::Time next_waking_{};
  emu::Timer timer_;
  emu::Timer waking_;
  emu::Task soon_;
  emu::Lull lull_;
};

}  // namespace fep::scanner
