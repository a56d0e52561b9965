// A unit as a host program sees it: channel programs go in, and interruptions come back.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "channel/commands.hpp"
#include "channel/port.hpp"
#include "emu/clock.hpp"

namespace fep::tools {

/// Command codes of the native subchannel.
namespace command {
using namespace channel::command;
constexpr u8 tic = 0x08;
}  // namespace command

/// As in byte 4 of a System/370 CCW.
namespace flag {
constexpr u8 chain_data = 0x80;
constexpr u8 chain_command = 0x40;
constexpr u8 suppress_length = 0x20;
/// What nearly every CCW of IBM's has.
constexpr u8 chained = chain_command | suppress_length;
}  // namespace flag

struct Ccw {
  u8 code = 0;
  u8 flags = 0;
  /// Its size is the count. A CCW that reads comes back with the start of it filled.
  Bytes data;
  std::size_t target = 0;  ///< Of a TIC: an index in the program.
  /// Set by the device: the bytes moved, or nothing if the CCW was never reached. A real channel
  /// gives a count for the last CCW only, and the others are then taken to be used up.
  std::optional<std::size_t> moved{};

  static Ccw output(u8 code, ByteView bytes, u8 flags = flag::chained) {
    return {code, flags, Bytes(bytes.begin(), bytes.end())};
  }
  static Ccw input(u8 code, std::size_t count, u8 flags = flag::chained) {
    return {code, flags, Bytes(count)};
  }
  /// A command that moves no data. Its count is 1.
  static Ccw control(u8 code, u8 flags = flag::chained) { return input(code, 1, flags); }
  static Ccw tic(std::size_t target) { return {command::tic, 0, {}, target}; }
  /// The No-op that ends a program.
  static Ccw last() { return control(command::no_op, flag::suppress_length); }

  ByteView moved_data() const { return ByteView(data).first(moved.value_or(0)); }
};

using ChannelProgram = std::vector<Ccw>;

/// The CSW, and the program with what it has read.
struct Completion {
  ChannelProgram program;
  std::size_t last = 0;  ///< The index of the last CCW that was started.
  u8 status = 0;         ///< See channel::status.
  bool incorrect_length = false;
  /// A count of 0, a TIC to a TIC, or a chain that runs off the end.
  bool program_check = false;
  bool not_operational = false;
};

class Device {
 public:
  using Done = std::function<void(Completion)>;
  using Unsolicited = std::function<void(u8 status)>;

  virtual ~Device() = default;

  /// Start I/O; one program at a time. `done` is never called from inside start() or halt(), and
  /// may start the next program.
  virtual void start(ChannelProgram program, Done done) = 0;
  /// Halt I/O: the program under way, if any, ends early and `done` is called.
  virtual void halt() = 0;
  /// System reset: the program under way is dropped and `done` is not called.
  virtual void reset() = 0;
  /// Takes attention and other status outside a program. It is never called while one is running.
  virtual void on_unsolicited(Unsolicited handler) = 0;
  /// For the timers of whoever drives the device.
  virtual emu::Clock& clock() = 0;
};

}  // namespace fep::tools
