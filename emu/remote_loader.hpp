// The remote program loader, on registers X'68' to X'6B': it makes an IPL fetch the control program
// over an SDLC line, in place of a channel.
//
// The real one is a diskette drive with IBM's load programs on it. Only X'6B', which NCP uses, is
// as it was there. Ours is a bootstrap that holds the whole load program (programs/remote.asm), and
// a store for the low storage that the program displaces, so that a dump loses nothing.
#pragma once

#include <functional>
#include <optional>

#include "emu/machine.hpp"

namespace fep::emu {

/// The line to load from, which must be on a Type 2 scanner.
struct RemoteLine {
  u16 address = 0;                       ///< Of a duplex pair, the one that transmits.
  std::optional<u16> receive_address{};  ///< The other one of a duplex pair.
  u8 station = 0xC1;
};

class RemoteLoader final : Unit {
 public:
  /// How much of low storage the load program takes.
  static constexpr u32 store_size = 0x1000;

  /// Attaches to the machine, which must not be run once this is destroyed. If there are channel
  /// adapters, install them first: while `channel_enabled` says so, an IPL uses their bootstrap.
  RemoteLoader(Machine& machine, const RemoteLine& line,
               std::function<bool()> channel_enabled = {});

 private:
  Answer input(u8 address) override;
  bool output(u8 address, u32 value) override;
  void reset() override;
  void control(Latches bits);
  u8& next_byte();

  Machine& machine_;
  std::function<bool()> channel_enabled_;
  Bytes channel_bootstrap_;
  Bytes load_program_;
  Bytes store_;
  u32 position_ = 0;
  bool resident_ = false;  ///< Low storage holds the load program, which is not worth saving.
  u16 program_flags_ = 0;
  Task interrupt_;
};

}  // namespace fep::emu
