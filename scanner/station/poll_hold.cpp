#include "scanner/station/poll_hold.hpp"

#include <algorithm>
#include <utility>

namespace fep::scanner {

PollHold::PollHold(emu::Clock& clock, emu::Time longest, emu::Callback answer)
    : clock_(clock),
      longest_(longest),
      answer_(std::move(answer)),
      timer_(clock, [this] { release(); }),
      waking_(clock, [this] { wake(); }),
      soon_(clock, [this] { release(); }),
      lull_(clock, [this] { at_lull(); }) {}

void PollHold::at_lull() {
  const emu::Time now = clock_.now();
  if (vain_wakings_ < dormant_after || now >= next_waking_) return wake();
  waking_.start(next_waking_ - now);
}

void PollHold::wake() {
  waking_.stop();
  vain_wakings_ = std::min(vain_wakings_ + 1, dormant_after);
  next_waking_ = clock_.now() + dormant_spacing;
  prompt_answers_ = std::max(prompt_answers_, holding() ? round_ - 1 : round_);
  if (holding()) release();
}

void PollHold::hold() {
  if (prompt_answers_ > 0 || longest_ <= emu::Time::zero()) {
    prompt_answers_ = std::max(prompt_answers_ - 1, 0);
    release();
  } else {
    timer_.start(longest_);
    lull_.post();
  }
}

void PollHold::stir() {
  vain_wakings_ = 0;
  prompt_answers_ = round_;
  if (holding()) soon_.post();
}

void PollHold::missed() {
  constexpr emu::Time shortest = std::chrono::milliseconds(20);
  if (holding() && longest_ > shortest) longest_ /= 2;
  cancel();
}

void PollHold::cancel() {
  timer_.stop();
  soon_.cancel();
}

void PollHold::release() {
  cancel();
  // A host's write between two polls must be noticed too.
  lull_.post();
  answer_();
}

}  // namespace fep::scanner
