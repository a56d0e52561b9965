// fep3705 run: a controller with no host, and its operator's commands on standard input.
#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <thread>
#include <utility>

#include "emu/base/text.hpp"
#include "plugin/runtime/console/console.hpp"
#include "plugin/runtime/runtime.hpp"
#include "tools/command.hpp"

namespace fep::tools {
namespace {

constexpr int started = 530;
constexpr int stopped = 531;
constexpr int refused = 532;

/// Reads standard input on a thread of its own, until it ends or this is destroyed.
class Operator {
 public:
  static constexpr std::size_t max_command = 4096;

  explicit Operator(plugin::Runtime& runtime) : runtime_(runtime), thread_([this] { listen(); }) {}

  ~Operator() {
    // A command may be waiting for the controller, which does its last jobs when it has stopped.
    runtime_.stop();
    runtime_.run();
    eventfd_write(leave_, 1);
    thread_.join();
    close(leave_);
  }

 private:
  void listen() {
    std::string line;
    std::array<char, 512> buffer{};
    for (;;) {
      std::array<pollfd, 2> waits{{{STDIN_FILENO, POLLIN, 0}, {leave_, POLLIN, 0}}};
      if (poll(waits.data(), waits.size(), -1) < 0 && errno == EINTR) continue;
      if (waits[1].revents != 0) return;
      const ssize_t count = read(STDIN_FILENO, buffer.data(), buffer.size());
      if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
      if (count <= 0) return submit(line);
      for (const char each : std::string_view(buffer.data(), static_cast<std::size_t>(count))) {
        if (each == '\n') {
          submit(std::exchange(line, {}));
        } else if (line.size() <= max_command) {
          line += each;
        }
      }
    }
  }

  void submit(const std::string& line) {
    if (trim(line).empty() || runtime_.stopped()) return;
    try {
      if (line.size() > max_command) {
        throw Error(fmt::format("a command has at most {} characters", max_command));
      }
      if (to_lower(trim(line)) == "quit") return runtime_.stop();
      runtime_.call([&] {
        for (const std::string& answer : runtime_.console().execute(trim(line))) say(answer);
      });
    } catch (const std::exception& error) {
      emu::Log(say).error(refused, error.what());
    }
  }

  plugin::Runtime& runtime_;
  int leave_ = eventfd(0, EFD_CLOEXEC);
  std::thread thread_;
};

/// With no host on them, the adapters must not take the IPL from a remote program loader.
void disable_channels(conf::Controller& controller) {
  channel::Adapters& adapters = controller.adapters();
  for (std::size_t index = 0; index < adapters.specs().size(); ++index) {
    adapters.set_switch(index, channel::Side::a, false);
    if (adapters.specs()[index].has_side_b()) adapters.set_switch(index, channel::Side::b, false);
  }
}

class Run final : public Command {
 public:
  std::vector<Option> options() override { return {{"FILE", "A configuration", &file_}}; }

  int run() override {
    conf::Config config = conf::Config::read(file_);
    if (!config.remote && config.program.empty() && config.clusters.empty()) {
      throw Error(fmt::format(
          "{} has nothing that runs without a host: it needs [remote], [[cluster]] or program",
          config.source));
    }
    // In the background, reading the terminal then fails instead of stopping the process.
    std::signal(SIGTTIN, SIG_IGN);
    // A reader that has gone away must not stop the controller.
    std::signal(SIGPIPE, SIG_IGN);

    const emu::Log log(say);
    plugin::Runtime runtime(std::move(config), log);
    runtime.stop_on_signals();
    if (runtime.controller().config().remote) disable_channels(runtime.controller());
    log.info(started, "running; \"help\" lists the commands, and \"quit\" or Ctrl-C stops it");
    {
      const Operator person(runtime);
      const emu::Ccu& ccu = runtime.controller().machine().ccu();
      runtime.run_until([&] { return ccu.state() == emu::Ccu::State::powered_off; },
                        emu::Time::max());
    }
    log.info(stopped, "stopped");
    return 0;
  }

 private:
  std::string file_;
};

const Subcommand<Run> run("run", "Run a controller with no host channel: a remote 3705");

}  // namespace
}  // namespace fep::tools
