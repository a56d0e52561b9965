#include "scanner/station/poll_hold.hpp"

#include <algorithm>
#include <utility>

namespace fep::scanner {

PollHold::PollHold(emu::Clock& clock, emu::Time longest, emu::Callback answer)
    : longest_(longest),
      answer_(std::move(answer)),
      timer_(clock, [this] { release(); }),
      soon_(clock, [this] { release(); }),
      lull_(clock, [this] {
        prompt_answers_ = std::max(prompt_answers_, holding() ? round_ - 1 : round_);
        if (holding()) release();
      }) {}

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
