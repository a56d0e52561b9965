// Runs a machine on its own cycle time, with traces, breakpoints and limits.
//
// Unlike Machine::run, which makes the CCU as fast as it can be, time here is the cycles used plus
// the time spent in the wait state. So the interval timer ticks where it would on the real model,
// and a run is the same with and without a trace. A CCU check or an IPL ends the run.
#pragma once

#include <atomic>
#include <iosfwd>
#include <limits>
#include <set>

#include "emu/isa/disassembler.hpp"
#include "emu/machine.hpp"
#include "tools/sim/notation.hpp"

namespace fep::tools {

constexpr u64 no_limit = std::numeric_limits<u64>::max();

struct Tracing {
  bool execution = false;
  bool extended = false;
  bool interrupts = false;
  bool levels = false;
  Range addresses{0, std::numeric_limits<u32>::max()};
  u64 first_cycle = 0;
  u64 last_cycle = no_limit;

  /// Letters from e, x, i and l, with or without commas; or "off". Throws Error.
  void select(std::string_view letters);
  bool any() const { return execution || interrupts || levels; }
};

class Simulator {
 public:
  enum class Stop : u8 {
    done,  ///< It has run as far as it was asked to.
    hard_stop,
    ccu_check,
    ipl,
    breakpoint,
    limit,
    stuck,  ///< It waits or loops, and nothing is to come that could change that.
    interrupted
  };

  /// Loads and enters the program. Throws Error if it does not fit.
  Simulator(emu::Machine& machine, emu::Program program, std::ostream& out);

  /// Runs for at most so many instructions and so much simulated time.
  Stop run(u64 instructions = no_limit, std::optional<emu::Time> duration = {});

  emu::Machine& machine() { return machine_; }
  const emu::Program& program() const { return program_; }
  const emu::Labels& labels() const { return labels_; }

  Tracing tracing;
  std::set<u32> breakpoints;  ///< Stop before the instruction at one of these.
  std::set<u32> watchpoints;  ///< Stop after a store into one of these bytes.
  u64 instruction_limit = no_limit;
  u64 trace_limit = no_limit;  ///< On the lines that the traces print.
  std::atomic<bool>* interrupt = nullptr;
  /// How long nothing must happen before the program counts as stuck.
  emu::Time patience{};

 private:
  /// Inputs X'76', X'77', X'7E' and X'7F'.
  using Requests = std::array<u16, 4>;

  /// Since when the program has been idle, with no change in the adapters' requests.
  struct Silence {
    emu::Time start;
    u64 changes;
  };

  emu::Time now() const;
  std::optional<Stop> stopped();
  u64 batch(u64 instructions, emu::Time end) const;
  bool careful(u64 batch) const;
  std::optional<Stop> step();
  bool run_event();
  bool is_stuck();
  void note_requests(u32 address);
  bool in_window(u64 cycles, u32 address) const;
  void print(std::string_view line);

  emu::Machine& machine_;
  emu::Ccu& ccu_;
  emu::Program program_;
  emu::Labels labels_;
  std::ostream& out_;
  emu::Time waited_{};
  u64 lines_ = 0;
  u64 last_event_ = 0;           ///< The instruction count when a task last had its turn.
  std::optional<u64> broke_at_;  ///< The instruction count at the last breakpoint.
  std::optional<Silence> silence_;
  Requests requests_{};
  int level_ = 0;
};

}  // namespace fep::tools
