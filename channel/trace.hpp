// What passes over a channel interface, for traces.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "channel/port.hpp"
#include "channel/spec.hpp"

namespace fep::channel {

/// One port of a controller.
struct Address {
  std::size_t adapter = 0;  ///< From 0.
  Side side = Side::a;
  std::optional<u8> emulation{};  ///< Nothing for the native subchannel.
  auto operator<=>(const Address&) const = default;
};

struct Event {
  enum class Kind : u8 { started, ended, unsolicited, halt, reset };

  Kind kind = Kind::started;
  Address address{};
  u8 code = 0;            ///< Of the command, in `started` and `ended`.
  std::size_t count = 0;  ///< Of the CCW.
  Ending ending{};        ///< In `ended`; `unsolicited` has its status here.
  ByteView data{};        ///< In `ended`: what moved. It lasts for the call only.
};

using Tap = std::function<void(const Event&)>;

/// Such as "1A native" or "2B 20".
std::string describe(const Address& address);
/// Such as "CE+DE+UC".
std::string describe_status(u8 status);
/// One line, without the data.
std::string describe(const Event& event);

}  // namespace fep::channel
