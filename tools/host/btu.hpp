// Basic transmission units: the commands with which a host directs NCP's BSC and start-stop
// devices, and NCP's responses. Each is the RU of a FID0 PIU.
#pragma once

#include "tools/host/domain.hpp"

namespace fep::tools::btu {

/// A command and its modifier.
enum class Command : u16 {
  read_transmission = 0x0103,
  write_and_disconnect = 0x0203,
  write_and_read = 0x0206,
  contact_write_and_disconnect = 0x020B,
  invite_transmission = 0x0503,
  invite_perpetual = 0x0506,
  contact = 0x0600,
  disconnect = 0x0700,
  end_call = 0x0702,
  reset_error_lock = 0x0841,
  reset_immediate = 0x0844,
};

namespace flag {
constexpr u16 first_block = bit(0, 3);
constexpr u16 transparent = bit(0, 4);
/// After an error NCP holds a device's commands until one has this.
constexpr u16 reset_error_lock = bit(1, 0);
}  // namespace flag

struct Response {
  /// Nothing if the PIU is too short. The text lies in the PIU.
  static std::optional<Response> parse(const Piu& piu);

  bool failed() const;
  /// Whether the command is over.
  bool last() const;
  bool has_input() const;
  bool is_status_message() const;
  bool was_reset() const;
  /// A Contact has found that the device has just answered an Invite.
  bool contacted_already() const;
  bool timed_out() const;
  bool saw_break() const;
  /// The modem or the scanner has failed, as it does when a caller hangs up.
  bool line_failed() const;
  /// The device has taken a write and is busy with it, as a printer is.
  bool taken_with_wack() const;
  bool more_blocks_follow() const;
  Sense sense() const { return failed() ? halfword(system, extended) : 0; }

  Command command{};
  Latches flags;
  u8 system = 0;
  u8 extended = 0;
  ByteView text;
};

/// The path to one device.
class Path {
 public:
  Path(Domain& domain, Address device, std::function<void(const Response&)> answered);

  /// Ends whatever NCP is doing with the device, as it must before DACTLINK.
  void reset();
  void send(Command command, ByteView text = {}, u16 flags = 0);

 private:
  Domain& domain_;
  Address device_;
  u16 sequence_ = 0;
};

}  // namespace fep::tools::btu
