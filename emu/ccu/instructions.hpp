// What the instructions do to registers, storage and the IAR. Only interpreter.cpp includes this.
//
// An Executor lives for one instruction, in the host's registers. `shift1` and `shift2` are the
// places of the bytes that the instruction names. The observed form is the same code, which also
// fills in a Step. A function that returns bool returns false to end the run.
#pragma once

#include "emu/ccu/run.hpp"

namespace fep::emu {

// Kept out of line, so that the handlers stay small.

[[gnu::noinline]] inline void leave(Run& run, const Decoded* /*instruction*/, u32* /*registers*/,
                                    Iar iar, Budget budget) {
  run.finish(iar, budget);
}

/// The budget has been overdrawn for the instruction at `iar`.
[[gnu::noinline]] inline void leave_spent(Run& run, const Decoded* /*instruction*/,
                                          u32* /*registers*/, Iar iar, Budget budget) {
  run.finish(iar, budget + run.decode(iar).cost);
}

/// The first fetch of a run, and any other outside the window.
template <Variant variant>
Handler fetch;

template <Variant variant, u32 shift1 = 0, u32 shift2 = 0>
class Executor {
  static constexpr bool observed = variant == Variant::observed;

 public:
  Executor(Run& run, const Decoded* instruction, u32* registers, Iar iar, Budget budget)
      : run_(run), i_(instruction), iar_(iar), budget_(budget), r_(registers) {}

  /// Ends in a call of `handler`, which an optimising compiler makes a jump.
  void pass_to(Handler* handler) const { handler(run_, i_, r_, iar_, budget_); }

  void next() {
    if (observed) return pass_to(leave);
    if (iar_ >= run_.window_end) [[unlikely]] {
      return pass_to(fetch<Variant::plain>);
    }
    i_ = &run_.decode(iar_);
    if (__builtin_sub_overflow(budget_, i_->cost, &budget_)) [[unlikely]] {
      return pass_to(leave_spent);
    }
    iar_ += 2;
    pass_to(i_->handler);
  }

  void fetch_anywhere() {
    if (budget_ < one_instruction) return pass_to(leave);
    const u32 address = run_.wrapped(iar_);
    iar_ = run_.wrapped(address + 2);
    if (const Check check = run_.fetch_check(address); check != Check::none) {
      budget_ -= one_instruction - 1;
      refuse_before(check);
      return pass_to(leave);
    }
    run_.open_window(address);
    if constexpr (observed) run_.step->word = halfword_at(even(address));
    i_ = &run_.decode(even(address));
    budget_ -= i_->cost;
    pass_to(i_->handler);
  }

  /// Register 0 is up to date only for the instructions that can see it.
  void show_iar() {
    if (variant != Variant::plain) r_[0] = iar();
  }

  // Operands

  bool c() const { return run_.flags.c != 0; }
  bool z() const { return run_.flags.not_z == 0; }
  u32 immediate() const { return static_cast<u32>(i_->value); }
  u32 first() const { return r_[i_->r1]; }
  u32 second() const { return r_[i_->r2]; }
  u32 first_byte() const { return byte1(first() >> shift1); }
  u32 second_byte() const { return byte1(second() >> shift2); }

  // Arithmetic

  bool test(alu::Flags flags) {
    run_.flags = flags;
    return true;
  }

  bool on_byte(alu::Rule rule, u32 byte) {
    return set(rule(first(), byte << shift1, alu::one_byte << shift1));
  }

  bool with_carry(alu::CharacterRule rule, u32 byte) {
    return set(rule(first(), byte, shift1, run_.width));
  }

  bool load_character(u32 byte) { return set({with_byte(byte), alu::parity(byte)}); }

  bool on_halfword(alu::Rule rule) {
    return set_or_jump(rule(first(), second() & alu::two_bytes, alu::two_bytes));
  }

  bool on_register(alu::Rule rule) { return set_or_jump(rule(first(), second(), ~u32{0})); }

  bool wrapping(u32 unwrapped) { return set_or_jump(alu::wrap(unwrapped, run_.width)); }

  // Branches

  bool branch(bool taken) {
    if (taken) leap_to(iar_ + static_cast<Iar>(i_->value), true);
    return true;
  }

  bool branch_on_bit() { return branch((first_byte() & i_->r2) != 0); }

  bool branch_on_count() {
    const u32 less = (first() - (1U << shift1)) & alu::two_bytes;
    r_[i_->r1] = alu::replace(first(), alu::two_bytes, less);
    return branch(less >> shift1 != 0);
  }

  bool link_to_register() {
    const u32 target = second();
    r_[i_->r1] = iar();
    return is_iar(i_->r2) || jump(target);
  }

  bool branch_and_link() {
    u32 address = 0;
    if (!fetch_address(address)) return false;
    r_[i_->r1] = iar();
    if constexpr (observed) run_.step->branched = true;
    move_to(address);
    return true;
  }

  bool load_address() {
    if (is_iar(i_->r1)) return branch_and_link();
    return fetch_address(r_[i_->r1]);
  }

  bool exit() {
    run_.exit_level();
    return false;
  }

  // Storage

  bool insert_character() {
    const u32 address = operand_address();
    return loadable(address) && load_character(loaded(address, 1, run_.bytes[address]));
  }

  bool store_character() { return store<1>(operand_address(), first_byte()); }

  bool insert_and_count() {
    const u32 address = second();
    if (!loadable(address)) return false;
    r_[i_->r2] = (address + 1) & run_.width;
    r_[i_->r1] = with_byte(loaded(address, 1, run_.bytes[address]));
    return true;
  }

  bool store_and_count() {
    const u32 address = second();
    if (!store<1>(address, first_byte())) return false;
    r_[i_->r2] = (address + 1) & run_.width;
    return true;
  }

  bool load_halfword() {
    const u32 address = even_operand_address();
    if (!loadable(address)) return false;
    const u32 value = loaded(address, 2, halfword_at(address));
    run_.last_halfword = static_cast<u16>(value);
    return set_or_jump({value, alu::logical(value)});
  }

  bool store_halfword() { return store<2>(even_operand_address(), first()); }

  bool load_word() {
    const u32 high = even_operand_address();
    const u32 low = (high + 2) & run_.width;
    if (!loadable(high) || !loadable(low)) return false;
    if (high % 4 != 0) budget_ += run_.timing().split_load_cycles;
    const u32 value = loaded(high, 4, u32{halfword_at(high)} << 16 | halfword_at(low)) & run_.width;
    return set_or_jump({value, alu::logical(value)});
  }

  /// Only as many bits as a register has are changed: IBM's loader builds control words so.
  bool store_word() {
    const u32 high = even_operand_address();
    const u32 low = (high + 2) & run_.width;
    if (!storable(high) || !storable(low)) return false;
    if (high % 4 != 0) budget_ += run_.timing().split_store_cycles;
    const u32 value = i_->r1 == no_register ? run_.interrupted_iar(budget_).value_or(0) : first();
    const u32 old = u32{halfword_at(high)} << 16 | halfword_at(low);
    const u32 word = alu::replace(old, run_.width, value);
    if constexpr (observed) run_.step->access = Step::Access{high, 4, true, word, word != old};
    put_halfword(high, word >> 16);
    put_halfword(low, word);
    return true;
  }

  // External registers

  bool input() {
    if (run_.level == 5) return refuse_before(Check::in_out);
    const u64 stamp = run_.requests_stamp();
    const Answer value = run_.input(static_cast<u8>(i_->value), iar_, budget_);
    if (!value) return refuse(Check::in_out);
    if constexpr (observed) run_.step->external = *value;
    set_or_jump({*value & run_.width, run_.flags});
    return run_.requests_stamp() == stamp || run_.level_stands();
  }

  bool output() {
    if (run_.level == 5) return refuse_before(Check::in_out);
    const auto address = static_cast<u8>(i_->value);
    if constexpr (observed) run_.step->external = first();
    run_.feed_crc(byte1(first()));
    // From register 0 this only renews a general register's parity.
    if (is_iar(i_->r1) && address < general_registers) return true;
    const u64 stamp = run_.requests_stamp();
    if (!run_.output(address, first(), budget_)) return refuse(Check::in_out);
    if (r_[0] != iar_) jump(r_[0]);
    if (address < first_ccu_register && run_.requests_stamp() == stamp) return true;
    return !alters_the_ccu(address) && run_.level_stands();
  }

  bool refuse_operation() { return refuse_before(Check::invalid_operation); }

 private:
  u32 iar() const { return static_cast<u32>(iar_); }
  static bool is_iar(u8 r) { return variant != Variant::plain && r == 0; }

  u32 with_byte(u32 byte) const {
    return alu::replace(first(), alu::one_byte << shift1, byte << shift1);
  }

  bool set(alu::Result result) {
    r_[i_->r1] = result.value;
    return test(result.flags);
  }

  /// With register 0 as its target an instruction is a branch, and leaves the latches alone.
  bool set_or_jump(alu::Result result) { return is_iar(i_->r1) ? jump(result.value) : set(result); }

  /// The IAR keeps its low bit, which a fetch ignores: IBM's EP indexes branch tables with it.
  void move_to(Iar target, bool keeps_low_bit = false) {
    if (target < run_.window || (!keeps_low_bit && target % 2 != 0)) [[unlikely]] {
      run_.window_end = 0;
    }
    iar_ = target;
  }

  void leap_to(Iar target, bool keeps_low_bit) {
    if constexpr (observed) run_.step->branched = true;
    run_.leap = {iar_, budget_};
    move_to(target, keeps_low_bit);
  }

  bool jump(u32 target) {
    leap_to(target, false);
    return true;
  }

  bool fetch_address(u32& address) {
    if (iar_ >= run_.window_end) [[unlikely]] {
      if (const Check check = run_.fetch_check(iar()); check != Check::none) {
        return refuse_before(check);
      }
    }
    const u16 low = halfword_at(even(iar()));
    if constexpr (observed) run_.step->second_word = low;
    address = (immediate() << 16 | low) & run_.width;
    run_.leap = {iar_, budget_};
    move_to(run_.wrapped(iar_ + 2), true);
    return true;
  }

  static u32 even(u32 address) { return address & ~u32{1}; }
  u32 operand_address() const { return (second() + immediate()) & run_.width; }

  u32 even_operand_address() const { return (second() + immediate()) & run_.even_width; }

  u16 halfword_at(u32 address) const {
    const u8* bytes = run_.bytes + address;
    return halfword(bytes[0], bytes[1]);
  }

  void put_halfword(u32 address, u32 value) {
    u8* bytes = run_.bytes + address;
    bytes[0] = byte0(value);
    bytes[1] = byte1(value);
  }

  bool loadable(u32 address) {
    if (address < run_.size) [[likely]] {
      return true;
    }
    return refuse(Check::address);
  }

  bool storable(u32 address) {
    if (address < run_.free_end) [[likely]] {
      return true;
    }
    if (!loadable(address)) return false;
    return run_.storage().may_store(address, run_.key) || refuse(Check::protection);
  }

  u32 loaded(u32 address, u8 length, u32 value) {
    if constexpr (observed) run_.step->access = Step::Access{address, length, false, value, false};
    return value;
  }

  template <u8 length>
  bool store(u32 address, u32 value) {
    if (!storable(address)) return false;
    if constexpr (observed) {
      const u32 bits = value & alu::two_bytes;
      const u32 old = length == 1 ? run_.bytes[address] : halfword_at(address);
      run_.step->access = Step::Access{address, length, true, bits, bits != old};
    }
    if constexpr (length == 1) {
      run_.bytes[address] = byte1(value);
    } else {
      put_halfword(address, value);
    }
    return true;
  }

  /// Stop, keys, width and modes: what a Run has taken to be constant.
  static bool alters_the_ccu(u8 address) {
    return address == 0x70 || address == 0x73 || address == 0x78 || address == 0x79;
  }

  /// The instruction has no effect, and the IAR stays two past it.
  bool refuse(Check check) {
    if constexpr (observed) run_.step->check = check;
    run_.check = check;
    return false;
  }

  /// The same, with the LAR left at the instruction before.
  bool refuse_before(Check check) {
    run_.leap = {run_.before(iar_, budget_) + 2, budget_};
    return refuse(check);
  }

  Run& run_;
  const Decoded* i_;
  Iar iar_;
  Budget budget_;
  u32* const r_;
};

template <Variant variant>
[[gnu::noinline, gnu::flatten]] void fetch(Run& run, const Decoded* instruction, u32* registers,
                                           Iar iar, Budget budget) {
  Executor<variant>(run, instruction, registers, iar, budget).fetch_anywhere();
}

}  // namespace fep::emu
