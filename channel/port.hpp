// The one port through which any host drives any channel adapter.
//
// It works a CCW at a time, as Hercules does. Initial status, channel end and device end are merged
// into one ending, and the host never stacks status. Everything here runs on the controller's
// thread.
#pragma once

#include "emu/base/types.hpp"

namespace fep::channel {

namespace status {
constexpr u8 attention = 0x80;
constexpr u8 modifier = 0x40;
constexpr u8 control_unit_end = 0x20;
constexpr u8 busy = 0x10;
constexpr u8 channel_end = 0x08;
constexpr u8 device_end = 0x04;
constexpr u8 unit_check = 0x02;
constexpr u8 unit_exception = 0x01;
constexpr u8 done = channel_end | device_end;
}  // namespace status

/// Whether a command code moves data to the host: a read or a sense.
constexpr bool is_input(u8 code) { return (code & 0x03) == 0x02 || (code & 0x0F) == 0x04; }

struct Ccw {
  u8 code = 0;  ///< Ignored in a CCW that continues a data chain.
  /// The host's storage. It is not touched after the ending, or after reset() or connect().
  std::span<u8> data;
  bool chain_data = false;
  bool chain_command = false;
};

struct Ending {
  /// Zero if the CCW chains data and is used up: the command goes on with the next start().
  u8 status = 0;
  std::size_t moved = 0;
  bool more = false;  ///< The adapter had, or wanted, more than the count.
  /// No adapter answers the address at present (condition code 3 on a real channel).
  bool not_operational = false;
};

/// The channel's side. It is called from a Task, never from inside start(), halt() or an
/// instruction, so it may start the next CCW at once.
class Host {
 public:
  virtual ~Host() = default;
  virtual void ended(const Ending& ending) = 0;
  /// Attention, or other status outside a command. The host keeps it until it can take it.
  virtual void unsolicited(u8 status) = 0;
};

/// One unit address on one interface of an adapter.
class Port {
 public:
  virtual ~Port() = default;

  /// Null disconnects, which resets the subchannel too.
  virtual void connect(Host* host) = 0;
  /// One CCW at a time; exactly one ended() follows, unless reset() comes first.
  virtual void start(const Ccw& ccw) = 0;
  /// The channel program is over, so a broken chain holds the adapter no longer.
  virtual void end_program() = 0;
  /// Halt I/O. The command under way ends, with the status that the program gives it.
  virtual void halt() = 0;
  /// System reset. The command under way is dropped with no ending.
  virtual void reset() = 0;
};

}  // namespace fep::channel
