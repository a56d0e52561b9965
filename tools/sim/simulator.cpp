#include "tools/sim/simulator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ostream>
#include <utility>

#include "emu/base/text.hpp"
#include "emu/ccu/bits.hpp"
#include "emu/ccu/trace.hpp"

namespace fep::tools {
namespace {

using namespace emu;

/// No instruction of any model takes more.
constexpr u64 most_cycles = 12;
/// A program that does not wait gives the adapters a turn after each so many instructions.
constexpr u64 event_interval = 1024;
constexpr u8 level1_requests = 0x7E;
constexpr u8 other_requests = 0x7F;

struct Request {
  std::size_t index;  ///< In Simulator::Requests.
  u16 bits;
  int level;
  std::string_view cause;
};

// clang-format off
constexpr Request requests[] = {
    {0, 0xFFFF, 1, "adapter check"},
    {1, in77::scanner, 2, "scanner"},
    {1, in77::adapter1 | in77::adapter2, 3, "channel adapter"},
    {1, in77::data_status, 3, "channel data or status"},
    {1, in77::remote_loader, 3, "remote loader"},
    {2, in7E::address_compare, 1, "address compare"},
    {2, in7E::program_checks, 1, "program check"},
    {3, in7F::diagnostic_l2, 2, "diagnostic"},
    {3, in7F::panel_l3, 3, "panel"},
    {3, in7F::timer_l3, 3, "timer"},
    {3, in7F::pci_l3, 3, "PCI"},
    {3, in7F::pci_l4, 4, "PCI"},
    {3, in7F::svc_l4, 4, "SVC"},
};
// clang-format on

}  // namespace

void Tracing::select(std::string_view letters) {
  std::string chosen = to_lower(letters);
  if (chosen == "off") chosen.clear();
  if (chosen.find_first_not_of("exil,") != std::string::npos) {
    throw Error(
        fmt::format("'{}' is not a list of traces: e (execution), x (extended), "
                    "i (interrupt), l (level), or off",
                    printable(letters)));
  }
  const auto has = [&](char letter) { return chosen.find(letter) != std::string::npos; };
  extended = has('x');
  execution = extended || has('e');
  interrupts = has('i');
  levels = has('l');
}

Simulator::Simulator(Machine& machine, Program program, std::ostream& out)
    : machine_(machine),
      ccu_(machine.ccu()),
      program_(std::move(program)),
      labels_(labels_of(program_)),
      out_(out) {
  machine_.hold(program_);
  // So that what went wrong is still in storage afterwards.
  ccu_.set_bootstrap({});
  ccu_.set_switches({.diagnostic = Switches::Diagnostic::check_hard_stop});
}

Time Simulator::now() const {
  return waited_ + static_cast<Time::rep>(ccu_.cycles()) * machine_.model().cycle_time();
}

Simulator::Stop Simulator::run(u64 instructions, std::optional<Time> duration) {
  const u64 last = ccu_.instructions() + std::min(instructions, no_limit - ccu_.instructions());
  const Time end = duration ? now() + *duration : Time::max();
  ccu_.start();
  silence_.reset();
  for (;;) {
    while (machine_.clock().fire_next(now())) continue;
    if (const auto stop = stopped()) return *stop;
    if (ccu_.instructions() == last || now() >= end) return Stop::done;
    if (run_event()) continue;
    if (ccu_.level() == 0) {
      if (!duration && is_stuck()) return Stop::stuck;
      waited_ += std::min(end, machine_.clock().next_timer().value_or(end)) - now();
      continue;
    }
    const u64 count = batch(std::min(last, instruction_limit) - ccu_.instructions(), end);
    if (careful(count)) {
      if (const auto stop = step()) return *stop;
      continue;
    }
    const bool spins = !ccu_.run(count) && ccu_.level() != 0 && ccu_.state() == Ccu::State::running;
    level_ = 0;
    const bool bounded = duration || instructions != no_limit;
    if (spins && !bounded && is_stuck()) return Stop::stuck;
  }
}

std::optional<Simulator::Stop> Simulator::stopped() {
  if (ccu_.state() == Ccu::State::hard_stop) {
    return ccu_.lights().ccu_check ? Stop::ccu_check : Stop::hard_stop;
  }
  if (ccu_.state() != Ccu::State::running) return Stop::ipl;
  if (interrupt != nullptr && interrupt->load() && interrupt->exchange(false))
    return Stop::interrupted;
  if (ccu_.instructions() >= instruction_limit || lines_ >= trace_limit) return Stop::limit;
  return std::nullopt;
}

// A line must not move while level 2 is at work on it, or is masked so that another level can be.
bool Simulator::run_event() {
  const int level = ccu_.level();
  if (level != 0) {
    if (ccu_.instructions() < last_event_ + event_interval) return false;
    last_event_ = ccu_.instructions();
    if (level == 2 || (level > 2 && ccu_.masked(2))) return false;
  }
  return machine_.clock().run_task() || machine_.clock().run_lulls();
}

// Once the timer's request is up and still nothing moves, its ticks can change nothing either. But
// a line or a channel may have something to come, for a level that is not masked or for a poll.
bool Simulator::is_stuck() {
  const bool ticked = Latches(ccu_.input(other_requests).value_or(0)).has(in7F::timer_l3);
  const u64 changes = machine_.bus().changes();
  if (!ticked || !silence_ || silence_->changes != changes) silence_ = {now(), changes};
  return ticked && now() - silence_->start >= patience && !machine_.clock().has_tasks();
}

/// How many instructions can run before anything else is due.
u64 Simulator::batch(u64 instructions, Time end) const {
  const Time until = std::min(end, machine_.clock().next_timer().value_or(end)) - now();
  const auto cycles = static_cast<u64>(until / machine_.model().cycle_time());
  return std::min({instructions, std::max<u64>(1, cycles / most_cycles),
                   last_event_ + event_interval - ccu_.instructions()});
}

bool Simulator::careful(u64 batch) const {
  return !breakpoints.empty() || !watchpoints.empty() ||
         (tracing.any() && ccu_.cycles() + batch * most_cycles >= tracing.first_cycle &&
          ccu_.cycles() <= tracing.last_cycle);
}

std::optional<Simulator::Stop> Simulator::step() {
  const u32 address = ccu_.next_address();
  if (breakpoints.contains(address) && broke_at_ != ccu_.instructions()) {
    broke_at_ = ccu_.instructions();
    return Stop::breakpoint;
  }
  note_requests(address);
  const auto step = ccu_.step();
  if (!step) return std::nullopt;
  const bool new_level = std::exchange(level_, step->level) != step->level;
  if (in_window(step->cycles, step->address)) {
    if (tracing.levels && (new_level || step->entered)) {
      print(fmt::format("{:10}   *** level {} {} at {:05X}", step->cycles, step->level,
                        step->entered ? "entered" : "runs", step->address));
    }
    if (tracing.execution) {
      print(trace_line(*step, labels_) + (tracing.extended ? trace_results(*step, &ccu_) : ""));
    }
  }
  note_requests(step->address);
  if (!step->access || !step->access->store) return std::nullopt;
  const auto watched = watchpoints.lower_bound(step->access->address);
  if (watched == watchpoints.end() || *watched >= step->access->address + step->access->length) {
    return std::nullopt;
  }
  return Stop::breakpoint;
}

void Simulator::note_requests(u32 address) {
  if (!tracing.interrupts) return;
  const Requests before = requests_;
  requests_ = {machine_.bus().level1_requests(), machine_.bus().service_requests(),
               static_cast<u16>(ccu_.input(level1_requests).value_or(0)),
               static_cast<u16>(ccu_.input(other_requests).value_or(0))};
  if (!in_window(ccu_.cycles(), address)) return;
  for (const Request& each : requests) {
    if (Latches(requests_[each.index] & ~u32{before[each.index]}).has(each.bits)) {
      print(fmt::format("{:10}   *** level {} interrupt requested: {}", ccu_.cycles(), each.level,
                        each.cause));
    }
  }
}

bool Simulator::in_window(u64 cycles, u32 address) const {
  return cycles >= tracing.first_cycle && cycles <= tracing.last_cycle &&
         address >= tracing.addresses.first && address <= tracing.addresses.last;
}

void Simulator::print(std::string_view line) {
  if (lines_++ == 0 && tracing.execution) {
    out_ << (tracing.extended
                 ? fmt::format("{}{}", trace_heading, results_heading)
                 : std::string(trace_heading.substr(0, trace_heading.find_last_not_of(' ') + 1)))
         << '\n';
  }
  out_ << line.substr(0, line.find_last_not_of(' ') + 1) << '\n';
}

}  // namespace fep::tools
