#include "emu/machine.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace fep::emu {
namespace {

using namespace std::chrono_literals;

// Work is counted in instructions, with a flat charge for an event.
constexpr u64 slice = 200'000;
constexpr u64 event_cost = 50;
constexpr Time simulated_slice = 1ms;

// A program that has not rested for this long lets one task through.
constexpr u64 patience = 20'000;
// Past this, even one that has level 2 shut out does.
constexpr u64 last_patience = 1'000'000;
// Lines that are never all idle delay a lull by no more than this many tasks.
constexpr int tasks_per_lull = 4096;
// When the machine is late, timers run no further than this ahead of the tasks. Otherwise a burst
// of ticks would time out a line whose answer is already waiting.
constexpr Time catch_up_step = 10ms;

// A paced CCU works in short bursts, and sleeps when it is this far ahead.
constexpr u64 paced_burst = 500;
constexpr Time paced_lead = 2ms;

}  // namespace

Machine::Machine(const Model& model, Log log)
    : model_(model),
      log_(std::move(log)),
      storage_(model.storage),
      ccu_(model_, storage_, bus_, clock_, log_),
      pace_timer_(clock_, [] {}) {}

void Machine::hold(const Program& program) {
  if (!storage_.holds(program.origin, program.text.size())) {
    throw Error(fmt::format("the program ends at X'{:X}', beyond the {}K of storage",
                            program.origin + program.text.size(), storage_.size() / 1024));
  }
  if (!storage_.holds(program.entry, 1)) {
    throw Error(fmt::format("the entry point X'{:X}' is beyond the {}K of storage", program.entry,
                            storage_.size() / 1024));
  }
  ccu_.reset();
  std::ranges::copy(program.text, storage_.bytes().begin() + program.origin);
  ccu_.enter_at(program.entry);
  bus_.ipl_acknowledged();
}

bool Machine::run(Time now) { return work(now, nullptr); }

void Machine::run_for(Time duration) {
  run_until([] { return false; }, duration);
}

bool Machine::run_until(const std::function<bool()>& done, Time limit) {
  const Time end = clock_.now() + limit;
  bool finished = false;
  const std::function<bool()> note_done = [&] { return finished = done(); };
  for (Time now = clock_.now();;) {
    const bool busy = work(now, &note_done);
    if (finished || done()) return true;
    if (clock_.now() >= end && (!busy || now > end)) return false;
    now = busy ? now + simulated_slice : std::min(end, clock_.next_timer().value_or(end));
  }
}

bool Machine::work(Time now, const std::function<bool()>* done) {
  const auto step_towards_now = [&] {
    return std::min(now, clock_.next_timer().value_or(now) + catch_up_step);
  };
  Time horizon = step_towards_now();
  const u64 start = ccu_.instructions();
  for (u64 events = 0; ccu_.instructions() - start + events * event_cost < slice; ++events) {
    const bool ahead = pace_timer_.running();
    const bool busy = !ahead && run_ccu();
    if (!busy && done && (*done)()) return true;
    if (clock_.fire_next(horizon)) continue;
    if (!ahead && (!busy || may_disturb()) && run_event()) continue;
    if (busy) continue;
    if (horizon >= now) return false;
    horizon = step_towards_now();
  }
  return true;
}

bool Machine::run_ccu() {
  if (!paced_) return ccu_.run(patience);
  const u64 before = ccu_.cycles();
  const bool busy = ccu_.run(paced_burst);
  paced_until_ = std::max(paced_until_, clock_.now()) +
                 static_cast<Time::rep>(ccu_.cycles() - before) * model_.cycle_time();
  const Time lead = paced_until_ - clock_.now();
  if (lead > paced_lead) pace_timer_.start(lead - paced_lead / 2);
  return busy;
}

// A line must not move while level 2 is at work on it, or is masked so that another level can be.
bool Machine::may_disturb() const {
  const u64 waited = ccu_.instructions() - last_chance_;
  const int level = ccu_.level();
  const bool level2_open = level == 1 || (level > 2 && !ccu_.masked(2));
  return waited >= (level2_open ? patience : last_patience);
}

bool Machine::run_event() {
  last_chance_ = ccu_.instructions();
  if (clock_.lull_due() && (!clock_.has_tasks() || ++tasks_before_lull_ > tasks_per_lull)) {
    tasks_before_lull_ = 0;
    return clock_.run_lulls();
  }
  return clock_.run_task();
}

}  // namespace fep::emu
