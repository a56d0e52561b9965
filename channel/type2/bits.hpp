// The registers of channel adapters of Types 2 and 3, and their control words.
#pragma once

#include "emu/base/types.hpp"

namespace fep::channel::type2 {

enum class Register : u8 {
  incwar = 0x50,
  outcwar = 0x51,
  count = 0x52,
  sense = 0x53,
  status = 0x54,
  control = 0x55,
  checks = 0x56,  ///< As an output, it resets latches of X'55'.
  mode = 0x57,
  bus_out = 0x58,
  steal_address = 0x59,
  data_buffer = 0x5A,
  command = 0x5C,
  last = 0x5F
};

/// Byte 0 of X'53'.
namespace sense {
constexpr u8 not_initialised = 0x02;
constexpr u8 abort = 0x01;
}  // namespace sense

namespace x55 {
constexpr u16 zero_count_override = bit(0, 1);
constexpr u16 incwar_valid = bit(0, 2);
constexpr u16 outcwar_valid = bit(0, 3);
constexpr u16 program_interrupt = bit(0, 4);
constexpr u16 program_abort = bit(0, 5);
constexpr u16 attention = bit(0, 6);
constexpr u16 active = bit(0, 7);
constexpr u16 command_chaining = bit(1, 0);
constexpr u16 write_break = bit(1, 1);
constexpr u16 channel_stop = bit(1, 2);
constexpr u16 reset = bit(1, 3);
constexpr u16 adapter2_selected = bit(1, 6);
constexpr u16 adapter1_selected = bit(1, 7);
/// What Output X'55' sets and Output X'56' resets.
constexpr u16 programmed = incwar_valid | outcwar_valid | attention;
}  // namespace x55

namespace in56 {
constexpr u16 invalid_cwar = bit(0, 0);
constexpr u16 invalid_format = bit(0, 1);
constexpr u16 data_address = bit(0, 2);
}  // namespace in56

namespace out57 {
constexpr u16 ipl_channel_end = bit(0, 1);
constexpr u16 ipl_attention = bit(0, 2);
constexpr u16 ipl_device_end = bit(0, 3);
constexpr u16 ipl_unit_check = bit(0, 4);
constexpr u16 ipl_unit_exception = bit(0, 6);
constexpr u16 program_interrupt = bit(1, 0);
constexpr u16 program_abort = bit(1, 1);
constexpr u16 reset_level1 = bit(1, 2);
constexpr u16 reset_level3 = bit(1, 3);
constexpr u16 select_adapter1 = bit(1, 4);
constexpr u16 reset_reset = bit(1, 5);
constexpr u16 reset_channel_stop = bit(1, 6);
constexpr u16 allow_disable = bit(1, 7);
}  // namespace out57

namespace in58 {
constexpr u16 interface_a_enabled = bit(1, 4);
constexpr u16 interface_b_enabled = bit(1, 5);
}  // namespace in58

namespace in5C {
constexpr u16 test_io = bit(0, 0);
constexpr u16 write = bit(0, 1);
constexpr u16 read = bit(0, 2);
constexpr u16 no_op = bit(0, 3);
constexpr u16 sense = bit(0, 4);
constexpr u16 write_break = bit(0, 6);
constexpr u16 control = bit(1, 4);
constexpr u16 write_ipl = bit(1, 7);
constexpr u16 answered_by_hardware = test_io | no_op | sense;
/// The control word in use, by its type.
constexpr u16 word_type(int type) { return bit(1, type); }
}  // namespace in5C

struct ControlWord {
  enum class Type : u8 { out, out_stop, in, tic };
  static constexpr u32 size = 4;
  static constexpr u32 address_mask = (1 << 18) - 1;
  static constexpr u16 max_count = 1023;

  ControlWord() = default;
  explicit ControlWord(u32 bits)
      : type(static_cast<Type>(bits >> 30)),
        zero_count_override((bits >> 29 & 1) != 0),
        chain((bits >> 28 & 1) != 0),
        count(bits >> 18 & max_count),
        address(bits & address_mask) {}

  Type type = Type::out;
  bool zero_count_override = false;
  bool chain = false;
  u16 count = 0;
  u32 address = 0;
};

}  // namespace fep::channel::type2
