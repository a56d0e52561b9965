// The controller's time and its events. Nothing here reads a wall clock: whoever runs the machine
// hands the time in.
//
// There are three ways to be called back. A Timer fires at a time. A Task runs once the CCU has
// come to rest, which is how adapters let the program set the pace. A Lull runs once the program
// has digested new input and everything else has been done. Each cancels itself when destroyed,
// and may be started again, but not destroyed, from its own callback.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <optional>

namespace fep::emu {

/// A duration, or the time since power on.
using Time = std::chrono::nanoseconds;
using Callback = std::function<void()>;

class Clock;
class Timer;

/// A callback that can wait in one first-in, first-out queue.
class Waiter {
 public:
  Waiter(const Waiter&) = delete;
  Waiter& operator=(const Waiter&) = delete;

  /// Joins the queue, unless it is there already.
  void post();
  void cancel();
  bool posted() const { return posted_; }

 protected:
  struct Queue {
    Waiter* first = nullptr;
    Waiter* last = nullptr;
    void run_first();
  };

  Waiter(Queue& queue, Callback callback) : queue_(queue), callback_(std::move(callback)) {}
  ~Waiter() { cancel(); }

 private:
  friend class Clock;
  Queue& queue_;
  Callback callback_;
  Waiter* previous_ = nullptr;
  Waiter* next_ = nullptr;
  bool posted_ = false;
};

class Clock {
 public:
  Clock() = default;
  /// Cancels what still waits, so that a task or a lull may outlast its clock.
  ~Clock();
  Clock(const Clock&) = delete;
  Clock& operator=(const Clock&) = delete;

  Time now() const { return now_; }
  std::optional<Time> next_timer() const;

  /// Moves to the earliest timer that is due by `limit` and fires it. With none, moves to `limit`
  /// and returns false.
  bool fire_next(Time limit);

  bool has_tasks() const { return tasks_.first != nullptr; }
  /// Runs the oldest task; false if there is none.
  bool run_task();

  /// Says that the program has been given something to send on, such as a host's write: the
  /// waiting Lulls run when it has dealt with that.
  void announce_input() { input_announced_ = true; }
  bool lull_due() const { return input_announced_; }
  /// Runs the waiting Lulls if input has been announced; false if it has not.
  bool run_lulls();

  /// Runs tasks, lulls and timers for a while with no CCU between them.
  void run_alone_for(Time duration);

 private:
  friend class Timer;
  friend class Task;
  friend class Lull;
  using Timers = std::multimap<Time, Timer*>;

  Time now_{};
  Timers timers_;
  Waiter::Queue tasks_;
  Waiter::Queue lulls_;
  bool input_announced_ = false;
};

class Timer {
 public:
  Timer(Clock& clock, Callback callback) : clock_(clock), callback_(std::move(callback)) {}
  ~Timer() { stop(); }
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;

  /// Fires once, after `delay`. Replaces an earlier start.
  void start(Time delay);
  void stop();
  bool running() const { return entry_.has_value(); }

 private:
  friend class Clock;
  Clock& clock_;
  Callback callback_;
  std::optional<Clock::Timers::iterator> entry_;
};

/// Tasks run in the order posted, and the CCU comes to rest again between any two. A program that
/// does not rest lets them through too, slowly (Machine::run).
class Task : public Waiter {
 public:
  Task(Clock& clock, Callback callback) : Waiter(clock.tasks_, std::move(callback)) {}
};

/// A station that holds back its answer to a poll posts one, so that output does not wait.
class Lull : public Waiter {
 public:
  Lull(Clock& clock, Callback callback) : Waiter(clock.lulls_, std::move(callback)) {}
};

}  // namespace fep::emu
