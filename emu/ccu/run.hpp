// A run: instructions on one level, until something may change the level. This is the part of its
// state that stays in memory, and all that the interpreter knows of the rest of the CCU.
#pragma once

#include <algorithm>

#include "emu/ccu/algorithms.hpp"
#include "emu/ccu/bits.hpp"
#include "emu/ccu/ccu.hpp"
#include "emu/ccu/decode_table.hpp"

namespace fep::emu {

struct Run {
  /// In instructions. It keeps the cycles of a Budget below one_instruction, and the stack small in
  /// a build where one handler's call of the next is not a jump.
  static constexpr u64 longest = 1024;

  /// With a `step` to fill in, the run is of one instruction.
  Run(Ccu& ccu, u64 limit, Step* step)
      : ccu(ccu),
        step(step),
        table((step ? ccu.table_.observed : ccu.table_.fast).data()),
        bytes(ccu.storage_.bytes().data()),
        level(ccu.running_),
        size(ccu.storage_.size()),
        width(ccu.width_mask_),
        even_width(width - 1),
        key(level == 5 ? ccu.storage_.key_of(KeyHolder::level5) : u8{0}),
        free_end(key == 0 ? size : 0),
        last_halfword(ccu.old_crc_),
        flags{conditions().c, !conditions().z},
        allowed(static_cast<Budget>(std::min(limit, longest)) * one_instruction),
        leap{ccu.lagging_address_ + 2, allowed},
        opens_level1(ccu.just_entered_ && level == 1),
        cycles_before(ccu.cycles_) {
    ccu.just_entered_ = false;
  }

  u32* registers() const { return ccu.now_.groups[group_of(level)].data(); }
  Storage& storage() const { return ccu.storage_; }
  const DecodeTable& timing() const { return ccu.table_; }
  static Budget left(Budget budget) { return budget / one_instruction; }

  // The LAR is worked out when it is needed, from the last instruction that did not simply lead to
  // the halfword after it.

  u32 wrapped(Iar iar) const { return static_cast<u32>(iar) & width; }
  u32 here(Iar iar) const { return wrapped(iar - 2); }
  u32 last(Iar iar, Budget budget) const {
    return here(left(budget) == left(leap.budget) ? leap.iar : iar);
  }
  u32 before(Iar iar, Budget budget) const { return last(iar - 2, budget + one_instruction); }

  const Decoded& decode(Iar address) const { return table[table_index(bytes + address)]; }

  Check fetch_check(u32 address) const {
    if (address >= size) return Check::address;
    const bool refused =
        storage().protection && storage().storage_keys[address / Storage::block_size] != key;
    return refused ? Check::protection : Check::none;
  }

  /// After a good fetch from `address`. The window leaves out the last halfword, after which the
  /// IAR may wrap.
  void open_window(u32 address) {
    const bool anywhere = !storage().protection || ccu.uniform_keys_;
    window = anywhere ? 0 : address - address % Storage::block_size;
    const Iar end = anywhere ? std::min(size, width + 1) : window + Storage::block_size;
    window_end = address % 2 == 0 && wrapped(address + 2) > address ? end - 2 : 0;
  }

  /// Level 1 has no other way to save the IAR that it shares with level 2 than its first ST.
  std::optional<u32> interrupted_iar(Budget budget) const {
    if (!opens_level1 || left(budget) != left(allowed) - 1) return std::nullopt;
    return ccu.interrupted_iar_;
  }

  void exit_level() { ccu.exit_level(); }

  Answer input(u8 address, Iar iar, Budget budget) {
    if (level != 1) ccu.lagging_address_ = before(iar, budget);
    publish(budget);
    return ccu.answer(address);
  }

  bool output(u8 address, u32 value, Budget budget) {
    publish(budget);
    return ccu.output(address, value);
  }

  void feed_crc(u8 byte) {
    if (level != 1) ccu.crc_data_ = byte;
  }

  /// Brings up to date what the external registers show.
  void publish(Budget budget) {
    if (level != 1 && level != 5) ccu.old_crc_ = last_halfword;
    ccu.cycles_ = cycles_before + budget % one_instruction;
  }
  /// Differs after an adapter has changed a request or caused a check.
  u64 requests_stamp() const { return ccu.bus_.changes() + ccu.now_.level1_requests.value(); }
  bool level_stands() const { return ccu.best_level() == level; }

  void finish(Iar iar, Budget budget) {
    if (check != Check::none) ccu.program_check(check, here(iar), level);
    registers()[0] = wrapped(iar);
    conditions() = {flags.c != 0, flags.not_z == 0};
    if (level != 1) ccu.lagging_address_ = last(iar, budget);
    ccu.instructions_ += left(allowed) - left(budget);
    publish(budget);
    ccu.running_ = 0;
  }

  Conditions& conditions() const {
    return ccu.now_.conditions[static_cast<std::size_t>(level - 1)];
  }

  Ccu& ccu;
  Step* const step;
  const Decoded* const table;
  u8* const bytes;  ///< Of storage.
  const int level;
  const u32 size;
  const u32 width;
  const u32 even_width;
  const u8 key;
  const u32 free_end;  ///< Any store below this is allowed.
  u16 last_halfword;   ///< Loaded by LH. On levels 2 to 4 it feeds the CRC assist.
  alu::Flags flags;
  /// Nearly every fetch is in the window, where the IAR is even and can neither wrap nor meet a
  /// check. An end of 0 shuts it.
  Iar window = 0;
  Iar window_end = 0;
  const Budget allowed;
  struct {
    Iar iar;  ///< Two past the instruction that leapt.
    Budget budget;
  } leap;
  Check check = Check::none;  ///< What ended the run.
  const bool opens_level1;
  const u64 cycles_before;
};

}  // namespace fep::emu
