// The bits of the CCU's own external registers, X'70' to X'7F'.
#pragma once

#include "emu/base/types.hpp"

namespace fep::emu {

/// A level's place in Outputs X'7E' and X'7F'. Level 1's masks only the adapters' checks.
constexpr u16 level_bit(int level) { return bit(1, level); }
constexpr u16 all_levels = bit(1, 1) | bit(1, 2) | bit(1, 3) | bit(1, 4) | bit(1, 5);

/// Levels 1 and 2 share group 0.
constexpr std::size_t group_of(int level) {
  return static_cast<std::size_t>(level < 2 ? 0 : level - 2);
}

namespace in70 {
constexpr u16 long_key_address = bit(1, 7);
}

namespace in72 {
constexpr u16 storage_address = bit(0, 3);
constexpr u16 register_address = bit(0, 4);
constexpr u16 function(int number) { return bit(1, number); }
}  // namespace in72

namespace in75 {
constexpr u16 amdahl_storage = bit(0, 7);
}

namespace in79 {
constexpr u16 level5_c = bit(0, 6);
constexpr u16 level5_z = bit(0, 7);
constexpr u16 interrupted(int level) { return bit(1, level - 2); }
constexpr u16 fet_storage = bit(1, 4);
constexpr u16 is_3704 = bit(1, 5);
constexpr u16 type1_adapter = bit(1, 6);
constexpr u16 no_escape = bit(1, 7);
}  // namespace in79

namespace in7A {
constexpr u16 counter_fitted = bit(0, 0);
}

namespace in7D {
constexpr u16 program_check_in_level1 = bit(0, 3);
constexpr u16 storage_data = bit(0, 5);
constexpr u16 any = bit(1, 5);
}  // namespace in7D

namespace in7E {
constexpr u16 address_compare = bit(1, 0);
constexpr u16 program_checks = bit(1, 1) | bit(1, 2) | bit(1, 3) | bit(1, 4);
constexpr u16 ipl = bit(1, 6);
}  // namespace in7E

namespace in7F {
constexpr u16 diagnostic_l2 = bit(0, 0);
constexpr u16 shutdown_l3 = bit(0, 5);
constexpr u16 panel_l3 = bit(0, 6);
constexpr u16 pci_l4 = bit(0, 7);
constexpr u16 timer_l3 = bit(1, 5);
constexpr u16 pci_l3 = bit(1, 6);
constexpr u16 svc_l4 = bit(1, 7);
constexpr u16 level3 = shutdown_l3 | panel_l3 | timer_l3 | pci_l3;
constexpr u16 level4 = pci_l4 | svc_l4;
}  // namespace in7F

namespace out73 {
constexpr u16 storage_key = bit(1, 3);
constexpr u16 set = bit(1, 4);
constexpr u16 key = bit(1, 5) | bit(1, 6) | bit(1, 7);
}  // namespace out73

namespace out77 {
constexpr u16 reset_ipl = bit(0, 0);
constexpr u16 reset_ccu_checks = bit(0, 1);
constexpr u16 reset_panel = bit(0, 2);
constexpr u16 reset_shutdown = bit(0, 3);
constexpr u16 set_shutdown_busy = bit(0, 4);
constexpr u16 reset_shutdown_busy = bit(0, 5);
constexpr u16 set_diagnostic_l2 = bit(0, 6);
constexpr u16 reset_diagnostic_l2 = bit(0, 7);
constexpr u16 reset_timer = bit(1, 1);
constexpr u16 reset_pci_l3 = bit(1, 2);
constexpr u16 reset_address_compare = bit(1, 4);
constexpr u16 reset_program_checks = bit(1, 5);
constexpr u16 reset_pci_l4 = bit(1, 6);
constexpr u16 reset_svc_l4 = bit(1, 7);
}  // namespace out77

namespace out78 {
constexpr u16 enter_ec_mode = bit(0, 0);
constexpr u16 leave_ec_mode = bit(0, 1);
}  // namespace out78

namespace out79 {
constexpr u16 ipl = bit(0, 2);
constexpr u16 storage_diagnostic = bit(0, 3);
constexpr u16 power_off = bit(0, 4);
constexpr u16 keep_level5_latches = bit(0, 5);
constexpr u16 end_check_hard_stop = bit(1, 0);
constexpr u16 load_light_off = bit(1, 1);
constexpr u16 set_test_mode = bit(1, 2);
constexpr u16 reset_test_mode = bit(1, 3);
constexpr u16 set_bypass = bit(1, 4);
constexpr u16 reset_bypass = bit(1, 5);
}  // namespace out79

}  // namespace fep::emu
