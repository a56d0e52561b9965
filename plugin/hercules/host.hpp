// What we know of the Hercules that has loaded us: its family, the few functions that we call, and
// where the fields of its device block lie.
//
// None of its headers is used, so one binary serves every build. Nothing is written to a device
// block until the block has been matched with a known layout.
#pragma once

#include <functional>
#include <string>

#include "emu/base/types.hpp"

namespace fep::plugin::hercules {

enum class Family : u8 {
  unknown,
  v3_13,
  v4_00,  ///< The first Hyperion: the entry points of 3.13 with the handler table of SDL's.
  sdl
};

constexpr const char* unknown_build =
    "this build of Hercules is not one that fep3705 knows. Please report it, with the output of "
    "the commands version and lsdep";

/// Called once, by the entry point that the family uses. False for an unknown build.
bool meet_host(bool sdl_entry_points);
Family family();

/// One line for the console.
void print(const std::string& line);

/// The command hook that was registered before this one, or null.
void* earlier_hook(void* ours);

/// Runs a job on a new thread, and returns a job that waits for its end. SDL 4.3 crashes if it is
/// called from a thread that it did not create.
std::function<void()> spawn(std::function<void()> job);
/// Ends the calling thread, one of Hercules', by unwinding it: no handler may be on the stack.
[[noreturn]] void exit_thread();

/// Hercules 3.13 runs a program that begins with Sense or No-op on the CPU's thread, inside Start
/// I/O. Whether the device's present CCW has come that way.
bool inside_start_io(const void* device);
/// Has that CCW come again on a device thread, once the handler has returned.
void pass_to_device_thread(void* device);

struct Layout;

/// A DEVBLK. Hercules pools them and frees none.
class Block {
 public:
  /// `handlers` is the table that the block should point to. Throws Error for an unknown build.
  Block(void* address, const void* handlers);

  u16 number() const;

  /// Hercules 3.13 has no slot in its table for the halt routine, and takes it from here.
  void open(void (*halt)(void*)) const;
  void close() const;

  /// Whether a system reset has come since the last call.
  bool take_reset() const;
  /// Start I/O has been accepted, but the channel has not fetched a CCW yet.
  bool starting() const;
  /// Presents status outside a command; false if the device is busy or has status pending. It takes
  /// Hercules' locks, which are held around attach, detach and halt.
  bool present(u8 status) const;

 private:
  template <typename Field>
  Field get(std::size_t offset) const;
  template <typename Field>
  void put(std::size_t offset, Field value) const;
  bool matches(const void* handlers) const;

  u8* address_;
  const Layout* layout_ = nullptr;
};

}  // namespace fep::plugin::hercules
