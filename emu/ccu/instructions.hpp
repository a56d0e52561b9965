// What the instructions do to registers, storage and the IAR. Only interpreter.cpp includes this.
//
// An Executor lives in one function call and never has its address taken, so that the compiler
// keeps its members in the host's registers. The observed form is the same code, which also fills
// in a Step. A function that returns bool returns false to end the run.
#pragma once

#include <algorithm>

#include "emu/ccu/algorithms.hpp"
#include "emu/ccu/bits.hpp"
#include "emu/ccu/ccu.hpp"
#include "emu/ccu/decode_table.hpp"

#define FEP_INLINE [[gnu::always_inline]] inline

namespace fep::emu {

template <bool observed>
class Executor {
 public:
  FEP_INLINE Executor(Ccu& ccu, u64 limit, Step* step)
      : ccu_(ccu),
        step_(step),
        r_(ccu.now_.groups[group_of(ccu.running_)].data()),
        storage_(ccu.storage_.bytes().data()),
        table_(ccu.table_),
        size_(ccu.storage_.size()),
        width_(ccu.width_mask_),
        key_(ccu.running_ == 5 ? ccu.storage_.key_of(KeyHolder::level5) : u8{0}),
        iar_(r_[0]),
        leap_from_(ccu.lagging_address_),
        flags_{conditions().c, !conditions().z},
        left_(limit),
        left_at_leap_(limit),
        cycles_(ccu.cycles_) {
    ccu.instructions_ += limit;
    if (ccu.just_entered_ && ccu.running_ == 1) left_at_first_store_ = limit - 1;
    ccu.just_entered_ = false;
  }

  FEP_INLINE void finish() {
    r_[0] = iar_ & width_;
    conditions() = {c(), z()};
    if (ccu_.running_ != 1) ccu_.lagging_address_ = last();
    ccu_.instructions_ -= left_;
    ccu_.cycles_ = cycles_;
    ccu_.running_ = 0;
  }

  /// Nearly every fetch is in the window, where the IAR is even and can neither wrap nor meet a
  /// check. False if this one is not, or if the run is over.
  FEP_INLINE bool fetch_in_window() {
    if (iar_ >= window_end_ || left_ == 0) [[unlikely]] {
      return false;
    }
    --left_;
    const u32 address = iar_;
    iar_ += 2;
    decode_at(address);
    return true;
  }

  FEP_INLINE bool fetch() {
    if (left_ == 0) return false;
    --left_;
    const u32 address = iar_ & width_;
    iar_ = (address + 2) & width_;
    if (const Check check = fetch_check(address); check != Check::none) {
      ++cycles_;
      return refuse(check, before());
    }
    open_window(address);
    decode_at(even(address));
    return true;
  }

  // Operands

  FEP_INLINE Op op() const { return i_->op; }
  FEP_INLINE bool c() const { return flags_.c != 0; }
  FEP_INLINE bool z() const { return flags_.not_z == 0; }
  FEP_INLINE u32 immediate() const { return static_cast<u32>(i_->value); }
  FEP_INLINE u32 first() const { return r_[i_->r1]; }
  FEP_INLINE u32 second() const { return r_[i_->r2]; }
  FEP_INLINE u32 first_byte() const { return byte1(first() >> i_->shift1); }
  FEP_INLINE u32 second_byte() const { return byte1(second() >> i_->shift2); }

  // Arithmetic

  FEP_INLINE bool test(alu::Flags flags) {
    flags_ = flags;
    return true;
  }

  FEP_INLINE bool on_byte(alu::Rule rule, u32 byte) {
    return set(rule(first(), byte << i_->shift1, alu::one_byte << i_->shift1));
  }

  FEP_INLINE bool with_carry(alu::CharacterRule rule, u32 byte) {
    return set(rule(first(), byte, i_->shift1, width_));
  }

  FEP_INLINE bool load_character(u32 byte) { return set({with_byte(byte), alu::parity(byte)}); }

  FEP_INLINE bool on_halfword(alu::Rule rule) {
    return set_or_jump(rule(first(), second() & alu::two_bytes, alu::two_bytes));
  }

  FEP_INLINE bool on_register(alu::Rule rule) {
    return set_or_jump(rule(first(), second(), ~u32{0}));
  }

  FEP_INLINE bool wrapping(u32 unwrapped) { return set_or_jump(alu::wrap(unwrapped, width_)); }

  // Branches

  FEP_INLINE bool branch(bool taken) { return !taken || jump(iar_ + immediate()); }

  FEP_INLINE bool branch_on_bit() { return branch(first() >> i_->shift1 & 1); }

  FEP_INLINE bool branch_on_count() {
    const u32 less = (first() - (1U << i_->shift1)) & alu::two_bytes;
    r_[i_->r1] = alu::replace(first(), alu::two_bytes, less);
    return branch(less >> i_->shift1 != 0);
  }

  FEP_INLINE bool link_to_register() {
    const u32 target = second();
    r_[i_->r1] = iar_;
    return i_->r2 == 0 || jump(target);
  }

  FEP_INLINE bool branch_and_link() {
    u32 address = 0;
    if (!fetch_address(address)) return false;
    r_[i_->r1] = iar_;
    if constexpr (observed) step_->branched = true;
    move_to(address);
    return true;
  }

  FEP_INLINE bool load_address() {
    if (i_->r1 == 0) [[unlikely]] {
      return branch_and_link();
    }
    return fetch_address(r_[i_->r1]);
  }

  FEP_INLINE bool exit() {
    ccu_.exit_level();
    return false;
  }

  // Storage

  FEP_INLINE bool insert_character() {
    const u32 address = operand_address();
    return loadable(address) && load_character(loaded(address, 1, storage_[address]));
  }

  FEP_INLINE bool store_character() { return store<1>(operand_address(), first_byte()); }

  FEP_INLINE bool insert_and_count() {
    const u32 address = second();
    if (!loadable(address)) return false;
    r_[i_->r2] = (address + 1) & width_;
    r_[i_->r1] = with_byte(loaded(address, 1, storage_[address]));
    return true;
  }

  FEP_INLINE bool store_and_count() {
    const u32 address = second();
    if (!store<1>(address, first_byte())) return false;
    r_[i_->r2] = (address + 1) & width_;
    return true;
  }

  FEP_INLINE bool load_halfword() {
    const u32 address = even(operand_address());
    if (!loadable(address)) return false;
    const u32 value = loaded(address, 2, halfword_at(address));
    *old_crc_ = static_cast<u16>(value);
    return set_or_jump({value, alu::logical(value)});
  }

  FEP_INLINE bool store_halfword() { return store<2>(even(operand_address()), first()); }

  FEP_INLINE bool load_word() {
    const u32 high = even(operand_address());
    const u32 low = (high + 2) & width_;
    if (!loadable(high) || !loadable(low)) return false;
    cycles_ += (high & 2) / 2 * i_->split_cycles;
    const u32 value = loaded(high, 4, u32{halfword_at(high)} << 16 | halfword_at(low)) & width_;
    return set_or_jump({value, alu::logical(value)});
  }

  /// Only as many bits as a register has are changed: IBM's loader builds control words so.
  FEP_INLINE bool store_word() {
    const u32 high = even(operand_address());
    const u32 low = (high + 2) & width_;
    if (!storable(high) || !storable(low)) return false;
    cycles_ += (high & 2) / 2 * i_->split_cycles;
    // Level 1 has no other way to save the IAR that it shares with level 2.
    const bool saves_iar = left_ == left_at_first_store_ && i_->r1 == no_register;
    const u32 old = u32{halfword_at(high)} << 16 | halfword_at(low);
    const u32 word = alu::replace(old, width_, saves_iar ? ccu_.interrupted_iar_ : first());
    if constexpr (observed) step_->access = Step::Access{high, 4, true, word, word != old};
    put_halfword(high, word >> 16);
    put_halfword(low, word);
    return true;
  }

  // External registers

  FEP_INLINE bool input() {
    if (ccu_.running_ == 5) return refuse(Check::in_out, before());
    if (ccu_.running_ != 1) ccu_.lagging_address_ = before();
    ccu_.cycles_ = cycles_;
    const u64 changes = ccu_.bus_.changes();
    const std::optional<u32> value = ccu_.input(static_cast<u8>(i_->value));
    if (!value) return refuse(Check::in_out, here());
    if constexpr (observed) step_->external = *value;
    set_or_jump({*value & width_, flags_});
    return ccu_.bus_.changes() == changes || level_stands();
  }

  FEP_INLINE bool output() {
    if (ccu_.running_ == 5) return refuse(Check::in_out, before());
    const auto address = static_cast<u8>(i_->value);
    if constexpr (observed) step_->external = first();
    if (ccu_.running_ != 1) ccu_.crc_data_ = byte1(first());
    // From register 0 this only renews a general register's parity.
    if (i_->r1 == 0 && address < general_registers) return true;
    ccu_.cycles_ = cycles_;
    if (!ccu_.output(address, first())) return refuse(Check::in_out, here());
    if (r_[0] != iar_) jump(r_[0]);
    return !alters_the_ccu(address) && level_stands();
  }

  FEP_INLINE bool refuse_operation() { return refuse(Check::invalid_operation, before()); }

 private:
  FEP_INLINE Conditions& conditions() {
    return ccu_.now_.conditions[static_cast<std::size_t>(ccu_.running_ - 1)];
  }

  FEP_INLINE u32 with_byte(u32 byte) const {
    return alu::replace(first(), alu::one_byte << i_->shift1, byte << i_->shift1);
  }

  FEP_INLINE bool set(alu::Result result) {
    r_[i_->r1] = result.value;
    return test(result.flags);
  }

  /// With register 0 as its target an instruction is a branch, and leaves the latches alone.
  FEP_INLINE bool set_or_jump(alu::Result result) {
    if (i_->r1 == 0) [[unlikely]] {
      return jump(result.value);
    }
    return set(result);
  }

  // The LAR is worked out when it is needed, from the last instruction that did not simply lead to
  // the halfword after it.
  FEP_INLINE u32 here() const { return (iar_ - 2) & width_; }
  FEP_INLINE u32 last() const { return left_ == left_at_leap_ ? leap_from_ : here(); }
  FEP_INLINE u32 before() const {
    return left_ + 1 == left_at_leap_ ? leap_from_ : (iar_ - 4) & width_;
  }
  FEP_INLINE void note_leap(u32 from) {
    leap_from_ = from;
    left_at_leap_ = left_;
  }

  /// The IAR keeps its low bit, which a fetch ignores: IBM's EP indexes branch tables with it.
  FEP_INLINE void move_to(u32 target) {
    if (target < window_ || target % 2 != 0) [[unlikely]] {
      window_end_ = 0;
    }
    iar_ = target;
  }

  FEP_INLINE bool jump(u32 target) {
    if constexpr (observed) step_->branched = true;
    note_leap(here());
    move_to(target);
    return true;
  }

  FEP_INLINE void decode_at(u32 address) {
    r_[0] = iar_;
    if constexpr (observed) step_->word = halfword_at(address);
    i_ = &table_[table_index(storage_ + address)];
    cycles_ += i_->cycles;
  }

  FEP_INLINE bool fetch_address(u32& address) {
    if (iar_ >= window_end_) [[unlikely]] {
      if (const Check check = fetch_check(iar_); check != Check::none) {
        return refuse(check, before());
      }
    }
    const u16 low = halfword_at(iar_);
    if constexpr (observed) step_->second_word = low;
    address = (immediate() << 16 | low) & width_;
    note_leap(here());
    move_to((iar_ + 2) & width_);
    return true;
  }

  FEP_INLINE Check fetch_check(u32 address) const {
    if (address >= size_) return Check::address;
    const Storage& storage = ccu_.storage_;
    const bool refused =
        storage.protection && storage.storage_keys[address / Storage::block_size] != key_;
    return refused ? Check::protection : Check::none;
  }

  /// The window leaves out the last halfword, after which the IAR may wrap.
  FEP_INLINE void open_window(u32 address) {
    const bool anywhere = !ccu_.storage_.protection || ccu_.uniform_keys_;
    window_ = anywhere ? 0 : address - address % Storage::block_size;
    const u32 end = anywhere ? std::min(size_, width_ + 1) : window_ + Storage::block_size;
    window_end_ = address % 2 == 0 && iar_ > address ? end - 2 : 0;
  }

  FEP_INLINE static u32 even(u32 address) { return address & ~u32{1}; }
  FEP_INLINE u32 operand_address() const { return (second() + immediate()) & width_; }

  FEP_INLINE u16 halfword_at(u32 address) const {
    const u8* bytes = storage_ + even(address);
    return halfword(bytes[0], bytes[1]);
  }

  FEP_INLINE void put_halfword(u32 address, u32 value) {
    u8* bytes = storage_ + address;
    bytes[0] = byte0(value);
    bytes[1] = byte1(value);
  }

  FEP_INLINE bool loadable(u32 address) {
    if (address < size_) [[likely]] {
      return true;
    }
    return refuse(Check::address, here());
  }

  FEP_INLINE bool storable(u32 address) {
    if (!loadable(address)) return false;
    if (key_ == 0) [[likely]] {
      return true;
    }
    return ccu_.storage_.may_store(address, key_) || refuse(Check::protection, here());
  }

  FEP_INLINE u32 loaded(u32 address, u8 length, u32 value) {
    if constexpr (observed) step_->access = Step::Access{address, length, false, value, false};
    return value;
  }

  template <u8 length>
  FEP_INLINE bool store(u32 address, u32 value) {
    if (!storable(address)) return false;
    if constexpr (observed) {
      const u32 bits = value & alu::two_bytes;
      const u32 old = length == 1 ? storage_[address] : halfword_at(address);
      step_->access = Step::Access{address, length, true, bits, bits != old};
    }
    if constexpr (length == 1) {
      storage_[address] = byte1(value);
    } else {
      put_halfword(address, value);
    }
    return true;
  }

  FEP_INLINE bool level_stands() const { return ccu_.best_level() == ccu_.running_; }

  /// Stop, keys, width and modes: what this object has taken to be constant.
  FEP_INLINE static bool alters_the_ccu(u8 address) {
    return address == 0x70 || address == 0x73 || address == 0x78 || address == 0x79;
  }

  /// The instruction has no effect, and the IAR stays two past it.
  FEP_INLINE bool refuse(Check check, u32 lagging_address) {
    if constexpr (observed) step_->check = check;
    ccu_.program_check(check, here(), ccu_.running_);
    note_leap(lagging_address);
    return false;
  }

  Ccu& ccu_;
  Step* const step_;
  u32* const r_;
  u8* const storage_;
  const Decoded* const table_;
  const u32 size_;
  const u32 width_;
  const u8 key_;
  /// Only levels 2 to 4 feed the CRC assist.
  u16* const old_crc_ =
      ccu_.running_ == 1 || ccu_.running_ == 5 ? &ccu_.ignored_crc_ : &ccu_.old_crc_;
  const Decoded* i_ = nullptr;
  u32 iar_;  ///< Wrapped to the register width only by the next fetch.
  u32 window_ = 0;
  u32 window_end_ = 0;
  u32 leap_from_;
  alu::Flags flags_;
  u64 left_;
  u64 left_at_leap_;
  u64 left_at_first_store_ = ~u64{0};
  u64 cycles_;
};

}  // namespace fep::emu
