// A controller with a scripted host on its channel and a scripted terminal on each of its lines.
// No socket is opened. What they do is told in commands, and what they see comes out as text.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "conf/controller.hpp"
#include "tools/sim/notation.hpp"

namespace fep::tools {

class PortDevice;

class Surroundings {
 public:
  using Report = std::function<void(const std::string& line)>;

  /// Powers the controller on. Throws Error.
  Surroundings(const conf::Config& config, emu::Log log, Report report);
  ~Surroundings();

  emu::Machine& machine() { return controller_->machine(); }
  conf::Controller& controller() { return *controller_; }

  /// False if the first word is not one of `help`'s commands. Throws Error on bad operands.
  bool obey(Words words);
  static const std::string_view help;

  /// After so long with nothing from the adapters, nothing more will come by itself.
  emu::Time longest_silence() const;

 private:
  class Terminal;

  PortDevice& device(const std::string& subchannel);
  void start(const std::string& subchannel, Words ccws);
  void obey_on_line(const std::string& verb, Terminal& terminal, Words operands);

  Report report_;
  std::unique_ptr<scanner::net::Network> network_;
  std::map<u16, std::unique_ptr<Terminal>> terminals_;
  std::unique_ptr<conf::Controller> controller_;
  std::map<channel::Port*, std::unique_ptr<PortDevice>> devices_;
};

}  // namespace fep::tools
