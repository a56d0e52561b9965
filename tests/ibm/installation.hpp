// A controller on the simulated clock, with TCP in memory and the stand-in host on its channel.
//
//   Installation site;                                    // HJS3705 on the standard controller
//   Installation site(generated_module("ncp-ca4"), toml);  // or any NCP on any configuration
//   site.activate();
#pragma once

#include "conf/controller.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/scanner/client3270.hpp"
#include "tests/scanner/memory_network.hpp"
#include "tools/host/port_device.hpp"
#include "tools/host/stand_in.hpp"

namespace fep::test {

class Installation {
 public:
  static constexpr emu::Time patience = std::chrono::seconds(120);

  /// An empty configuration is the standard one. The adapter type in `options` is replaced by that
  /// of the unit. With FEP3705_SHOW_LOG set, messages and PIUs are printed.
  explicit Installation(tools::HostOptions options, std::string_view configuration = {},
                        const conf::Controller::Stations& stations = {},
                        const conf::Unit& unit = {});
  explicit Installation(const std::string& module = stock_ncp(),
                        std::string_view configuration = {})
      : Installation(tools::HostOptions{.module = module}, configuration) {}

  /// Starts the host and runs until it has settled, or with `activate` off until it has loaded.
  void activate();
  /// Throws, naming `what` and showing the last messages and PIUs, if `done` does not come about.
  void await(const std::function<bool()>& done, std::string_view what, emu::Time limit = patience);
  void run_for(emu::Time time) { machine().run_for(time); }

  emu::Machine& machine() { return controller.machine(); }
  /// A new connection to where a line listens.
  std::unique_ptr<scanner::net::Connection> call(u16 line) {
    return network.call(controller.endpoint(line));
  }
  /// Until the client shows the text with its keyboard free.
  void await(Client3270& client, const std::string& text);
  /// Waits for the prompt, types LOGON, and waits for the built-in application.
  void log_on(Client3270& client);
  /// Types a line to that application, and waits until it is shown back.
  void echo(Client3270& client, const std::string& text);
  /// How many messages, the controller's and the host's, contain the text.
  std::size_t logged(std::string_view text) const;

  std::vector<std::string> log;
  /// The latest `max_pius` in hexadecimal, after "> " if to the NCP and "< " if from it.
  std::deque<std::string> pius;
  static constexpr std::size_t max_pius = 1000;
  MemoryNetwork network;
  conf::Controller controller;
  tools::PortDevice device;
  tools::StandIn host;

 private:
  bool activates_;
};

/// A controller with no host, which keeps in step with an installation's.
class Outpost {
 public:
  Outpost(Installation& site, const std::string& config)
      : controller(conf::Config::parse(config), site.network,
                   emu::Log([&site](const auto& line) { site.log.push_back("outpost: " + line); })),
        tick_(site.machine().clock(), [this] {
          controller.machine().run_for(step);
          tick_.start(step);
        }) {
    tick_.start(step);
  }

  conf::Controller controller;

 private:
  static constexpr emu::Time step = std::chrono::milliseconds(2);
  emu::Timer tick_;
};

}  // namespace fep::test
