#include "plugin/runtime/console/console.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iomanip>
#include <sstream>

#include "conf/describe.hpp"
#include "conf/devices.hpp"
#include "emu/addresses.hpp"
#include "emu/base/text.hpp"
#include "emu/ccu/trace.hpp"
#include "plugin/runtime/console/arguments.hpp"
#include "plugin/runtime/console/messages.hpp"
#include "plugin/runtime/console/new_file.hpp"
#include "plugin/runtime/console/readable.hpp"

namespace fep::plugin {
namespace {

constexpr u32 last_register = 0x7F;
/// NCP ignores the Interrupt key until its 100 ms timer has seen that the switches have moved.
constexpr emu::Time reach_for_key = std::chrono::milliseconds(250);

conf::Names<Traces::Kind> trace_kinds() {
  using enum Traces::Kind;
  return {{"line", line}, {"pcap", pcap}, {"channel", channel}};
}

}  // namespace

/// One form of a command. The forms of one command follow each other.
struct Console::Command {
  std::string_view form;
  std::string_view purpose;
  void (Console::*run)(Arguments&);

  std::string_view name() const { return form.substr(0, form.find(' ')); }
};

std::span<const Console::Command> Console::commands() {
  static constexpr Command all[] = {
      {"help", "list the commands", &Console::help},
      {"status", "show the CCU, the adapters and the traces", &Console::status},
      {"lines [LINE]", "show leads and traffic", &Console::lines},
      {"sessions [LINE]", "show clients and partners", &Console::sessions},
      {"display ADDRESS [LENGTH]", "show storage", &Console::display},
      {"display registers", "show the general registers", &Console::display},
      {"display register NUMBER", "read an external register, as IN does", &Console::display},
      {"alter ADDRESS BYTES", "change storage", &Console::alter},
      {"alter register NUMBER VALUE", "write an external register, as OUT does", &Console::alter},
      {"stop", "stop the program", &Console::stop},
      {"start", "go on after a stop", &Console::start},
      {"step [COUNT]", "stop, and execute instructions one by one", &Console::step},
      {"load", "start an IPL, as the Load key does", &Console::load},
      {"reset", "reset the CCU and the adapters", &Console::reset},
      {"interrupt [FUNCTION DATA]", "set the panel's switches and press Interrupt",
       &Console::interrupt},
      {"shutdown", "give a 4705 its network-shutdown signal", &Console::shutdown},
      {"channel ADAPTER A|B on|off", "set a channel switch", &Console::channel},
      {"hangup LINE", "drop a line's clients or partner", &Console::hang_up},
      {"dump FILE", "write all storage to a new file", &Console::dump},
      {"trace line LINE|all [FILE]", "trace lines as text", &Console::trace},
      {"trace pcap LINE|all FILE", "capture SDLC for Wireshark", &Console::trace},
      {"trace channel [FILE]", "trace channel commands", &Console::trace},
      {"trace instructions", "keep the last instructions, and show them at a stop",
       &Console::trace},
      {"trace off [KIND]", "end the traces, or those of one kind", &Console::trace},
      {"history [COUNT]", "show the last instructions", &Console::history}};
  return all;
}

Console::Console(conf::Controller& controller)
    : controller_(controller),
      ccu_(controller.machine().ccu()),
      storage_(controller.machine().storage()),
      traces_(controller),
      interrupt_key_(controller.machine().clock(), [this] { ccu_.interrupt(); }) {}

std::vector<std::string> Console::execute(std::string_view line) {
  std::istringstream stream{std::string(line)};
  std::vector<std::string> words;
  for (std::string word; stream >> std::quoted(word);) words.push_back(word);
  const bool prefixed = !words.empty() && to_lower(words[0]) == "fep";
  return execute(std::span(words).subspan(prefixed ? 1 : 0));
}

std::vector<std::string> Console::execute(std::span<const std::string> words) {
  const std::string name = words.empty() ? "help" : to_lower(words[0]);
  const Command* found = nullptr;
  std::vector<std::string> forms;
  for (const Command& command : commands()) {
    if (command.name() != name) continue;
    found = &command;
    forms.push_back(fmt::format("\"{}\"", command.form));
  }
  if (!found) {
    throw Error(
        fmt::format("there is no command \"{}\"; \"fep help\" lists them", printable(name)));
  }
  Arguments arguments(words.subspan(words.empty() ? 0 : 1), conf::one_of(forms));
  answer_.clear();
  (this->*found->run)(arguments);
  return std::exchange(answer_, {});
}

void Console::say(std::string_view text) {
  emu::Log([this](const std::string& line) {
    answer_.push_back(line);
  }).info(console_message::answer, text);
}

void Console::say_all(const std::vector<std::string>& rows) {
  for (const std::string& row : rows) say(row);
}

std::vector<u16> Console::all_lines() const {
  std::vector<u16> all;
  for (const conf::Line& line : controller_.config().lines) all.push_back(line.address);
  return all;
}

std::vector<u16> Console::chosen_lines(Arguments& arguments) {
  if (arguments.take("all")) return all_lines();
  return {controller_.line(static_cast<u16>(arguments.hex("the line", 0xFFF))).options().address};
}

void Console::help(Arguments& /*arguments*/) {
  for (const Command& command : commands()) {
    say(fmt::format("fep {:<29}{}", command.form, command.purpose));
  }
  say("COUNT and ADAPTER are decimal, and other numbers hexadecimal");
}

void Console::show_state() { say("CCU " + describe_state(ccu_)); }

void Console::status(Arguments& arguments) {
  arguments.end();
  const conf::Config& config = controller_.config();
  say(fmt::format("{}, from {}", conf::describe(config.model), config.source));
  show_state();
  say(fmt::format("displays {:05X} {:05X}; {} instructions executed", ccu_.display1(),
                  ccu_.display2(), ccu_.instructions()));
  say_all(controller_.adapters().status());
  const auto enabled = std::ranges::count_if(controller_.scanners().lines(),
                                             [](const auto& line) { return line->leads().dtr; });
  say(fmt::format("lines: {} configured, {} enabled by the program", config.lines.size(), enabled));
  say_all(traces_.describe());
  if (history_) say("trace of instructions");
}

void Console::lines(Arguments& arguments) {
  const std::vector<u16> chosen = optional_lines(arguments);
  constexpr auto layout = "{:<8}{:<7}{:<22}{:<22}{:>12}{:>12}";
  say(fmt::format(layout, "line", "device", "socket", "leads", "bytes out", "bytes in"));
  for (const u16 address : chosen) {
    const conf::Line& settings = *controller_.config().find_line(address);
    const scanner::Line& line = controller_.line(address);
    const std::string leads = describe(line.leads());
    say(fmt::format(layout, conf::describe_address(settings), name(settings.device),
                    describe_socket(controller_, settings), leads.empty() ? "-" : leads,
                    line.traffic().bytes_sent, line.traffic().bytes_received));
  }
}

std::vector<u16> Console::optional_lines(Arguments& arguments) {
  std::vector<u16> chosen = arguments.empty() ? all_lines() : chosen_lines(arguments);
  arguments.end();
  return chosen;
}

void Console::sessions(Arguments& arguments) {
  for (std::size_t i = 0; arguments.empty() && i < controller_.clusters().size(); ++i) {
    for (const std::string& session : controller_.clusters()[i]->sessions()) {
      say(fmt::format("cluster {} {}", i + 1, session));
    }
  }
  for (const u16 address : optional_lines(arguments)) {
    for (const std::string& session : controller_.station(address).sessions()) {
      say(fmt::format("{:03X} {}", address, session));
    }
  }
  if (answer_.empty()) say("no sessions");
}

void Console::show_registers() {
  constexpr std::size_t group_size = 8;
  std::size_t address = 0;
  for (const char* levels : {"levels 1, 2", "level 3", "level 4", "level 5"}) {
    std::string row = fmt::format("{:02X} {:<11}", address, levels);
    for (std::size_t i = 0; i < group_size; ++i) row += fmt::format(" {:05X}", ccu_.reg(address++));
    say(row);
  }
}

void Console::display(Arguments& arguments) {
  constexpr u32 usual_length = 0x40;
  if (arguments.take("registers")) {
    arguments.end();
    return show_registers();
  }
  if (arguments.take("register")) {
    const auto number = static_cast<u8>(arguments.hex("the register", last_register));
    arguments.end();
    const auto value = ccu_.input(number);
    if (!value) throw Error(fmt::format("nothing answers at register {:02X}", number));
    return say(fmt::format("register {:02X} is {:05X}", number, *value));
  }
  const u32 address = arguments.hex("the address", storage_.size() - 1);
  const u32 length = arguments.empty() ? usual_length : arguments.hex("the length", max_display);
  arguments.end();
  say_all(hex_rows(storage_.bytes().subspan(address, std::min(length, storage_.size() - address)),
                   address));
}

void Console::alter(Arguments& arguments) {
  if (arguments.take("register")) {
    const auto number = static_cast<u8>(arguments.hex("the register", last_register));
    const u32 value = arguments.hex("the value", (1U << ccu_.width()) - 1);
    arguments.end();
    if (!ccu_.output(number, value)) {
      throw Error(fmt::format("nothing answers at register {:02X}", number));
    }
    return say(fmt::format("{:05X} written to register {:02X}", value, number));
  }
  const u32 address = arguments.hex("the address", storage_.size() - 1);
  std::string digits = arguments.word("the data");
  while (!arguments.empty()) digits += ' ' + arguments.word("the data");
  const Bytes bytes = from_hex(digits);
  if (!storage_.holds(address, bytes.size())) {
    throw Error(fmt::format("storage ends at {:05X}", storage_.size() - 1));
  }
  const auto place = storage_.bytes().subspan(address, bytes.size());
  say(fmt::format("{:05X} was {}, is {}", address, to_hex(place), to_hex(bytes)));
  std::ranges::copy(bytes, place.begin());
}

void Console::stop(Arguments& arguments) {
  arguments.end();
  ccu_.stop();
  show_state();
}

void Console::start(Arguments& arguments) {
  arguments.end();
  ccu_.start();
  show_state();
}

void Console::step(Arguments& arguments) {
  u32 count = arguments.empty() ? 1 : arguments.count("the count", max_steps);
  arguments.end();
  for (ccu_.stop(); count > 0; --count) {
    const std::optional<emu::Step> done = ccu_.step();
    if (!done) break;
    say(emu::trace_line(*done) + emu::trace_results(*done, &ccu_));
  }
  ccu_.stop();  // A step that began an IPL has left it running.
  show_state();
}

void Console::load(Arguments& arguments) {
  arguments.end();
  controller_.load();
  say(controller_.config().program.empty() ? "IPL started: the controller waits to be loaded"
                                           : controller_.config().program + " restarted");
}

void Console::reset(Arguments& arguments) {
  arguments.end();
  ccu_.reset();
  show_state();
}

void Console::interrupt(Arguments& arguments) {
  emu::Switches switches = ccu_.switches();
  if (!arguments.empty()) {
    switches.function = arguments.choice(function_names());
    switches.address_data = arguments.hex("the data", emu::highest_address);
  }
  arguments.end();
  ccu_.set_switches(switches);
  interrupt_key_.start(reach_for_key);
  say("Interrupt pressed; \"fep status\" shows the displays");
}

void Console::shutdown(Arguments& arguments) {
  arguments.end();
  if (controller_.config().model.family != emu::Family::amdahl4705) {
    throw Error("only a 4705 has the network-shutdown signal");
  }
  ccu_.signal_shutdown();
  say("network shutdown signalled");
}

void Console::channel(Arguments& arguments) {
  using channel::Side;
  const std::size_t adapter = arguments.count("the adapter", channel::max_adapters) - 1;
  const Side side = arguments.choice<Side>({{"a", Side::a}, {"b", Side::b}});
  const bool on = arguments.choice<bool>({{"on", true}, {"off", false}});
  arguments.end();
  controller_.adapters().set_switch(adapter, side, on);
  say(fmt::format("adapter {} side {} switched {}", adapter + 1, letter(side), on ? "on" : "off"));
}

void Console::hang_up(Arguments& arguments) {
  const std::vector<u16> chosen = chosen_lines(arguments);
  arguments.end();
  for (const u16 address : chosen) {
    controller_.station(address).hang_up();
    say(fmt::format("line {:03X} hung up", address));
  }
}

void Console::dump(Arguments& arguments) {
  const std::string path = arguments.word("the file");
  arguments.end();
  NewFile(path).write(storage_.bytes());
  say(fmt::format("{} bytes of storage written to {}", storage_.size(), path));
  show_registers();
}

void Console::trace(Arguments& arguments) {
  if (arguments.take("off")) return stop_traces(arguments);
  if (!arguments.take("instructions"))
    return start_trace(arguments.choice(trace_kinds()), arguments);
  arguments.end();
  history_.emplace(controller_.machine());
  say("trace of instructions started; the CCU runs slower meanwhile");
}

void Console::start_trace(Traces::Kind kind, Arguments& arguments) {
  const bool pcap = kind == Traces::Kind::pcap;
  std::vector<u16> chosen;
  if (kind != Traces::Kind::channel) chosen = chosen_lines(arguments);
  const std::string file = pcap || !arguments.empty() ? arguments.word("the file") : "";
  arguments.end();
  if (pcap) {
    std::erase_if(chosen, [this](u16 address) {
      return controller_.line(address).protocol() != scanner::Protocol::sdlc;
    });
    if (chosen.empty()) throw Error("only SDLC lines can be captured; use \"trace line\"");
    if (file.empty()) throw Error("a capture needs a file");
  }
  say(traces_.start(kind, chosen, file) + " started");
}

void Console::stop_traces(Arguments& arguments) {
  const bool all = arguments.empty();
  const bool instructions = arguments.take("instructions");
  std::optional<Traces::Kind> kind;
  if (!all && !instructions) kind = arguments.choice(trace_kinds());
  arguments.end();
  if (!instructions) {
    for (const std::string& stopped : traces_.stop(kind)) say(stopped + " stopped");
  }
  if (!kind && history_) {
    history_.reset();
    say("trace of instructions stopped");
  }
  if (answer_.empty()) say("no such trace is running");
}

void Console::history(Arguments& arguments) {
  const std::size_t count =
      arguments.empty() ? History::shown_at_stop : arguments.count("the count", History::capacity);
  arguments.end();
  if (!history_) throw Error("no instructions are being kept: give \"trace instructions\" first");
  say_all(history_->last(count));
  if (answer_.empty()) say("no instruction has run since the trace started");
}

}  // namespace fep::plugin
