// The controller without its adapters: storage, the CCU, the bus and the clock, and how they take
// turns.
#pragma once

#include <functional>

#include "emu/bus.hpp"
#include "emu/ccu/ccu.hpp"
#include "emu/clock.hpp"
#include "emu/log.hpp"
#include "emu/model.hpp"
#include "emu/program.hpp"
#include "emu/storage.hpp"

namespace fep::emu {

class Machine {
 public:
  /// Powered on and reset: nothing runs until Ccu::ipl() or hold().
  explicit Machine(const Model& model, Log log = {});

  const Model& model() const { return model_; }
  const Log& log() const { return log_; }
  Clock& clock() { return clock_; }
  Storage& storage() { return storage_; }
  Bus& bus() { return bus_; }
  Ccu& ccu() { return ccu_; }

  /// Resets the machine, puts the program in storage and enters it in level 1, as a loader would
  /// have. Throws Error if it does not fit.
  void hold(const Program& program);

  /// Keeps the CCU to the speed of the real model.
  void set_paced(bool paced) { paced_ = paced; }

  /// Works towards the time `now`: the CCU and the tasks in turn, and each timer that is due, with
  /// a rest between timers. Returns true after about a millisecond's work if there is more to do.
  /// Once it returns false, nothing happens before the clock's next timer or an outside event.
  bool run(Time now);

  /// Runs on a simulated clock, which jumps over idle time.
  void run_for(Time duration);
  /// The same, until `done`, which is tested at every rest. False if `limit` passes first.
  bool run_until(const std::function<bool()>& done, Time limit);

 private:
  bool work(Time now, const std::function<bool()>* done);
  bool run_ccu();
  bool may_disturb() const;
  bool run_event();

  Model model_;
  Log log_;
  Clock clock_;
  Storage storage_;
  Bus bus_;
  Ccu ccu_;
  u64 last_chance_ = 0;  ///< The CCU's instruction count when tasks last had their turn.
  int tasks_before_lull_ = 0;
  bool paced_ = false;
  Time paced_until_{};  ///< When the real model would have done what ours has.
  Timer pace_timer_;
};

}  // namespace fep::emu
