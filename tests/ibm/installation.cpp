#include "tests/ibm/installation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "emu/base/text.hpp"
#include "tests/ibm/process.hpp"

namespace fep::test {
namespace {

constexpr std::size_t lines_shown = 12;
constexpr std::size_t columns_shown = 150;

template <typename Lines>
std::string last_of(const Lines& lines) {
  std::string text;
  for (std::size_t i = lines.size() - std::min(lines.size(), lines_shown); i < lines.size(); ++i) {
    text += "\n" + lines[i].substr(0, columns_shown);
  }
  return text;
}

emu::Log log_into(std::vector<std::string>& lines) {
  return emu::Log([&lines](const std::string& line) {
    lines.push_back(line);
    if (shows_log()) fmt::print("{}\n", line);
  });
}

tools::HostOptions for_adapter(tools::HostOptions options, const conf::Config& config,
                               const conf::Unit& unit) {
  options.adapter_type = config.adapters.at(std::size_t(unit.adapter - 1)).type;
  return options;
}

}  // namespace

Installation::Installation(tools::HostOptions options, std::string_view configuration,
                           const conf::Controller::Stations& stations, const conf::Unit& unit)
    : controller(
          configuration.empty() ? conf::Config::standard() : conf::Config::parse(configuration),
          network, log_into(log), stations),
      device(controller.port(unit), machine().clock()),
      host(device, for_adapter(options, controller.config(), unit), log_into(log)),
      activates_(options.activate) {
  network.use(machine().clock());
  host.on_piu([this, show = shows_log()](tools::StandIn::Direction direction, ByteView piu) {
    if (pius.size() == max_pius) pius.pop_front();
    pius.push_back((direction == tools::StandIn::Direction::to_ncp ? "> " : "< ") + to_hex(piu));
    if (show) {
      const std::chrono::duration<double> now = machine().clock().now();
      fmt::print("{:9.3f} {}\n", now.count(), pius.back().substr(0, columns_shown));
    }
  });
}

void Installation::activate() {
  host.start();
  await([this] { return (activates_ ? host.settled() : host.loaded()) || !host.failure().empty(); },
        "activation");
  if (!host.failure().empty()) throw Error(host.failure() + last_of(log) + last_of(pius));
}

void Installation::await(const std::function<bool()>& done, std::string_view what,
                         emu::Time limit) {
  if (machine().run_until(done, limit)) return;
  throw Error(fmt::format("waited in vain for {}{}{}", what, last_of(log), last_of(pius)));
}

void Installation::await(Client3270& client, const std::string& text) {
  try {
    // The screen is slow to read, and only a new record changes it.
    std::optional<std::size_t> seen;
    await(
        [&] {
          return std::exchange(seen, client.records.size()) != client.records.size() &&
                 !client.locked() && client.shows(text);
        },
        '"' + text + '"');
  } catch (const Error& error) {
    throw Error(fmt::format("{}\n{}", error.what(), trim(client.screen())));
  }
}

void Installation::log_on(Client3270& client) {
  await(client, "Type LOGON");
  client.enter("logon");
  await(client, "fep3705 stand-in host");
}

void Installation::echo(Client3270& client, const std::string& text) {
  client.enter(text);
  await(client, "You typed: " + text);
}

std::size_t Installation::logged(std::string_view text) const {
  return std::size_t(std::ranges::count_if(
      log, [text](const std::string& line) { return line.find(text) != std::string::npos; }));
}

}  // namespace fep::test
