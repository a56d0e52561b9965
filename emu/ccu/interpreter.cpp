// Executes instructions on one level until something may change the level.
//
// This is the hot path. An Interpreter lives in one function call and never has its address taken,
// so that the compiler keeps its members in registers. The observed form is the same code, which
// also fills in a Step.
#include "emu/ccu/algorithms.hpp"
#include "emu/ccu/bits.hpp"
#include "emu/ccu/ccu.hpp"
#include "emu/ccu/decode_table.hpp"

#define FEP_INLINE [[gnu::always_inline]] inline

namespace fep::emu {

template <bool observed>
class Interpreter {
 public:
  FEP_INLINE Interpreter(Ccu& ccu, u64 limit, Step* step)
      : ccu_(ccu),
        step_(step),
        r_(ccu.now_.groups[group_of(ccu.running_)].data()),
        storage_(ccu.storage_.bytes().data()),
        table_(ccu.table_),
        size_(ccu.storage_.size()),
        width_(ccu.width_mask_),
        key_(ccu.running_ == 5 ? ccu.storage_.key_of(KeyHolder::level5) : u8{0}),
        iar_(r_[0]),
        here_(ccu.lagging_address_),
        flags_{conditions().c, !conditions().z},
        left_(limit),
        cycles_(ccu.cycles_) {
    ccu.instructions_ += limit;
  }

  FEP_INLINE void run() {
    if (ccu_.just_entered_ && ccu_.running_ == 1) [[unlikely]] {
      left_for_first_store_ = left_ - 1;
    }
    ccu_.just_entered_ = false;
    while (left_ != 0 && instruction()) {
    }
    r_[0] = iar_;
    conditions() = {flags_.c != 0, flags_.not_z == 0};
    if (ccu_.running_ != 1) ccu_.lagging_address_ = here_;
    ccu_.instructions_ -= left_;
    ccu_.cycles_ = cycles_;
  }

 private:
  // Each of the functions that return bool returns false to end the run.

  FEP_INLINE bool instruction() {
    --left_;
    const u32 before = here_;
    here_ = iar_;
    r_[0] = iar_ = (iar_ + 2) & width_;
    if (here_ - window_ >= window_size_ && !open_window(here_)) [[unlikely]] {
      ++cycles_;
      return refuse_fetch(here_, before);
    }
    const u16 word = halfword_at(here_);
    if constexpr (observed) step_->word = word;
    const Decoded& i = table_[word];
    cycles_ += i.cycles;

    using namespace alu;
    // clang-format off
    switch (i.op) {
      case Op::B:    return branch(i, true);
      case Op::BZL:  return branch(i, flags_.not_z == 0);
      case Op::BCL:  return branch(i, flags_.c != 0);
      case Op::BB:   return branch(i, r_[i.r1] >> i.shift1 & 1);
      case Op::BCT:  return branch_on_count(i);

      case Op::LRI:  return on_byte<load>(i, immediate(i));
      case Op::ARI:  return set(i, add_character(r_[i.r1], immediate(i), i.shift1, width_));
      case Op::SRI:  return set(i, subtract_character(r_[i.r1], immediate(i), i.shift1, width_));
      case Op::CRI:  return test(compare(first_byte(i), immediate(i), one_byte));
      case Op::XRI:  return on_byte<exclusive_or>(i, immediate(i));
      case Op::ORI:  return on_byte<inclusive_or>(i, immediate(i));
      case Op::NRI:  return on_byte<logical_and>(i, immediate(i));
      case Op::TRM:  return test(logical(first_byte(i) & immediate(i)));

      case Op::LCR:  return set(i, {with_byte(i, second_byte(i)), parity(second_byte(i))});
      case Op::ACR:  return set(i, add_character(r_[i.r1], second_byte(i), i.shift1, width_));
      case Op::SCR:  return set(i, subtract_character(r_[i.r1], second_byte(i), i.shift1, width_));
      case Op::CCR:  return test(compare(first_byte(i), second_byte(i), one_byte));
      case Op::XCR:  return on_byte<exclusive_or>(i, second_byte(i));
      case Op::OCR:  return on_byte<inclusive_or>(i, second_byte(i));
      case Op::NCR:  return on_byte<logical_and>(i, second_byte(i));
      case Op::LCOR: return on_byte<load_with_offset>(i, second_byte(i));

      case Op::LHR:  return on_halfword<load>(i);
      case Op::AHR:  return on_halfword<add>(i);
      case Op::SHR:  return on_halfword<subtract>(i);
      case Op::CHR:  return test(compare(r_[i.r1], r_[i.r2] & two_bytes, two_bytes));
      case Op::XHR:  return on_halfword<exclusive_or>(i);
      case Op::OHR:  return on_halfword<inclusive_or>(i);
      case Op::NHR:  return on_halfword<logical_and>(i);
      case Op::LHOR: return on_halfword<load_with_offset>(i);

      case Op::LR:   return on_register<load>(i);
      case Op::AR:   return on_register<add>(i);
      case Op::SR:   return on_register<subtract>(i);
      case Op::CR:   return test(compare(r_[i.r1], r_[i.r2], all_bits));
      case Op::XR:   return on_register<exclusive_or>(i);
      case Op::OR:   return on_register<inclusive_or>(i);
      case Op::NR:   return on_register<logical_and>(i);
      case Op::LOR:  return on_register<load_with_offset>(i);

      case Op::ICT:  return insert_and_count(i);
      case Op::STCT: return store_and_count(i);
      case Op::IC:   return insert_character(i);
      case Op::STC:  return store<1>(operand_address(i), first_byte(i));
      case Op::LH:   return load_halfword(i);
      case Op::STH:  return store<2>(even(operand_address(i)), r_[i.r1]);
      case Op::L:    return load_word(i);
      case Op::ST:   return store_word(i);

      case Op::BALR: return link(i, r_[i.r2]);
      case Op::BAL:
      case Op::LA:   return with_address(i, before);
      case Op::IN:   return input(i, before);
      case Op::OUT:  return output(i, before);
      case Op::EXIT: ccu_.exit_level(); return false;
      case Op::invalid: return refuse(Check::invalid_operation, before);
    }
    // clang-format on
    __builtin_unreachable();
  }

  // Operands and results

  static constexpr u32 all_bits = ~u32{0};
  using Rule = alu::Result (*)(u32, u32, u32);

  FEP_INLINE Conditions& conditions() {
    return ccu_.now_.conditions[static_cast<std::size_t>(ccu_.running_ - 1)];
  }
  FEP_INLINE static u32 immediate(const Decoded& i) { return static_cast<u32>(i.value); }
  FEP_INLINE u32 first_byte(const Decoded& i) const { return byte1(r_[i.r1] >> i.shift1); }
  FEP_INLINE u32 second_byte(const Decoded& i) const { return byte1(r_[i.r2] >> i.shift2); }
  FEP_INLINE u32 with_byte(const Decoded& i, u32 byte) const {
    return alu::replace(r_[i.r1], alu::one_byte << i.shift1, byte << i.shift1);
  }

  FEP_INLINE bool test(alu::Flags flags) {
    flags_ = flags;
    return true;
  }

  FEP_INLINE bool set(const Decoded& i, alu::Result result) {
    r_[i.r1] = result.value;
    return test(result.flags);
  }

  /// With register 0 as its target an instruction is a branch, and leaves the latches alone.
  FEP_INLINE bool set_or_jump(const Decoded& i, alu::Result result) {
    if (i.r1 == 0) [[unlikely]] {
      return jump(result.value);
    }
    return set(i, result);
  }

  template <Rule rule>
  FEP_INLINE bool on_byte(const Decoded& i, u32 byte) {
    return set(i, rule(r_[i.r1], byte << i.shift1, alu::one_byte << i.shift1));
  }

  template <Rule rule>
  FEP_INLINE bool on_halfword(const Decoded& i) {
    return set_or_jump(i, rule(r_[i.r1], r_[i.r2] & alu::two_bytes, alu::two_bytes));
  }

  template <Rule rule>
  FEP_INLINE bool on_register(const Decoded& i) {
    // Registers hold nothing beyond their width, so only a carry or a borrow needs to know it.
    constexpr bool carries = rule == alu::add || rule == alu::subtract;
    return set_or_jump(i, rule(r_[i.r1], r_[i.r2], carries ? width_ : all_bits));
  }

  // Branches

  /// The IAR keeps its low bit, which a fetch ignores: IBM's EP indexes branch tables with it.
  FEP_INLINE bool jump(u32 target) {
    if constexpr (observed) step_->branched = true;
    iar_ = target;
    return true;
  }

  FEP_INLINE bool branch(const Decoded& i, bool taken) {
    return !taken || jump((iar_ + immediate(i)) & width_);
  }

  FEP_INLINE bool branch_on_count(const Decoded& i) {
    const alu::Result count = alu::subtract(r_[i.r1], 1U << i.shift1, alu::from_byte(i.shift1));
    r_[i.r1] = count.value;
    return branch(i, count.flags.not_z != 0);
  }

  FEP_INLINE bool link(const Decoded& i, u32 target) {
    r_[i.r1] = iar_;
    return target == iar_ || jump(target);
  }

  FEP_INLINE bool with_address(const Decoded& i, u32 before) {
    if (iar_ - window_ >= window_size_ && !open_window(iar_)) [[unlikely]] {
      return refuse_fetch(iar_, before);
    }
    const u16 low = halfword_at(iar_);
    if constexpr (observed) step_->second_word = low;
    const u32 address = (immediate(i) << 16 | low) & width_;
    iar_ = (iar_ + 2) & width_;
    if (i.op == Op::BAL) return link(i, address);
    return set_or_jump(i, {address, flags_});
  }

  // Storage

  FEP_INLINE static u32 even(u32 address) { return address & ~u32{1}; }
  FEP_INLINE u16 halfword_at(u32 address) const {
    const u8* bytes = storage_ + even(address);
    return halfword(bytes[0], bytes[1]);
  }
  FEP_INLINE u32 operand_address(const Decoded& i) const {
    return (r_[i.r2] + immediate(i)) & width_;
  }

  /// Finds a stretch of storage around `address` that this level may execute.
  FEP_INLINE bool open_window(u32 address) {
    if (address >= size_) return false;
    const Storage& storage = ccu_.storage_;
    if (storage.protection && storage.storage_keys[address / Storage::block_size] != key_) {
      return false;
    }
    const bool anywhere = !storage.protection || ccu_.uniform_keys_;
    window_ = anywhere ? 0 : address - address % Storage::block_size;
    window_size_ = anywhere ? size_ : Storage::block_size;
    return true;
  }

  FEP_INLINE bool loadable(u32 address) {
    if (address < size_) [[likely]] {
      return true;
    }
    return refuse(Check::address, here_);
  }

  FEP_INLINE bool storable(u32 address) {
    if (!loadable(address)) return false;
    if (key_ == 0 || ccu_.storage_.may_store(address, key_)) [[likely]] {
      return true;
    }
    return refuse(Check::protection, here_);
  }

  FEP_INLINE u32 loaded(u32 address, u8 length, u32 value) {
    if constexpr (observed) step_->access = Step::Access{address, length, false, value, false};
    return value;
  }

  FEP_INLINE void put_halfword(u32 address, u32 value) {
    u8* bytes = storage_ + address;
    bytes[0] = byte0(value);
    bytes[1] = byte1(value);
  }

  template <u8 length>
  FEP_INLINE bool store(u32 address, u32 value) {
    if (!storable(address)) return false;
    if constexpr (observed) {
      const u32 bits = length == 1 ? value : value & alu::two_bytes;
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

  FEP_INLINE bool insert_character(const Decoded& i) {
    const u32 address = operand_address(i);
    if (!loadable(address)) return false;
    const u32 byte = loaded(address, 1, storage_[address]);
    return set(i, {with_byte(i, byte), alu::parity(byte)});
  }

  FEP_INLINE bool insert_and_count(const Decoded& i) {
    const u32 address = r_[i.r2];
    if (!loadable(address)) return false;
    r_[i.r2] = (address + 1) & width_;
    r_[i.r1] = with_byte(i, loaded(address, 1, storage_[address]));
    return true;
  }

  FEP_INLINE bool store_and_count(const Decoded& i) {
    const u32 address = r_[i.r2];
    if (!store<1>(address, first_byte(i))) return false;
    r_[i.r2] = (address + 1) & width_;
    return true;
  }

  FEP_INLINE bool load_halfword(const Decoded& i) {
    const u32 address = even(operand_address(i));
    if (!loadable(address)) return false;
    const u32 value = loaded(address, 2, halfword_at(address));
    *old_crc_ = static_cast<u16>(value);
    return set_or_jump(i, {value, alu::logical(value)});
  }

  FEP_INLINE bool load_word(const Decoded& i) {
    const u32 high = even(operand_address(i));
    const u32 low = (high + 2) & width_;
    if (!loadable(high) || !loadable(low)) return false;
    if (high % 4 != 0) cycles_ += split_word_cycles(ccu_.model_, Op::L);
    const u32 value = loaded(high, 4, u32{halfword_at(high)} << 16 | halfword_at(low)) & width_;
    return set_or_jump(i, {value, alu::logical(value)});
  }

  /// Only as many bits as a register has are changed: IBM's loader builds control words so.
  FEP_INLINE bool store_word(const Decoded& i) {
    const u32 high = even(operand_address(i));
    const u32 low = (high + 2) & width_;
    if (!storable(high) || !storable(low)) return false;
    if (high % 4 != 0) cycles_ += split_word_cycles(ccu_.model_, Op::ST);
    // Level 1 has no other way to save the IAR that it shares with level 2.
    const bool saves_iar = i.r1 == no_register && left_ == left_for_first_store_;
    const u32 old = u32{halfword_at(high)} << 16 | halfword_at(low);
    const u32 word = alu::replace(old, width_, saves_iar ? ccu_.interrupted_iar_ : r_[i.r1]);
    if constexpr (observed) step_->access = Step::Access{high, 4, true, word, word != old};
    put_halfword(high, word >> 16);
    put_halfword(low, word);
    return true;
  }

  // External registers

  FEP_INLINE bool level_stands() const { return ccu_.best_level() == ccu_.running_; }

  FEP_INLINE bool input(const Decoded& i, u32 before) {
    if (ccu_.running_ == 5) return refuse(Check::in_out, before);
    if (ccu_.running_ != 1) ccu_.lagging_address_ = before;
    ccu_.cycles_ = cycles_;
    const std::optional<u32> value = ccu_.input(static_cast<u8>(i.value));
    if (!value) return refuse(Check::in_out, here_);
    if constexpr (observed) step_->external = *value;
    set_or_jump(i, {*value & width_, flags_});
    return level_stands();
  }

  FEP_INLINE bool output(const Decoded& i, u32 before) {
    if (ccu_.running_ == 5) return refuse(Check::in_out, before);
    const auto address = static_cast<u8>(i.value);
    const u32 value = r_[i.r1];
    if constexpr (observed) step_->external = value;
    if (ccu_.running_ != 1) ccu_.crc_data_ = byte1(value);
    // From register 0 this only renews a general register's parity.
    if (i.r1 == 0 && address < general_registers) return true;
    ccu_.cycles_ = cycles_;
    if (!ccu_.output(address, value)) return refuse(Check::in_out, here_);
    if (r_[0] != iar_) jump(r_[0]);
    return address < first_ccu_register && level_stands();
  }

  // Checks

  /// The instruction has no effect, and the IAR stays two past it.
  FEP_INLINE bool refuse(Check check, u32 lagging_address) {
    if constexpr (observed) step_->check = check;
    ccu_.program_check(check, here_, ccu_.running_);
    here_ = lagging_address;
    return false;
  }

  FEP_INLINE bool refuse_fetch(u32 address, u32 before) {
    return refuse(address >= size_ ? Check::address : Check::protection, before);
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
  u32 iar_;
  u32 here_;  ///< The address of the instruction under way, or of the last one.
  u32 window_ = 0;
  u32 window_size_ = 0;
  alu::Flags flags_;
  u64 left_;
  u64 left_for_first_store_ = ~u64{0};
  u64 cycles_;
};

void Ccu::execute(u64 limit) {
  Interpreter<false>(*this, limit, nullptr).run();
  running_ = 0;
}

Step Ccu::execute_observed() {
  Step step;
  step.cycles = cycles_;
  step.level = running_;
  step.entered = just_entered_;
  step.address = now_.groups[group_of(running_)][0];
  Interpreter<true>(*this, 1, &step).run();
  running_ = 0;
  return step;
}

}  // namespace fep::emu
