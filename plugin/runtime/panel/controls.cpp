#include "plugin/runtime/panel/controls.hpp"

#include <fmt/core.h>

#include "conf/describe.hpp"
#include "conf/devices.hpp"
#include "emu/addresses.hpp"
#include "emu/base/text.hpp"
#include "plugin/runtime/console/readable.hpp"

namespace fep::plugin {
namespace {

using conf::name_in;
using conf::Names;
using emu::Switches;

/// Keeps the state of the largest machine well within what a connection buffers.
constexpr std::size_t most_sessions_shown = 8;

Names<Switches::Mode> modes() {
  using enum Switches::Mode;
  return {{"process", process},
          {"step", instruction_step},
          {"compare-stop", compare_stop},
          {"compare-interrupt", compare_interrupt}};
}
Names<Switches::Compare> comparisons() {
  return {{"load", Switches::Compare::load}, {"store", Switches::Compare::store}};
}
Names<Switches::Diagnostic> diagnostics() {
  using enum Switches::Diagnostic;
  return {{"process", process}, {"bypass", bypass_check_stop}, {"hard-stop", check_hard_stop}};
}

/// Named like "1A".
Names<channel::Address> interfaces(const conf::Config& config) {
  Names<channel::Address> all;
  for (std::size_t i = 0; i < config.adapters.size(); ++i) {
    for (const channel::Side side : {channel::Side::a, channel::Side::b}) {
      if (side == channel::Side::b && !config.adapters[i].has_side_b()) continue;
      all.emplace_back(fmt::format("{}{}", i + 1, letter(side)), channel::Address{i, side});
    }
  }
  return all;
}

template <typename T>
T pick(const Names<T>& names, std::string_view word) {
  if (const std::optional<T> value = conf::value_in(names, word)) return *value;
  throw Error(fmt::format("\"{}\" must be {}", word, conf::one_of(conf::words_in(names))));
}

std::string text(std::string_view plain) {
  std::string json = "\"";
  for (const char c : printable(plain)) {
    if (c == '"' || c == '\\') json += '\\';
    json += c;
  }
  return json + '"';
}

std::string flag(bool on) { return on ? "true" : "false"; }

std::string array(const std::vector<std::string>& items) {
  std::string json;
  for (const std::string& item : items) json += (json.empty() ? "" : ",") + item;
  return '[' + json + ']';
}

std::string object(std::initializer_list<std::pair<const char*, std::string>> members) {
  std::string json;
  for (const auto& [key, value] : members) {
    json += fmt::format("{}\"{}\":{}", json.empty() ? "" : ",", key, value);
  }
  return '{' + json + '}';
}

std::string lights_json(const emu::Lights& lights) {
  return object({{"a", std::to_string(lights.display_a)},
                 {"b", std::to_string(lights.display_b)},
                 {"power", flag(lights.power)},
                 {"hard-stop", flag(lights.hard_stop)},
                 {"program-stop", flag(lights.program_stop)},
                 {"wait", flag(lights.wait)},
                 {"load", flag(lights.load)},
                 {"test", flag(lights.test)},
                 {"program-display", flag(lights.program_display)},
                 {"address-compare", flag(lights.address_compare)},
                 {"ccu-check", flag(lights.ccu_check)}});
}

std::string switches_json(const Switches& switches) {
  return object({{"data", text(fmt::format("{:05X}", switches.address_data))},
                 {"function", text(name_in(function_names(), switches.function))},
                 {"mode", text(name_in(modes(), switches.mode))},
                 {"compare", text(name_in(comparisons(), switches.compare))},
                 {"diagnostic", text(name_in(diagnostics(), switches.diagnostic))}});
}

std::string line_json(const conf::Controller& controller, const conf::Line& settings) {
  scanner::Line& line = controller.line(settings.address);
  std::vector<std::string> sessions = line.station().sessions();
  if (const std::size_t count = sessions.size(); count > most_sessions_shown) {
    sessions.resize(most_sessions_shown);
    sessions.push_back(fmt::format("and {} more", count - most_sessions_shown));
  }
  for (std::string& session : sessions) session = text(session);
  return object({{"address", text(conf::describe_address(settings))},
                 {"device", text(name(settings.device))},
                 {"socket", text(describe_socket(controller, settings))},
                 {"leads", text(describe(line.leads()))},
                 {"sent", std::to_string(line.traffic().bytes_sent)},
                 {"received", std::to_string(line.traffic().bytes_received)},
                 {"sessions", array(sessions)}});
}

void press(conf::Controller& controller, std::string_view key) {
  using emu::Ccu;
  const auto action = pick<void (Ccu::*)()>({{"load", nullptr},
                                             {"reset", &Ccu::reset},
                                             {"stop", &Ccu::stop},
                                             {"start", &Ccu::start},
                                             {"interrupt", &Ccu::interrupt},
                                             {"display", &Ccu::set_address_display},
                                             {"store", &Ccu::store_from_switches}},
                                            key);
  if (!action) return controller.load();
  (controller.machine().ccu().*action)();
}

void turn(conf::Controller& controller, std::string_view name, std::string_view position) {
  Switches switches = controller.machine().ccu().switches();
  if (name == "data") {
    const auto value = parse_number(position, 16);
    if (!value || *value > emu::highest_address)
      throw Error("data must be up to five hexadecimal digits");
    switches.address_data = static_cast<u32>(*value);
  } else if (name == "function") {
    switches.function = pick(function_names(), position);
  } else if (name == "mode") {
    switches.mode = pick(modes(), position);
  } else if (name == "compare") {
    switches.compare = pick(comparisons(), position);
  } else if (name == "diagnostic") {
    switches.diagnostic = pick(diagnostics(), position);
  } else {
    const channel::Address where = pick(interfaces(controller.config()), name);
    controller.adapters().set_switch(where.adapter, where.side,
                                     pick<bool>({{"on", true}, {"off", false}}, position));
  }
  controller.machine().ccu().set_switches(switches);
}

}  // namespace

std::string state_as_json(conf::Controller& controller) {
  const conf::Config& config = controller.config();
  const emu::Ccu& ccu = controller.machine().ccu();
  std::vector<std::string> channels;
  for (const auto& [name, where] : interfaces(config)) {
    channels.push_back(
        object({{"name", text(name)},
                {"on", flag(controller.adapters().switch_on(where.adapter, where.side))},
                {"enabled", flag(controller.adapters().enabled(where.adapter, where.side))}}));
  }
  std::vector<std::string> lines;
  for (const conf::Line& line : config.lines) lines.push_back(line_json(controller, line));
  return object({{"model", text(conf::describe(config.model))},
                 {"width", std::to_string(ccu.width())},
                 {"state", text(describe_state(ccu))},
                 {"lights", lights_json(ccu.lights())},
                 {"switches", switches_json(ccu.switches())},
                 {"channels", array(channels)},
                 {"lines", array(lines)}});
}

void operate(conf::Controller& controller, std::string_view path) {
  constexpr std::string_view key = "/press/";
  constexpr std::string_view knob = "/set/";
  if (path.starts_with(key)) return press(controller, path.substr(key.size()));
  const std::size_t slash = path.find('/', knob.size());
  if (!path.starts_with(knob) || slash == std::string_view::npos) {
    throw Error("post to /press/KEY or /set/SWITCH/POSITION");
  }
  turn(controller, path.substr(knob.size(), slash - knob.size()), path.substr(slash + 1));
}

}  // namespace fep::plugin
