// Tells a line that holds back an empty poll or answer that the program may have output for it.
//
// Nothing says which line a host's write is for, so each one costs a poll on every line. Where
// those polls keep bringing nothing they are spaced out, and the further the more lines there are,
// so that all of them together take a fixed small share of a processor.
#pragma once

#include "scanner/station/site.hpp"

namespace fep::scanner {

class Waker {
 public:
  /// A line is dormant once woken in vain so many times in a row.
  static constexpr int dormant_after = 3;
  /// A dormant line is woken no more often than this, or than this for each line there is.
  static constexpr emu::Time least_spacing = std::chrono::milliseconds(20);
  static constexpr emu::Time spacing_per_line = std::chrono::microseconds(300);

  Waker(const Site& site, emu::Callback wake);

  /// Calls `wake` once, when the program has digested its next input.
  void arm() { lull_.post(); }
  void note_traffic() { vain_wakings_ = 0; }

 private:
  void at_lull();
  void wake();

  emu::Clock& clock_;
  const emu::Time spacing_;
  emu::Callback wake_;
  int vain_wakings_ = 0;
  emu::Time next_waking_{};
  emu::Timer timer_;
  emu::Lull lull_;
};

}  // namespace fep::scanner
