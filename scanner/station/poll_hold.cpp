#include "scanner/station/poll_hold.hpp"

#include <algorithm>
#include <utility>

namespace fep::scanner {

PollHold::PollHold(const Site& site, emu::Time longest, emu::Callback answer)
    : longest_(longest),
      answer_(std::move(answer)),
      timer_(site.clock, [this] { release(); }),
      soon_(site.clock, [this] { release(); }),
      waker_(site, [this] { wake(); }) {}

void PollHold::wake() {
  prompt_answers_ = std::max(prompt_answers_, holding() ? round_ - 1 : round_);
  if (holding()) release();
}

void PollHold::hold() {
  if (prompt_answers_ > 0 || longest_ <= emu::Time::zero()) {
    prompt_answers_ = std::max(prompt_answers_ - 1, 0);
    release();
  } else {
    timer_.start(longest_);
    waker_.arm();
  }
}

void PollHold::stir() {
  waker_.note_traffic();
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
  waker_.arm();
  answer_();
}

}  // namespace fep::scanner
