// The registers of channel adapters of Types 1 and 4.
#pragma once

#include "emu/base/types.hpp"

namespace fep::channel::type1 {

enum class Register : u8 {
  selection = 0x60,
  address_and_command = 0x61,
  data_status = 0x62,
  address_and_status = 0x63,
  data12 = 0x64,
  data34 = 0x65,
  native_status = 0x66,
  control = 0x67,
  // Type 4 only.
  buffer_control = 0x6C,
  buffer_data = 0x6D,
  steal_control = 0x6E,
  steal_address = 0x6F
};

namespace in60 {
constexpr u16 command = bit(0, 0);
constexpr u16 interface_disconnect = bit(0, 1);
constexpr u16 selective_reset = bit(0, 2);
constexpr u16 system_reset = bit(0, 7);
}  // namespace in60

/// The sequence that an output starts, and that an input shows.
namespace x62 {
constexpr u16 outbound = bit(0, 0);
constexpr u16 inbound = bit(0, 1);
constexpr u16 emulation_status = bit(0, 2);
constexpr u16 native_channel_end = bit(0, 3);
constexpr u16 native_status = bit(0, 4);
constexpr u16 burst = outbound | inbound;
constexpr u16 sequence = burst | emulation_status | native_channel_end | native_status;
}  // namespace x62

namespace out62 {
constexpr u16 reset_selection = bit(0, 5);
constexpr u16 reset_data_status = bit(0, 6);
constexpr u16 leave_buffer_modes = bit(0, 7);
constexpr u16 monitor_circle_b = bit(1, 0);
constexpr u16 reset_suppress_monitor = bit(1, 1);
constexpr u16 monitor_2848_etx = bit(1, 2);
constexpr u16 priority = bit(1, 5);
constexpr u16 count = bit(1, 6) | bit(1, 7);  ///< 0 means 4.
}  // namespace out62

namespace in62 {
constexpr u16 channel_stop = bit(0, 5);
constexpr u16 suppress_monitor = bit(0, 6);
constexpr u16 program_interrupt = bit(0, 7);
constexpr u16 selective_reset = bit(1, 1);
constexpr u16 command_chaining = bit(1, 4);
}  // namespace in62

namespace out67 {
constexpr u16 borrow_adapter = bit(0, 3);  ///< Byte 1 is for the adapter named; no selection.
constexpr u16 select_adapter = bit(0, 5);
constexpr u16 adapter = bit(0, 6) | bit(0, 7);
constexpr u16 suppress_monitor = bit(1, 0);
constexpr u16 program_interrupt = bit(1, 1);
constexpr u16 reset_checks = bit(1, 2);
constexpr u16 reset_system_reset = bit(1, 3);
constexpr u16 allow_enable = bit(1, 4);
constexpr u16 emulation_operational = bit(1, 5);
constexpr u16 allow_disable = bit(1, 7);
}  // namespace out67

namespace in67 {
constexpr u16 enabled = bit(1, 4);
constexpr u16 native_active = bit(1, 5);
}  // namespace in67

namespace x6C {
constexpr u16 extended_buffer = bit(0, 0);
constexpr u16 cycle_steal = bit(0, 1);
constexpr u16 monitor_syn = bit(0, 4);
constexpr u16 after_dle = bit(0, 5);
constexpr u16 monitor_ascii = bit(0, 6);
constexpr u16 monitor_ebcdic = bit(0, 7);
constexpr u16 modes = extended_buffer | cycle_steal;
constexpr u16 monitors = monitor_ascii | monitor_ebcdic;
}  // namespace x6C

namespace x6E {
constexpr u16 address_check = bit(0, 3);
constexpr u16 byte_x = 0x000F;
}  // namespace x6E

/// Input X'77' 1.5 and 1.6: the number of the selected Type 4.
constexpr u16 in77_selected(std::size_t position) { return static_cast<u16>(position * bit(1, 6)); }

}  // namespace fep::channel::type1
