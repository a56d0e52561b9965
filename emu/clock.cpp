#include "emu/clock.hpp"

#include <algorithm>
#include <utility>

namespace fep::emu {

void Waiter::post() {
  if (std::exchange(posted_, true)) return;
  previous_ = std::exchange(queue_.last, this);
  next_ = nullptr;
  (previous_ ? previous_->next_ : queue_.first) = this;
}

void Waiter::cancel() {
  if (!std::exchange(posted_, false)) return;
  (previous_ ? previous_->next_ : queue_.first) = next_;
  (next_ ? next_->previous_ : queue_.last) = previous_;
}

void Waiter::Queue::run_first() {
  Waiter& waiter = *first;
  waiter.cancel();
  waiter.callback_();
}

Clock::~Clock() {
  while (tasks_.first) tasks_.first->cancel();
  while (lulls_.first) lulls_.first->cancel();
}

std::optional<Time> Clock::next_timer() const {
  if (timers_.empty()) return std::nullopt;
  return timers_.begin()->first;
}

bool Clock::fire_next(Time limit) {
  if (timers_.empty() || timers_.begin()->first > limit) {
    now_ = std::max(now_, limit);
    return false;
  }
  const auto [due, timer] = *timers_.begin();
  now_ = std::max(now_, due);
  timer->stop();
  timer->callback_();
  return true;
}

bool Clock::run_task() {
  if (!has_tasks()) return false;
  tasks_.run_first();
  return true;
}

bool Clock::run_lulls() {
  if (!std::exchange(input_announced_, false)) return false;
  // Counted first, so that one which posts itself again waits for the next lull.
  int waiting = 0;
  for (const Waiter* lull = lulls_.first; lull; lull = lull->next_) ++waiting;
  for (; waiting > 0 && lulls_.first; --waiting) lulls_.run_first();
  return true;
}

void Clock::run_alone_for(Time duration) {
  const Time end = now_ + duration;
  while (run_task() || run_lulls() || fire_next(end)) {
  }
}

void Timer::start(Time delay) {
  stop();
  entry_ = clock_.timers_.emplace(clock_.now_ + delay, this);
}

void Timer::stop() {
  if (entry_) clock_.timers_.erase(*std::exchange(entry_, std::nullopt));
}

}  // namespace fep::emu
