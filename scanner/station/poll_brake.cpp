#include "scanner/station/poll_brake.hpp"

#include <algorithm>
#include <utility>

namespace fep::scanner {

PollBrake::PollBrake(const Site& site)
    : clock_(site.clock),
      last_traffic_(clock_.now()),
      timer_(clock_, [this] { release(); }),
      waker_(site, [this] {
        hurry_ = !held_;
        release();
      }) {}

void PollBrake::hold(emu::Callback pass) {
  release();
  waker_.arm();
  if (std::exchange(hurry_, false)) return pass();
  held_ = std::move(pass);
  timer_.start(std::clamp((clock_.now() - last_traffic_) / 8, shortest_hold, longest_hold));
}

void PollBrake::release() {
  timer_.stop();
  if (const emu::Callback pass = std::exchange(held_, {})) pass();
}

void PollBrake::note_traffic() {
  last_traffic_ = clock_.now();
  waker_.note_traffic();
}

void PollBrake::clear() {
  timer_.stop();
  held_ = {};
}

}  // namespace fep::scanner
