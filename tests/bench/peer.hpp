// The other 3705 emulator, snhstq/IBM3705 release 4, to compare with. FEP3705_PEER names the folder
// that has its i3705 and i3274, built so that they listen on 127.0.0.1.
#pragma once

#include <fmt/core.h>

#include <memory>

#include "emu/program.hpp"
#include "tests/ibm/process.hpp"
#include "tests/support/paths.hpp"
#include "tools/host/port_device.hpp"

namespace fep::test {

bool have_peer();

/// Some of the peer's runs hang, and those are not held against it.
template <typename Measure>
auto despite_hangs(Measure measure) {
  for (int attempt = 1;; ++attempt) {
    try {
      return measure();
    } catch (const Error& error) {
      const std::string_view why = error.what();
      fmt::print("(the peer's attempt {}: {})\n", attempt, why.substr(0, why.find('\n')));
      if (attempt == 5) throw;
    }
  }
}

/// The processor time of the peer's CCU thread for a program that ends in a hard stop. `last_words`
/// gets what it printed then.
std::chrono::nanoseconds time_on_peer(const emu::Program& program, std::string& last_words);

/// A running peer and its 3274, with its channel socket as a port. Like its device for Hercules,
/// this sends a CCW and its data separately over default TCP. Hercules itself is not in the path.
class PeerSystem final : channel::Port {
 public:
  static constexpr int client_port = 32741;

  PeerSystem();
  ~PeerSystem() override;

  tools::Device& unit() { return device_; }
  void start_3274();
  /// Throws Error if the peer hangs.
  bool run_until(const std::function<bool()>& done, Patience patience = generous);
  /// Of the controller alone.
  Process::Usage usage() const { return controller_->usage(); }

 private:
  void connect(channel::Host* host) override { host_ = host; }
  void start(const channel::Ccw& ccw) override;
  void end_program() override {}
  void halt() override {}
  void reset() override { ender_.cancel(); }
  void receive(std::span<u8> into) const;

  Scratch folder_;
  std::unique_ptr<Process> controller_;
  std::unique_ptr<Process> cluster_;
  int bus_ = -1;
  int tag_ = -1;
  channel::Host* host_ = nullptr;
  channel::Ending ending_;
  emu::Clock clock_;
  const std::chrono::steady_clock::time_point epoch_ = std::chrono::steady_clock::now();
  emu::Task ender_{clock_, [this] { host_->ended(ending_); }};
  tools::PortDevice device_{*this, clock_};
};

}  // namespace fep::test
