// fep3705 host: a controller and the stand-in host on its channel, in one process.
#include <fmt/chrono.h>
#include <fmt/core.h>

#include <cstdio>
#include <ctime>

#include "emu/base/text.hpp"
#include "plugin/runtime/runtime.hpp"
#include "tools/command.hpp"
#include "tools/host/port_device.hpp"
#include "tools/host/stand_in.hpp"
#include "tools/host/subarea.hpp"

namespace fep::tools {
namespace {

Diag diag_named(const std::string& name) {
  const std::string upper = to_upper(name);
  if (upper == "NO") return Diag::no;
  if (upper == "Y6") return Diag::y6;
  if (upper == "Y8") return Diag::y8;
  throw Error(fmt::format("--diag is NO, Y6 or Y8, not {}", printable(name)));
}

std::optional<u16> delay_named(const std::string& text) {
  if (to_lower(text) == "deck") return {};
  const auto tenths = parse_number(text);
  if (!tenths || *tenths > 4200) {
    throw Error(fmt::format("--delay is \"deck\" or 0 to 4200 tenths of a second, not {}",
                            printable(text)));
  }
  return static_cast<u16>(*tenths);
}

class Host final : public Command {
 public:
  std::vector<Option> options() override {
    return {
        {"MODULE", "the NCP, as VOLUME:DSN(MEMBER)", &options_.module},
        {"--config", "the controller; by default the one that suits HJS3705", &config_},
        {"--remote", "the NCP of a remote controller, as VOLUME:DSN(MEMBER)", &options_.remotes},
        {"--diag", "IBM's initial test before the load: NO, Y6 or Y8", &diag_},
        {"--delay", "NCP's attention delay in tenths of a second, or \"deck\"", &delay_},
        {"--trace", "print every PIU", &trace_}};
  }

  int run() override {
    conf::Config config = config_.empty() ? conf::Config::standard() : conf::Config::read(config_);
    if (config.adapters.empty())
      throw Error(fmt::format("{} has no channel adapter", config.source));
    options_.adapter_type = config.adapters.front().type;
    options_.diag = diag_named(diag_);
    options_.attention_delay = delay_named(delay_);
    options_.date = fmt::format("{:%m/%d/%y.%j%H.%M.%S}", fmt::localtime(std::time(nullptr)));

    Generation::read(options_.module);  // Refuses a wrong name before any port is opened.
    const emu::Log log(say);
    plugin::Runtime runtime(std::move(config), log);
    runtime.stop_on_signals();
    PortDevice device(runtime.controller().port(), runtime.controller().machine().clock());
    StandIn host(device, options_, log);
    if (trace_) {
      host.on_piu([](StandIn::Direction direction, ByteView piu) {
        say((direction == StandIn::Direction::to_ncp ? "to NCP   " : "from NCP ") + to_hex(piu));
      });
    }
    host.start();
    const auto failed = [&host] { return !host.failure().empty(); };
    if (runtime.run_until([&] { return host.settled() || failed(); }, std::chrono::hours(24)) &&
        !failed()) {
      log.info(800, "the network is ready; Ctrl-C stops it");
    }
    while (!failed() && !runtime.stopped()) runtime.run_until(failed, std::chrono::hours(24));
    return failed() ? 1 : 0;
  }

 private:
  HostOptions options_;
  std::string config_;
  std::string diag_ = "NO";
  std::string delay_ = "0";
  bool trace_ = false;
};

const Subcommand<Host> host(
    "host", "Load and activate an NCP without Hercules, and serve a small application");

}  // namespace
}  // namespace fep::tools
