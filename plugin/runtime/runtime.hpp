// A running controller: one thread that serves its sockets and runs its CCU in turn, and sleeps
// when both are at rest.
//
// The machine's time follows the steady clock, but for the time that the process spends suspended,
// which is left out so that no line times out for it.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "conf/controller.hpp"

namespace fep::scanner::net {
class EventLoop;
}

namespace fep::plugin {

class Console;
class Panel;

using Job = std::function<void()>;
/// Runs a job on a new thread, and returns a job that waits for the end of that thread.
using Spawn = std::function<Job(Job)>;
Job spawn_thread(Job job);

class Runtime {
 public:
  /// Builds the controller and opens its sockets; nothing runs yet. Throws Error.
  Runtime(conf::Config config, emu::Log log);
  /// Stops, and waits for the thread of start().
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

  // For the controller's thread, and for any one thread while none runs the controller.
  conf::Controller& controller() { return controller_; }
  Console& console() { return *console_; }

  /// Runs on the calling thread until stop(). An exception inside is logged, and it carries on.
  void run();
  /// Runs on the calling thread until `done`, which is tested after each turn. False if `limit` of
  /// the machine's time passes first, or on stop(). Only a job's exception is contained.
  bool run_until(const std::function<bool()>& done, emu::Time limit);
  /// run(), on a thread of its own named "fep3705".
  void start(const Spawn& spawn = spawn_thread);
  /// From now on SIGINT and SIGTERM call stop(). Not for use inside Hercules.
  void stop_on_signals();

  // For any thread.
  /// For good.
  void stop();
  bool stopped() const { return stopped_; }
  /// Jobs run on the controller's thread, in order.
  void post(Job job);
  /// Waits for the job and passes on its exception; throws Error if the controller has stopped.
  /// Not for the controller's own thread.
  void call(const Job& job);

 private:
  using Steady = std::chrono::steady_clock;

  void turn(emu::Time wake_by);
  void run_machine();
  bool enqueue(Job job);
  void run_jobs();
  void contained(const Job& job);

  std::unique_ptr<scanner::net::EventLoop> loop_;
  conf::Controller controller_;
  std::unique_ptr<Console> console_;
  std::unique_ptr<Panel> panel_;
  emu::Time now_{};
  emu::Time planned_sleep_{};
  Steady::time_point clock_read_ = Steady::now();
  bool busy_ = true;
  int faults_ = 0;

  std::mutex mutex_;
  std::vector<Job> jobs_;
  std::vector<Job> taken_;
  std::atomic<bool> stopped_ = false;
  Job join_;
};

}  // namespace fep::plugin
