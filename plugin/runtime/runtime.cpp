#include "plugin/runtime/runtime.hpp"

#include <fmt/core.h>
#include <sys/prctl.h>

#include <algorithm>
#include <csignal>
#include <future>
#include <thread>
#include <utility>

#include "conf/describe.hpp"
#include "plugin/runtime/console/console.hpp"
#include "plugin/runtime/panel/panel.hpp"
#include "scanner/net/event_loop.hpp"

namespace fep::plugin {
namespace {

using namespace std::chrono_literals;

namespace message {
constexpr int fault = 1;
constexpr int listening = 2;
}  // namespace message

// A thread that is later than this has been suspended, not just kept waiting.
constexpr emu::Time longest_delay = 250ms;
constexpr emu::Time longest_sleep = 1h;
constexpr int most_fault_messages = 20;
constexpr int most_lines_announced = 16;

std::atomic<Runtime*> stopped_by_signals = nullptr;

void on_signal(int /*number*/) {
  if (Runtime* runtime = stopped_by_signals) runtime->stop();
}

void announce_lines(conf::Controller& controller) {
  const emu::Log& log = controller.machine().log();
  int count = 0;
  for (const conf::Line& line : controller.config().lines) {
    const std::optional<conf::Endpoint> where = controller.listening(line.address);
    if (!where || ++count > most_lines_announced) continue;
    log.info(message::listening,
             fmt::format("line {} listens on {}", conf::describe_address(line), where->text()));
  }
  if (count > most_lines_announced) {
    log.info(message::listening, fmt::format("and so do {} more", count - most_lines_announced));
  }
}

}  // namespace

Job spawn_thread(Job job) {
  return [thread = std::make_shared<std::thread>(std::move(job))] { thread->join(); };
}

Runtime::Runtime(conf::Config config, emu::Log log)
    : loop_(std::make_unique<scanner::net::EventLoop>()),
      controller_(std::move(config), *loop_, std::move(log)),
      console_(std::make_unique<Console>(controller_)) {
  if (controller_.config().panel) panel_ = std::make_unique<Panel>(controller_, *loop_);
  // A timer that a handler starts must count from now, not from when the thread went to sleep.
  loop_->set_on_wake([this] { run_machine(); });
  announce_lines(controller_);
}

Runtime::~Runtime() {
  Runtime* self = this;
  stopped_by_signals.compare_exchange_strong(self, nullptr);
  stop();
  if (join_) join_();
}

void Runtime::start(const Spawn& spawn) {
  join_ = spawn([this] {
    prctl(PR_SET_NAME, "fep3705");
    run();
  });
}

void Runtime::stop_on_signals() {
  stopped_by_signals = this;
  struct sigaction action {};
  action.sa_handler = on_signal;
  for (const int number : {SIGINT, SIGTERM}) sigaction(number, &action, nullptr);
}

void Runtime::stop() {
  stopped_ = true;
  loop_->wake();
}

void Runtime::run() {
  while (!stopped_) contained([this] { turn(now_ + longest_sleep); });
  run_jobs();
}

bool Runtime::run_until(const std::function<bool()>& done, emu::Time limit) {
  busy_ = true;  // The caller may have given the machine something to do.
  const emu::Time end = now_ + std::min(limit, emu::Time::max() - now_);
  while (!done()) {
    if (stopped_ || now_ >= end) {
      run_jobs();
      return false;
    }
    turn(end);
  }
  return true;
}

void Runtime::turn(emu::Time wake_by) {
  const emu::Time next = controller_.machine().clock().next_timer().value_or(wake_by);
  planned_sleep_ =
      busy_ ? 0ns : std::clamp(std::min(next, wake_by) - now_, emu::Time{}, longest_sleep);
  busy_ = true;  // In case of an exception.
  loop_->wait(planned_sleep_);
  run_jobs();
  run_machine();
}

void Runtime::run_machine() {
  const Steady::time_point read = Steady::now();
  const emu::Time passed = read - std::exchange(clock_read_, read);
  now_ += std::min(passed, std::exchange(planned_sleep_, 0ns) + longest_delay);
  busy_ = controller_.machine().run(now_);
}

void Runtime::post(Job job) { enqueue(std::move(job)); }

bool Runtime::enqueue(Job job) {
  {
    const std::lock_guard lock(mutex_);
    if (stopped_) return false;
    jobs_.push_back(std::move(job));
    if (jobs_.size() > 1) return true;
  }
  loop_->wake();
  return true;
}

void Runtime::call(const Job& job) {
  // An exception is handed over, not shared through the future, so that it ends on this thread.
  std::exception_ptr fault;
  const auto task = std::make_shared<std::packaged_task<void()>>([&] {
    try {
      job();
    } catch (...) {
      fault = std::current_exception();
    }
  });
  std::future<void> result = task->get_future();
  if (!enqueue([task] { (*task)(); })) throw Error("the controller has stopped");
  result.get();
  if (fault) std::rethrow_exception(fault);
}

void Runtime::run_jobs() {
  {
    const std::lock_guard lock(mutex_);
    taken_.swap(jobs_);
  }
  for (const Job& job : taken_) contained(job);
  taken_.clear();
}

void Runtime::contained(const Job& job) {
  try {
    job();
  } catch (const std::exception& fault) {
    if (faults_ == most_fault_messages) return;
    const bool last = ++faults_ == most_fault_messages;
    controller_.machine().log().error(
        message::fault,
        fmt::format("internal error: {}{}", fault.what(), last ? "; no more will be shown" : ""));
  }
}

}  // namespace fep::plugin
