#include "scanner/station/poll_brake.hpp"

#include <algorithm>
#include <utility>

namespace fep::scanner {

PollBrake::PollBrake(emu::Clock& clock)
    : clock_(clock),
      last_traffic_(clock.now()),
      timer_(clock, [this] { release(); }),
      lull_(clock, [this] {
        hurry_ = !held_;
        release();
      }) {}

void PollBrake::hold(emu::Callback pass) {
  release();
  lull_.post();
  if (std::exchange(hurry_, false)) return pass();
  held_ = std::move(pass);
  timer_.start(std::clamp((clock_.now() - last_traffic_) / 8, shortest_hold, longest_hold));
}

void PollBrake::release() {
  timer_.stop();
  if (const emu::Callback pass = std::exchange(held_, {})) pass();
}

void PollBrake::note_traffic() { last_traffic_ = clock_.now(); }

void PollBrake::clear() {
  timer_.stop();
  held_ = {};
}

}  // namespace fep::scanner
