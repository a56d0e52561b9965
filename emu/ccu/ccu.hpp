// The central control unit: registers, five program levels, checks, IPL and the control panel.
//
// Departures from the hardware: there is no parity, so only the checks that a program can cause
// occur; an interrupt costs no cycles; cycle steals go on during a hard stop; and a 4705 takes no
// longer over a BAL or LA at 4n+2, or over an OUT that branches.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "emu/bus.hpp"
#include "emu/clock.hpp"
#include "emu/log.hpp"
#include "emu/model.hpp"
#include "emu/storage.hpp"

namespace fep::emu {

struct Conditions {
  bool c = false;
  bool z = false;
  bool operator==(const Conditions&) const = default;
};

/// Program checks, by their bits in Input X'7E'.
enum class Check : u16 {
  none = 0,
  address = bit(1, 1),
  in_out = bit(1, 2),
  protection = bit(1, 3),
  invalid_operation = bit(1, 4)
};
std::string_view name(Check check);

/// One instruction, as it was executed or refused.
struct Step {
  u64 cycles = 0;  ///< Used before it.
  int level = 0;
  bool entered = false;  ///< It is the first of an interrupt.
  u32 address = 0;
  u16 word = 0;
  u16 second_word = 0;  ///< Of BAL and LA.
  Check check = Check::none;
  bool branched = false;
  struct Access {
    u32 address;
    u8 length;  ///< 1, 2 or 4.
    bool store;
    u32 value;     ///< What storage holds there afterwards.
    bool changed;  ///< A store that altered storage.
  };
  std::optional<Access> access;
  std::optional<u32> external;  ///< The value of an IN or OUT.
};

/// Watches every instruction, which makes the CCU several times slower.
class Observer {
 public:
  virtual ~Observer() = default;
  /// After the instruction: the CCU's registers and latches show its results. It may call stop().
  virtual void executed(const Step& step) = 0;
};

/// The switches of the control panel.
struct Switches {
  enum class Function : u8 {
    status,
    tar_and_op,
    storage_address,
    register_address,
    f1,
    f2,
    f3,
    f4,
    f5,
    f6
  };
  enum class Mode : u8 { process, instruction_step, compare_stop, compare_interrupt };
  enum class Compare : u8 { load, store };
  enum class Diagnostic : u8 { process, bypass_check_stop, check_hard_stop };

  u32 address_data = 0;  ///< A to E.
  Function function = Function::status;
  Mode mode = Mode::process;
  Compare compare = Compare::load;
  Diagnostic diagnostic = Diagnostic::process;
};

/// The lights and displays of the control panel.
struct Lights {
  u32 display_a = 0;
  u32 display_b = 0;
  bool hard_stop = false;
  bool program_stop = false;
  bool wait = false;
  bool load = false;
  bool test = false;
  bool program_display = false;
  bool address_compare = false;
  bool ccu_check = false;
  bool power = true;  ///< Off once a remote controller's program has turned it off.
};

/// External addresses: the general registers lie below the first, and the adapters between the two.
constexpr u8 general_registers = 0x20;
constexpr u8 first_ccu_register = 0x70;

struct DecodeTable;

class Ccu {
 public:
  enum class State : u8 { running, reset, program_stop, hard_stop, powered_off };

  Ccu(const Model& model, Storage& storage, Bus& bus, Clock& clock, const Log& log);

  /// What an IPL copies to address 0 and enters at X'10'.
  void set_bootstrap(Bytes image) { bootstrap_ = std::move(image); }
  const Bytes& bootstrap() const { return bootstrap_; }
  /// Starts an IPL before the next instruction: power on, the Load key, or a Write IPL command.
  void ipl() { ipl_pending_ = true; }
  bool ipl_pending() const { return ipl_pending_; }
  /// Resets the CCU, but not the adapters, and enters level 1 at an address with the rest masked.
  void enter_at(u32 address);

  /// Executes up to `limit` instructions. False once it rests: it is stopped, waits, or spins in a
  /// loop that only an outside event can end.
  bool run(u64 limit);
  /// Executes one instruction, even while stopped by the operator. Nothing if there is none to run.
  std::optional<Step> step();
  void set_observer(Observer* observer) { observer_ = observer; }

  State state() const { return state_; }
  /// The level that is running, or would run next: 1 to 5, or 0 in the wait state.
  int level() const { return running_ != 0 ? running_ : best_level(); }
  /// Where that level fetches its next instruction; in the wait state, level 5.
  u32 next_address() const;
  bool masked(int level) const;
  u64 instructions() const { return instructions_; }
  u64 cycles() const { return cycles_; }
  int width() const { return width_; }

  /// The 32 general registers, by external address; register 0 of a group is its IAR.
  u32 reg(std::size_t address) const;
  void set_reg(std::size_t address, u32 value);
  Conditions conditions(int level) const;
  /// Any external register, as an IN or OUT would reach it, but never a check.
  std::optional<u32> input(u8 address);
  bool output(u8 address, u32 value);
  u32 display1() const { return displays_[0]; }
  u32 display2() const { return displays_[1]; }

  /// Cycle steals. A violation moves nothing, raises the program check and returns false; the
  /// adapter adds its own level 1 request.
  bool steal_fetch(u32 address, std::span<u8> into);
  bool steal_store(u32 address, ByteView bytes, KeyHolder holder);

  // The control panel. Load is ipl().
  const Switches& switches() const { return switches_; }
  void set_switches(const Switches& switches) { switches_ = switches; }
  Lights lights() const;
  void reset();
  void stop();
  void start();
  void interrupt();
  void set_address_display();
  void store_from_switches();
  /// The 4705's external network-shutdown signal, and the program's answer to it.
  void signal_shutdown();
  bool shutdown_busy() const { return shutdown_busy_; }

 private:
  /// A group's eight registers, then one that is always zero and stands in for register 0 where
  /// that means "none".
  using Group = std::array<u32, 9>;

  /// What a program can wait for in the CCU, so a loop that leaves this alone gets nowhere.
  struct Visible {
    std::array<Group, 4> groups{};
    std::array<Conditions, 5> conditions{};
    Latches entered;  ///< By level, as are the masks: see level_bit().
    Latches masks;
    Latches ccu_checks;        ///< Input X'7D'
    Latches level1_requests;   ///< Input X'7E'
    Latches requests;          ///< Input X'7F'
    u32 counter_readings = 0;  ///< The cycle counter has always moved on.
    bool operator==(const Visible&) const = default;
  };

  struct Fault {
    Check check;
    u32 address;
    int level;  ///< 0 for a cycle steal.
  };

  // interpreter.cpp
  friend struct Run;
  void execute(u64 limit);
  Step execute_observed();

  // ccu.cpp
  int best_level() const;
  bool prepare();
  void start_ipl();
  void reset_latches();
  void exit_level();
  void program_check(Check check, u32 address, int level);
  bool bypasses_checks() const;
  void ccu_check(u16 cause, u32 address);
  void hard_stop(u32 address, std::string_view cause);
  void request_ipl(u32 address, std::string_view cause);
  std::string evidence();
  bool steal_allowed(u32 address, std::size_t count, u8 key);

  // watch.cpp
  bool watched() const;
  Step watch_step();
  void compare_address(const Step& step);
  void diagnose_storage(const Step& step);
  bool spins(u64 limit);

  // registers.cpp
  Answer answer(u8 address);
  u32 read_own(u8 address);
  void write_own(u8 address, u32 value);
  u32 current_address() const;
  u16 storage_size_code() const;
  u16 read_cycle_counter();
  u16 utility_bits() const;
  void set_key(u32 value);
  void reset_requests(Latches bits);
  void control(Latches bits);
  void set_width(int bits);

  // panel.cpp
  void show_panel_address();

  const Model model_;
  Storage& storage_;
  Bus& bus_;
  const Log& log_;
  Timer interval_timer_;
  Bytes bootstrap_;
  const DecodeTable& table_;

  Visible now_;
  State state_ = State::reset;
  int width_ = 0;
  u32 width_mask_ = 0;
  int running_ = 0;  ///< The level of the instruction under way, or 0 between instructions.
  int interrupted_ = 0;
  bool just_entered_ = false;
  u32 interrupted_iar_ = 0;  ///< Group 0's, from before level 1 was entered.
  u32 lagging_address_ = 0;
  u16 old_crc_ = 0;
  u8 crc_data_ = 0;
  bool uniform_keys_ = true;  ///< All installed storage has one key.
  u8* addressed_key_ = nullptr;
  std::array<u32, 2> displays_{};
  u64 instructions_ = 0;
  u64 cycles_ = 0;
  u64 cycles_at_counter_reset_ = 0;

  bool ipl_pending_ = false;
  bool test_mode_ = false;
  bool bypass_ = false;
  bool check_hard_stop_ = false;
  bool load_light_ = false;
  bool display_written_ = false;
  bool compare_light_ = false;
  bool shutdown_busy_ = false;
  enum class StorageTest : u8 { off, awaiting_mask, correctable, uncorrectable };
  StorageTest storage_test_ = StorageTest::off;

  Switches switches_;
  u32 panel_address_ = 0;
  Observer* observer_ = nullptr;
  u64 probe_gap_ = 0;
  u64 next_probe_ = 0;
  std::optional<Fault> fault_;  ///< The last program check, until it has been reported.
  std::vector<u32> reported_faults_;
};

// Inline for the interpreter: much of what level 2 executes is IN and OUT.

inline Answer Ccu::answer(u8 address) {
  if (address < general_registers) return reg(address);
  if (address < first_ccu_register) return bus_.input(address);
  return read_own(address);
}

inline bool Ccu::output(u8 address, u32 value) {
  if (address < general_registers) {
    set_reg(address, value);
  } else if (address < first_ccu_register) {
    return bus_.output(address, value);
  } else {
    write_own(address, value);
  }
  return true;
}

}  // namespace fep::emu
