// Which channel adapters a controller has, and the combinations that were built.
#pragma once

#include <optional>
#include <string>

#include "emu/base/types.hpp"
#include "emu/model.hpp"

namespace fep::channel {

constexpr std::size_t max_adapters = 4;

/// An adapter's channel interfaces. B needs a Type 3 or a two-channel switch.
enum class Side : u8 { a, b };
constexpr char letter(Side side) { return side == Side::a ? 'A' : 'B'; }

/// Unit addresses, both ends included.
struct AddressRange {
  u8 first = 0;
  u8 last = 0;
  bool holds(u8 address) const { return first <= address && address <= last; }
  bool operator==(const AddressRange&) const = default;
};

struct AdapterSpec {
  int type = 2;                             ///< 1 to 4.
  std::optional<AddressRange> emulation{};  ///< Types 1 and 4.
  bool two_channel_switch = false;          ///< Types 1, 2 and 4.
  /// What a Type 1 or 4 tells the program its native subchannel is. It need not agree with the
  /// host's unit address. Inside `emulation`, it takes that address away from the range.
  std::optional<u8> native{};

  bool is_type1_or_4() const { return type == 1 || type == 4; }
  bool has_side_b() const { return type == 3 || two_channel_switch; }
  /// `native`, or else an address outside `emulation` if there is one.
  u8 native_address() const;
  bool emulates(u8 address) const {
    return emulation && emulation->holds(address) && address != native_address();
  }
  bool operator==(const AdapterSpec&) const = default;
};

/// A rule of the manual that a list of adapters breaks.
struct Objection {
  std::size_t adapter = 0;  ///< The index of the one at fault.
  std::string rule;         ///< Fit to show to the user.
};

/// `remote_loader`: the controller has a remote program loader too.
std::optional<Objection> check_adapters(const emu::Model& model, std::span<const AdapterSpec> specs,
                                        bool remote_loader = false);

}  // namespace fep::channel
