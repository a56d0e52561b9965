// A System/370 under real Hercules that runs a test's channel programs, so that whatever drives a
// tools::Device runs through Hercules unchanged. link/relay.s is the program in it.
//
// Everything happens on the test's thread, inside run_until().
#pragma once

#include <map>

#include "tests/ibm/hercules.hpp"
#include "tools/host/device.hpp"

namespace fep::test {

class S370 {
 public:
  /// A channel program, with its data, may take this many bytes; and so many units may be in use.
  static constexpr std::size_t largest_program = 0xFF00;
  static constexpr std::size_t most_units = 30;

  /// Units are on channels 0 to D. Hercules::load_module() gives the statement for our module.
  explicit S370(const Hercules::Options& options);
  /// One controller. `units` are the addresses of its statements, such as "0660" or "0620.4", with
  /// any further arguments; the configuration is the file fep.toml.
  explicit S370(const std::string& config, const std::vector<std::string>& units = {"0660"});
  /// Takes over from the operating system in a Hercules, and resets no device.
  explicit S370(Hercules& running);
  ~S370();

  /// Its reset() resets the whole system.
  tools::Device& unit(u16 address);
  /// Follows the wall clock.
  emu::Clock& clock() { return clock_; }
  Hercules& hercules() { return hercules_; }

  /// Passes on interruptions and fires timers until `done`. False if patience runs out.
  bool run_until(const std::function<bool()>& done, Patience patience = generous);
  void run_for(Patience duration);
  /// Runs the system while another thread does something that waits, such as working a client.
  /// `action` must not touch the units or what drives them, nor use Catch2's macros.
  template <typename Action>
  auto during(Action action) {
    std::optional<decltype(action())> result;
    serve_during([&] { result = action(); });
    return std::move(*result);
  }
  void serve_during(const std::function<void()>& action);
  /// Makes run_until() test its condition again. Any thread may call it.
  void wake() const;

  /// Runs one program to its end; throws if it does not end.
  tools::Completion run(u16 address, tools::ChannelProgram program);

  /// Drops every program under way, as the start of an IPL does.
  void system_reset();

 private:
  class Unit;
  class Link;

  void boot();
  void restart();
  void receive(ByteView report);

  std::unique_ptr<Hercules> owned_;
  Hercules& hercules_;
  emu::Clock clock_;
  const std::chrono::steady_clock::time_point epoch_ = std::chrono::steady_clock::now();
  std::unique_ptr<Link> link_;
  std::map<u16, std::unique_ptr<Unit>> units_;
  bool started_ = false;
};

/// Options for a Hercules with our module and one controller, as S370's constructor takes them.
Hercules::Options with_controller(const std::string& config, const std::vector<std::string>& units);

}  // namespace fep::test
