#include "scanner/station/waker.hpp"

#include <algorithm>
#include <utility>

namespace fep::scanner {

Waker::Waker(const Site& site, emu::Callback wake)
    : clock_(site.clock),
      spacing_(std::max(least_spacing, site.lines * spacing_per_line)),
      wake_(std::move(wake)),
      timer_(clock_, [this] { this->wake(); }),
      lull_(clock_, [this] { at_lull(); }) {}

void Waker::at_lull() {
  const emu::Time now = clock_.now();
  if (vain_wakings_ < dormant_after || now >= next_waking_) return wake();
  timer_.start(next_waking_ - now);
}

void Waker::wake() {
  timer_.stop();
  vain_wakings_ = std::min(vain_wakings_ + 1, dormant_after);
  next_waking_ = clock_.now() + spacing_;
  wake_();
}

}  // namespace fep::scanner
