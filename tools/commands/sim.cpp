// fep3705 sim MODULE
#include <fmt/core.h>
#include <unistd.h>

#include <csignal>
#include <iostream>

#include "conf/emulation.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "tools/command.hpp"
#include "tools/sim/session.hpp"

namespace fep::tools {
namespace {

using Stop = Simulator::Stop;

constexpr u64 usual_limit = 1'000'000'000;
constexpr u64 usual_trace_limit = 1'000'000;
constexpr std::size_t longest_typed_command = 1 << 20;
constexpr int status_unfinished = 2;
constexpr int status_interrupted = 128 + SIGINT;

std::atomic<bool> interrupted;

/// False at the end of the input.
bool read_command(std::string& line) {
  line.clear();
  for (char next = 0; std::cin.get(next); line += next) {
    if (next == '\n') return true;
    if (line.size() == longest_typed_command) {
      throw Error(fmt::format("a command has at most {} characters", longest_typed_command));
    }
  }
  return !line.empty();
}

class Simulate : public Command {
 public:
  std::vector<Option> options() override {
    return {
        {"MODULE", "A flat image, an object deck, VOLUME:DSN(MEMBER), NAME.asm or builtin-ep",
         &module_},
        {"--model", "3704, 3705-I, 3705-II (the default) or 4705", &model_},
        {"--storage", "Such as 48K; the default is 256K, or the model's most", &storage_},
        {"--config", "Take the model, adapters, scanners and lines from this configuration",
         &config_},
        {"--origin", "Where a flat image or an object deck lies (hexadecimal)", &origin_},
        {"--entry", "Where to start, in level 1: a symbol or a hexadecimal address", &entry_},
        {"--trace", "Any of e (execution), x (extended), i (interrupt) and l (level)", &trace_},
        {"--window", "Trace only at the addresses FIRST-LAST", &window_},
        {"--cycles", "Trace only between the times FIRST-LAST, in cycles", &cycles_},
        {"--limit",
         fmt::format("Stop after this many instructions; the default is {}, and 0 is none",
                     usual_limit),
         &limit_},
        {"--break", "Stop before the instruction at this address", &breakpoints_},
        {"--switches", "The panel's address and data switches (hexadecimal)", &switches_},
        {"--function", "Its function switch: status, tar, storage, register or 1-6", &function_},
        {"--do", "Obey a command, such as 'step 5'; --do help lists them", &commands_},
        {"--script", "Obey the commands in this file", &script_},
        {"-i,--interactive", "Then take commands from standard input", &interactive_},
        {"--dump", "At the end, show the storage FIRST-LAST", &dumps_},
        {"--registers", "At the end, show the registers", &registers_},
        {"--json", "Print the outcome as JSON, and all else on standard error", &json_}};
  }

  int run() override {
    const conf::Config config = read_config();
    Session session(config, read_entered_program(config), json_ ? std::cerr : std::cout);
    prepare(session);
    std::signal(SIGINT, [](int) { interrupted = true; });
    if (obey_all(session) && !session.last_stop() && !interactive_) session.obey("run");
    for (const std::string& range : dumps_) session.obey("dump " + range);
    if (registers_) session.obey("registers");
    if (json_) std::cout << session.json() << '\n';

    const Stop stop = interactive_ ? Stop::done : session.last_stop().value_or(Stop::done);
    if (stop == Stop::interrupted) return status_interrupted;
    return stop == Stop::done || stop == Stop::hard_stop || stop == Stop::breakpoint
               ? 0
               : status_unfinished;
  }

 private:
  conf::Config read_config() const {
    if (config_.empty()) return bare_config(model_, storage_);
    if (!model_.empty() || !storage_.empty()) {
      throw Error("with --config, the model and the storage come from that file");
    }
    return conf::Config::read(config_);
  }

  emu::Program read_entered_program(const conf::Config& config) const {
    emu::Program program = module_ == conf::builtin_ep ? conf::emulation_program(config)
                                                       : read_program(module_, origin_);
    if (!entry_.empty()) program.entry = parse_address(entry_, program);
    for (const std::string& range : dumps_) parse_range(range, program, 1);
    return program;
  }

  void prepare(Session& session) const {
    Simulator& simulator = session.simulator();
    simulator.interrupt = &interrupted;
    const u64 limit = limit_.empty() ? usual_limit : parse_count(limit_);
    simulator.instruction_limit = limit == 0 ? no_limit : limit;
    if (limit_.empty()) simulator.trace_limit = usual_trace_limit;
    for (const auto& [verb, operand] : {std::pair{"trace ", trace_},
                                        {"window ", window_},
                                        {"cycles ", cycles_},
                                        {"switches ", switches_},
                                        {"function ", function_}}) {
      if (!operand.empty()) session.obey(verb + operand);
    }
    for (const std::string& address : breakpoints_) session.obey("break " + address);
  }

  /// False if it was told to quit.
  bool obey_all(Session& session) const {
    const auto go_on = [&](std::string_view line) {
      return session.obey(line) && session.last_stop() != Stop::interrupted;
    };
    for (const std::string& command : commands_) {
      if (!go_on(command)) return false;
    }
    const std::string script = script_.empty() ? "" : read_text_file(script_);
    int number = 0;
    for (const std::string_view line : split_lines(script)) {
      try {
        ++number;
        if (!go_on(line)) return false;
      } catch (const Error& error) {
        throw Error(fmt::format("{}:{}: {}", printable(script_), number, error.what()));
      }
    }
    if (interactive_) converse(session);
    return true;
  }

  static void converse(Session& session) {
    for (std::string line;;) {
      if (isatty(STDIN_FILENO) != 0) std::cerr << "sim> ";
      if (!read_command(line)) return;
      interrupted = false;
      try {
        if (!session.obey(line)) return;
      } catch (const Error& error) {
        std::cerr << error.what() << '\n';
      }
    }
  }

  std::string module_, model_, storage_, config_, origin_, entry_;
  std::string trace_, window_, cycles_, limit_, switches_, function_, script_;
  std::vector<std::string> breakpoints_, commands_, dumps_;
  bool interactive_ = false;
  bool registers_ = false;
  bool json_ = false;
};

const Subcommand<Simulate> simulate("sim", "Run a 3705 program to its hard stop, with traces");

}  // namespace
}  // namespace fep::tools
