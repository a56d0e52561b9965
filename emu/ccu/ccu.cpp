// Levels, checks and IPL.
#include "emu/ccu/ccu.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "emu/ccu/bits.hpp"
#include "emu/ccu/decode_table.hpp"

namespace fep::emu {
namespace {

constexpr Time interval = std::chrono::milliseconds(100);
constexpr std::array<u32, 5> entry_address = {0, 0x010, 0x080, 0x100, 0x180};

// The CCU looks for a spin after this many instructions without a rest, then ever more seldom.
constexpr u64 probe_gap_after_spin = 64;
constexpr u64 probe_gap_after_wait = 4096;
constexpr u64 longest_probe_gap = 65536;

// So many addresses of checks that the program survived are reported between two IPLs.
constexpr std::size_t max_reported_faults = 16;

std::string describe(Check check, u32 address, int level) {
  return fmt::format("{} at {:05X} in {}", name(check), address,
                     level == 0 ? "a cycle steal" : fmt::format("level {}", level));
}

}  // namespace

std::string_view name(Check check) {
  // clang-format off
  switch (check) {
    case Check::address:           return "address exception";
    case Check::in_out:            return "input/output check";
    case Check::protection:        return "protection check";
    case Check::invalid_operation: return "invalid operation";
    case Check::none:              break;
  }
  // clang-format on
  return "no check";
}

Ccu::Ccu(const Model& model, Storage& storage, Bus& bus, Clock& clock, const Log& log)
    : model_(model),
      storage_(storage),
      bus_(bus),
      log_(log),
      interval_timer_(clock,
                      [this] {
                        now_.requests.set(in7F::timer_l3);
                        interval_timer_.start(interval);
                      }),
      table_(decode_table(model)),
      addressed_key_(storage.protect_keys.data()) {
  reset_latches();
  interval_timer_.start(interval);
}

// Storage, the general registers, the LAR and the checks survive: they are the evidence for a dump.
void Ccu::reset_latches() {
  now_.entered = now_.requests = Latches();
  now_.masks = Latches(all_levels);
  set_width(model_.width());
  storage_.protection = false;
  ipl_pending_ = just_entered_ = test_mode_ = bypass_ = check_hard_stop_ = false;
  load_light_ = compare_light_ = shutdown_busy_ = false;
  storage_test_ = StorageTest::off;
  probe_gap_ = probe_gap_after_spin;
  next_probe_ = instructions_ + probe_gap_;
  fault_.reset();
  reported_faults_.clear();
}

void Ccu::reset() {
  reset_latches();
  state_ = State::reset;
  bus_.reset();
}

void Ccu::start_ipl() {
  const Latches entered = now_.entered;
  reset();
  test_mode_ = check_hard_stop_ = load_light_ = true;
  if (bootstrap_.empty()) {
    log_.warning(104, "IPL: this controller has no channel adapter or remote loader to load from");
    return;
  }
  std::ranges::copy(bootstrap_, storage_.bytes().begin());
  now_.level1_requests.set(in7E::ipl);
  state_ = State::running;
  // Input X'79' still tells which level was running.
  now_.entered = entered;
  now_.entered.reset(level_bit(1));
  prepare();
  now_.entered = Latches(level_bit(1));
  running_ = 0;
}

void Ccu::enter_at(u32 address) {
  reset_latches();
  now_.level1_requests = now_.ccu_checks = Latches();
  now_.entered.set(level_bit(1));
  now_.groups[0][0] = address & width_mask_;
  state_ = State::running;
}

int Ccu::best_level() const {
  const u16 service = bus_.service_requests();
  Latches wanted(level_bit(5));
  wanted.set(level_bit(2), byte0(service) != 0 || now_.requests.has(in7F::diagnostic_l2));
  wanted.set(level_bit(3), byte1(service) != 0 || now_.requests.has(in7F::level3));
  wanted.set(level_bit(4), now_.requests.has(in7F::level4));
  wanted.reset(now_.masks.value());
  wanted.set(level_bit(1), now_.level1_requests.value() != 0 ||
                               (bus_.level1_requests() != 0 && !(test_mode_ && masked(1))));
  wanted.set(now_.entered.value());
  return std::countl_zero(byte1(wanted.value())) % 8;
}

u32 Ccu::next_address() const {
  const int next = level() == 0 ? 5 : level();
  if (next == 5 || now_.entered.has(level_bit(next))) return now_.groups[group_of(next)][0];
  return entry_address[static_cast<std::size_t>(next)];
}

bool Ccu::masked(int level) const { return now_.masks.has(level_bit(level)); }

// Chooses the level that runs next, and enters it. False in the wait state.
bool Ccu::prepare() {
  running_ = best_level();
  if (running_ == 0) return false;
  if (running_ == 5 || now_.entered.has(level_bit(running_))) return true;
  u32& iar = now_.groups[group_of(running_)][0];
  if (running_ == 1) {
    interrupted_iar_ = iar;
    interrupted_ = std::min(5, std::countl_zero(byte1(now_.entered.value())));
  }
  now_.entered.set(level_bit(running_));
  iar = entry_address[static_cast<std::size_t>(running_)];
  just_entered_ = true;
  return true;
}

bool Ccu::run(u64 limit) {
  const auto rest = [this](u64 gap) {
    probe_gap_ = gap;
    next_probe_ = instructions_ + gap;
    return false;
  };
  const u64 end = instructions_ + std::min(limit, ~u64{0} - instructions_);
  while (instructions_ < end) {
    if (ipl_pending_) start_ipl();
    if (state_ != State::running) return false;
    if (instructions_ >= next_probe_) {
      if (spins(end - instructions_)) return rest(probe_gap_after_spin);
      rest(std::min(2 * probe_gap_, longest_probe_gap));
    } else if (!prepare()) {
      return rest(probe_gap_after_wait);
    } else if (watched()) {
      watch_step();
    } else {
      execute(std::min(end, next_probe_) - instructions_);
    }
  }
  return true;
}

std::optional<Step> Ccu::step() {
  if (ipl_pending_) start_ipl();
  if (state_ != State::running && state_ != State::program_stop) return std::nullopt;
  if (!prepare()) return std::nullopt;
  return watch_step();
}

void Ccu::exit_level() {
  if (running_ == 5) return now_.requests.set(in7F::svc_l4);
  now_.entered.reset(level_bit(running_));
  if (running_ != 1 || !fault_) return;

  // The program has dealt with a check. In test mode it has asked for it.
  const Fault fault = *std::exchange(fault_, std::nullopt);
  if (test_mode_ || reported_faults_.size() == max_reported_faults ||
      std::ranges::count(reported_faults_, fault.address) != 0) {
    return;
  }
  reported_faults_.push_back(fault.address);
  log_.warning(103, describe(fault.check, fault.address, fault.level) + "; the program carries on");
}

void Ccu::program_check(Check check, u32 address, int level) {
  now_.level1_requests.set(static_cast<u16>(check));
  const bool bypassed = level == 1 && bypasses_checks();
  if (!bypassed) fault_ = Fault{check, address, level};
  if (level == 1) ccu_check(in7D::program_check_in_level1, address);
}

bool Ccu::bypasses_checks() const {
  return bypass_ || switches_.diagnostic == Switches::Diagnostic::bypass_check_stop;
}

void Ccu::ccu_check(u16 cause, u32 address) {
  now_.ccu_checks.set(cause | in7D::any);
  if (bypasses_checks()) return;
  if (check_hard_stop_ || switches_.diagnostic == Switches::Diagnostic::check_hard_stop) {
    hard_stop(address, "a CCU check");
  } else {
    request_ipl(address, "a CCU check");
  }
}

std::string Ccu::evidence() {
  std::string text =
      fmt::format("abend code (display 1) {:04X}, display 2 {:04X}", displays_[0], displays_[1]);
  if (const auto fault = std::exchange(fault_, std::nullopt)) {
    text = describe(fault->check, fault->address, fault->level) + "; " + text;
  }
  return text;
}

void Ccu::hard_stop(u32 address, std::string_view cause) {
  state_ = State::hard_stop;
  log_.error(101, fmt::format("hard stop at {:05X} by {}: {}", address, cause, evidence()));
}

void Ccu::request_ipl(u32 address, std::string_view cause) {
  ipl();
  log_.error(102, fmt::format("IPL started at {:05X} by {}: {}", address, cause, evidence()));
}

u32 Ccu::reg(std::size_t address) const { return now_.groups.at(address / 8)[address % 8]; }

void Ccu::set_reg(std::size_t address, u32 value) {
  now_.groups.at(address / 8)[address % 8] = value & width_mask_;
}

Conditions Ccu::conditions(int level) const {
  return now_.conditions.at(static_cast<std::size_t>(level - 1));
}

bool Ccu::steal_allowed(u32 address, std::size_t count, u8 key) {
  if (!storage_.holds(address, count) || address + count > std::size_t{width_mask_} + 1) {
    program_check(Check::address, address, 0);
    return false;
  }
  for (u32 at = address; at < address + count;
       at += Storage::block_size - at % Storage::block_size) {
    if (!storage_.may_store(at, key)) {
      program_check(Check::protection, at, 0);
      return false;
    }
  }
  return true;
}

bool Ccu::steal_fetch(u32 address, std::span<u8> into) {
  if (!steal_allowed(address, into.size(), 0)) return false;
  std::ranges::copy(storage_.bytes().subspan(address, into.size()), into.begin());
  return true;
}

bool Ccu::steal_store(u32 address, ByteView bytes, KeyHolder holder) {
  if (!steal_allowed(address, bytes.size(), storage_.key_of(holder))) return false;
  std::ranges::copy(bytes, storage_.bytes().begin() + address);
  return true;
}

}  // namespace fep::emu
