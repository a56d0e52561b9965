#include "plugin/hercules/courier.hpp"

#include <sys/prctl.h>

#include <algorithm>
#include <utility>

namespace fep::plugin::hercules {
namespace {

using namespace std::chrono_literals;

constexpr std::chrono::nanoseconds first_retry = 20us;
constexpr std::chrono::nanoseconds last_retry = 100ms;
constexpr std::chrono::nanoseconds timer_slack = 5us;  // Linux's default is 50.

}  // namespace

void Courier::start(std::function<bool(Handle)> deliver, Job patrol) {
  if (join_) return;
  deliver_ = std::move(deliver);
  patrol_ = std::move(patrol);
  stopping_ = false;
  join_ = spawn([this] { run(); });
}

void Courier::stop() {
  if (!join_) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  std::exchange(join_, nullptr)();
}

void Courier::send(Handle device) {
  {
    const std::lock_guard lock(mutex_);
    new_.insert(device);
  }
  changed_.notify_one();
}

void Courier::run() {
  prctl(PR_SET_NAME, "fep3705 courier");
  prctl(PR_SET_TIMERSLACK, timer_slack.count());
  std::set<Handle> waiting;
  std::chrono::nanoseconds pause = last_retry;
  auto next_patrol = std::chrono::steady_clock::now();
  for (;;) {
    {
      std::unique_lock lock(mutex_);
      const auto wanted = [this] { return stopping_ || !new_.empty(); };
      if (waiting.empty() && !patrol_) changed_.wait(lock, wanted);
      const bool fresh = changed_.wait_for(lock, waiting.empty() ? last_retry : pause, wanted);
      if (stopping_) return;
      pause = fresh ? first_retry : std::min(last_retry, pause * 3 / 2);
      waiting.merge(new_);
      new_.clear();
    }
    if (const auto now = std::chrono::steady_clock::now(); patrol_ && now >= next_patrol) {
      next_patrol = now + last_retry;
      patrol_();
    }
    std::erase_if(waiting, deliver_);
  }
}

}  // namespace fep::plugin::hercules
