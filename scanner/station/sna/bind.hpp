// The session parameters of a BIND request, as far as a cluster acts on them.
#pragma once

#include <optional>
#include <string>

#include "emu/base/types.hpp"

namespace fep::scanner::sna {

struct Bind {
  enum class LuType { unspecified, scs_printer, display, printer_3270 };
  struct Screen {
    int rows = 24;
    int columns = 80;
    bool operator==(const Screen&) const = default;
  };

  /// Nothing if the RU is too short, or its profiles are not 2, 3 or 4. Parameters that are zero
  /// or left out mean RUs of 256 bytes and a screen of 24 by 80.
  static std::optional<Bind> parse(ByteView ru);

  bool flow_control = true;  ///< LUSTAT, SIGNAL and the like may be sent.
  bool needs_start = true;   ///< Data waits for SDT.
  bool brackets = true;
  bool flip_flop = true;
  bool chains = true;     ///< The secondary may send more than one RU in a chain.
  u32 response_bits = 0;  ///< What the last RU of the secondary's chain asks for.
  int send_window = 0;    ///< The secondary's pacing; 0 is none.
  std::size_t max_inbound_ru = 256;
  LuType lu_type = LuType::unspecified;
  Screen standard{};
  std::optional<Screen> alternate = Screen{};  ///< Nothing: whatever the terminal has.
  std::string application{};
};

}  // namespace fep::scanner::sna
