#include "tools/sim/session.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ostream>
#include <utility>

#include "conf/storage.hpp"
#include "emu/addresses.hpp"
#include "emu/base/text.hpp"
#include "emu/ccu/bits.hpp"
#include "plugin/runtime/console/readable.hpp"

namespace fep::tools {
namespace {

using Stop = Simulator::Stop;
using emu::Family;

constexpr u32 usual_length = 64;
constexpr u32 row_length = 16;
constexpr u32 highest_external = 0x7F;
constexpr u64 longest_wait_ms = 86'400'000;

constexpr std::string_view own_help =
    R"(run [N]                run to a stop, or for N instructions
step [N]               the same with the extended trace; N is 1 by default
wait MS                run for so many milliseconds of simulated time
break ADDRESS          stop before the instruction there
watch ADDRESS          stop after a store into that byte
clear [ADDRESS]        remove that breakpoint or watchpoint, or all
trace LETTERS          e, x, i, l or off
window FIRST-LAST      trace only at these addresses
cycles FIRST-LAST      trace only between these times
registers              show all registers, latches and displays
dump FIRST[-LAST]      show storage; "list" shows it as instructions
in EXTERNAL            read an external register
set REGISTER VALUE     R0-R7 of the present level, or any external register
store ADDRESS DATA     alter storage
switches VALUE         the panel's address and data switches
function POSITION      its function switch: status, tar, storage, register or 1-6
interrupt              its Interrupt key
help, quit
)";

constexpr std::array<std::string_view, 8> stop_names = {
    "done", "hard stop", "CCU check", "IPL", "breakpoint", "limit", "stuck", "interrupted"};

/// Unlike a configuration, --storage takes a number of bytes too.
std::string in_kilobytes(const std::string& storage) {
  const u64 bytes = parse_number(storage).value_or(1);
  return bytes % emu::kilobytes(1) == 0 ? std::to_string(bytes / emu::kilobytes(1)) : storage;
}

emu::Model choose_model(const std::string& model, const std::string& storage) {
  const auto family = model.empty() ? Family::ibm3705_2 : emu::family_named(model);
  if (!family) {
    throw Error(
        fmt::format("'{}' is not a model: 3704, 3705-I, 3705-II or 4705", printable(model)));
  }
  if (storage.empty()) return {*family, conf::usual_storage(*family)};
  for (const Family each : {*family, model.empty() ? Family::ibm3705_1 : *family}) {
    if (const auto bytes = conf::storage_named(each, in_kilobytes(storage))) return {each, *bytes};
  }
  throw Error(fmt::format("'{}' is not a storage size of the {}: {}", printable(storage),
                          emu::name(*family), conf::storage_choices(*family)));
}

conf::Config without_program(conf::Config config) {
  config.program.clear();
  return config;
}

}  // namespace

conf::Config bare_config(const std::string& model, const std::string& storage) {
  conf::Config config;
  config.source = "the simulator without --config";
  config.model = choose_model(model, storage);
  config.adapters = {{.type = 1, .emulation = channel::AddressRange{0x20, 0x2F}}};
  if (check_adapters(config.model, config.adapters)) config.adapters[0].type = 4;
  config.scanners = {scanner::Type::type2};
  return config;
}

Session::Session(conf::Config config, emu::Program program, std::ostream& out)
    : out_(out),
      surroundings_(without_program(std::move(config)),
                    emu::Log([this](const std::string& message) { logged(message); }),
                    [this](const std::string& line) { out_ << line << '\n'; }),
      simulator_(surroundings_.machine(), std::move(program), out),
      ccu_(surroundings_.machine().ccu()) {}

// A hard stop (FEP101E) or an IPL (FEP102E) is the end of a run here, and no error. Nor is the
// missing bootstrap (FEP104W).
void Session::logged(const std::string& message) {
  if (message.starts_with("FEP101") || message.starts_with("FEP102")) {
    last_words_ = message.substr(message.find(' ') + 1);
  } else if (!message.starts_with("FEP104")) {
    out_ << message << '\n';
  }
}

bool Session::obey(std::string_view line) {
  const std::vector<std::string> words = split_words(line);
  if (words.empty()) return true;
  const std::string verb = to_lower(words[0]);
  const Words operands = Words(words).subspan(1);
  if (verb == "quit") return false;
  if (verb == "help") {
    out_ << own_help << Surroundings::help;
  } else if (!control(verb, operands) && !inspect(verb, operands) && !alter(verb, operands) &&
             !surroundings_.obey(words)) {
    throw Error(fmt::format("'{}' is not a command; \"help\" lists them", printable(words[0])));
  }
  return true;
}

u32 Session::address(const std::string& word) const {
  return parse_address(word, simulator_.program());
}

bool Session::control(const std::string& verb, Words operands) {
  const auto only = [&]() -> const std::string& {
    need_operands(verb, operands, 1);
    return operands[0];
  };
  Tracing& tracing = simulator_.tracing;
  if (verb == "run") {
    run(operands.empty() ? no_limit : parse_count(only()), {});
  } else if (verb == "step") {
    step(operands.empty() ? 1 : parse_count(only()));
  } else if (verb == "wait") {
    if (parse_count(only()) > longest_wait_ms) throw Error("wait takes a day at most");
    run(no_limit, std::chrono::milliseconds(parse_count(only())));
  } else if (verb == "break" || verb == "watch") {
    (verb == "break" ? simulator_.breakpoints : simulator_.watchpoints).insert(address(only()));
  } else if (verb == "clear") {
    for (auto* points : {&simulator_.breakpoints, &simulator_.watchpoints}) {
      if (operands.empty()) {
        points->clear();
      } else {
        points->erase(address(only()));
      }
    }
  } else if (verb == "trace") {
    tracing.select(only());
  } else if (verb == "window") {
    tracing.addresses = parse_range(only(), simulator_.program(), emu::highest_address);
  } else if (verb == "cycles") {
    const std::size_t dash = only().find('-');
    const u64 first = parse_count(only().substr(0, dash));
    const u64 last = dash == std::string::npos ? no_limit : parse_count(only().substr(dash + 1));
    if (last < first) throw Error(fmt::format("'{}' ends before it starts", only()));
    tracing.first_cycle = first;
    tracing.last_cycle = last;
  } else {
    return false;
  }
  return true;
}

void Session::run(u64 instructions, std::optional<emu::Time> duration) {
  simulator_.patience = surroundings_.longest_silence();
  last_stop_ = simulator_.run(instructions, duration);
  if (last_stop_ == Stop::done) return;
  out_ << fmt::format("{}\n{} instructions, {} cycles\n", describe(*last_stop_),
                      ccu_.instructions(), ccu_.cycles());
}

void Session::step(u64 instructions) {
  const Tracing before = std::exchange(simulator_.tracing, {.execution = true, .extended = true});
  run(instructions, {});
  simulator_.tracing = before;
}

std::string Session::describe(Stop stop) {
  std::string place = "in the wait state";
  if (ccu_.level() != 0) {
    const auto label = simulator_.labels().find(ccu_.next_address());
    place = fmt::format("at {:05X}{} in level {}", ccu_.next_address(),
                        label == simulator_.labels().end() ? "" : " (" + label->second + ")",
                        ccu_.level());
  }
  switch (stop) {
    case Stop::hard_stop:
      return fmt::format("hard stop at {:05X} in level {}: display 1 {:04X}, display 2 {:04X}",
                         ccu_.next_address() - 2, ccu_.level(), ccu_.display1(), ccu_.display2());
    case Stop::breakpoint:
      return "breakpoint: stopped " + place;
    case Stop::limit:
      return ccu_.instructions() >= simulator_.instruction_limit
                 ? fmt::format("stopped {} by the limit of {} instructions; --limit sets it", place,
                               simulator_.instruction_limit)
                 : fmt::format("stopped {} by the limit of {} lines of trace; --limit replaces it",
                               place, simulator_.trace_limit);
    case Stop::stuck:
      return fmt::format("stopped {}: {}nothing can interrupt it", place,
                         ccu_.level() == 0 ? "" : "the loop there is endless, and ");
    case Stop::interrupted:
      return "interrupted " + place;
    default:
      return last_words_.empty() ? "the controller has been reset for an IPL" : last_words_;
  }
}

bool Session::inspect(const std::string& verb, Words operands) {
  if (verb == "registers") {
    need_operands(verb, operands, 0);
    show_registers();
  } else if (verb == "dump" || verb == "list") {
    need_operands(verb, operands, 1);
    Range range = parse_range(operands[0], simulator_.program(), usual_length);
    if (verb == "dump") {
      dump(range);
    } else {
      range.first -= range.first % 2;
      out_ << emu::disassemble(range.first, storage(range), simulator_.labels());
    }
  } else if (verb == "in") {
    need_operands(verb, operands, 1);
    const auto external = static_cast<u8>(parse_hex(operands[0], highest_external));
    const auto value = ccu_.input(external);
    if (!value) throw Error(fmt::format("nothing answers Input X'{:02X}'", external));
    out_ << fmt::format("X{:02X}={:04X}\n", external, *value);
  } else {
    return false;
  }
  return true;
}

/// As much of the range as is installed.
ByteView Session::storage(Range range) {
  const ByteView all = simulator_.machine().storage().bytes();
  if (range.first >= all.size()) {
    throw Error(fmt::format("{:X} is beyond the {}K of storage", range.first, all.size() / 1024));
  }
  return all.subspan(range.first, std::min<std::size_t>(range.last + 1, all.size()) - range.first);
}

void Session::dump(Range range) {
  const ByteView bytes = storage(range);
  for (std::size_t at = 0; at < bytes.size(); at += row_length) {
    const ByteView row = bytes.subspan(at, std::min<std::size_t>(row_length, bytes.size() - at));
    std::string digits;
    for (std::size_t i = 0; i < row.size(); ++i)
      digits += (i % 2 == 0 ? " " : "") + to_hex(row.subspan(i, 1));
    std::string text = from_ebcdic(row);
    std::ranges::replace_if(
        text, [](char c) { return c < ' ' || c > '~'; }, '.');
    out_ << fmt::format("{:05X} {:40}  *{}*\n", range.first + at, digits, text);
  }
}

void Session::show_registers() {
  out_ << "LEVEL CZ MASK    R0    R1    R2    R3    R4    R5    R6    R7\n";
  for (int level = 1; level <= 5; ++level) {
    const emu::Conditions latches = ccu_.conditions(level);
    out_ << fmt::format("{:>4}{} {}{} {:4}", level == ccu_.level() ? "> " : "", level,
                        latches.c ? 'C' : '-', latches.z ? 'Z' : '-',
                        level > 1 && ccu_.masked(level) ? "on" : "");
    for (std::size_t r = 0; r < 8; ++r)
      out_ << fmt::format(" {:05X}", ccu_.reg(8 * emu::group_of(level) + r));
    out_ << '\n';
  }
  out_ << fmt::format("display 1 {:05X}, display 2 {:05X}\n", ccu_.display1(), ccu_.display2());
}

bool Session::alter(const std::string& verb, Words operands) {
  emu::Switches switches = ccu_.switches();
  if (verb == "set") {
    need_operands(verb, operands, 2);
    set_register(to_upper(operands[0]), operands[1]);
  } else if (verb == "store") {
    need_operands(verb, operands, 2);
    const Bytes data = from_hex(operands[1]);
    emu::Storage& storage = simulator_.machine().storage();
    if (!storage.holds(address(operands[0]), data.size()))
      throw Error("that is beyond the end of storage");
    std::ranges::copy(data, storage.bytes().begin() + address(operands[0]));
  } else if (verb == "switches") {
    need_operands(verb, operands, 1);
    switches.address_data = parse_hex(operands[0], emu::highest_address);
  } else if (verb == "function") {
    need_operands(verb, operands, 1);
    const auto names = plugin::function_names();
    const auto position = conf::value_in(names, to_lower(operands[0]));
    if (!position) {
      throw Error(fmt::format("the function switch has the positions {}",
                              fmt::join(conf::words_in(names), ", ")));
    }
    switches.function = *position;
  } else if (verb == "interrupt") {
    need_operands(verb, operands, 0);
    ccu_.interrupt();
  } else {
    return false;
  }
  ccu_.set_switches(switches);
  return true;
}

void Session::set_register(const std::string& name, const std::string& value) {
  const std::size_t group = emu::group_of(ccu_.level() == 0 ? 5 : ccu_.level());
  const std::size_t external = name.starts_with('R') ? 8 * group + parse_hex(name.substr(1), 7)
                                                     : parse_hex(name, highest_external);
  if (external < emu::general_registers) return ccu_.set_reg(external, address(value));
  if (!ccu_.output(static_cast<u8>(external), address(value))) {
    throw Error(fmt::format("nothing answers Output X'{:02X}'", external));
  }
}

std::string Session::json() {
  std::vector<u32> registers;
  for (std::size_t r = 0; r < emu::general_registers; ++r) registers.push_back(ccu_.reg(r));
  return fmt::format(
      R"({{"stop": "{}", "instructions": {}, "cycles": {}, "level": {}, "displays": [{}, {}], )"
      R"("registers": [{}]}})",
      stop_names.at(static_cast<std::size_t>(last_stop_.value_or(Stop::done))), ccu_.instructions(),
      ccu_.cycles(), ccu_.level(), ccu_.display1(), ccu_.display2(), fmt::join(registers, ", "));
}

}  // namespace fep::tools
