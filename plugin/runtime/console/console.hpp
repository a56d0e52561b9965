// The operator's commands, for the Hercules console and for `fep3705 run` alike.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "conf/controller.hpp"
#include "plugin/runtime/console/history.hpp"
#include "plugin/runtime/console/traces.hpp"

namespace fep::plugin {

class Arguments;

/// For the controller's thread. It must be destroyed before the controller.
class Console {
 public:
  static constexpr u32 max_display = 0x1000;
  static constexpr u32 max_steps = 100;

  explicit Console(conf::Controller& controller);

  /// Takes the words that follow "fep", and returns messages ready to print. Throws Error if the
  /// command is refused.
  std::vector<std::string> execute(std::span<const std::string> words);
  /// The same for a typed line, which may start with "fep". Double quotes keep a word together.
  std::vector<std::string> execute(std::string_view line);

 private:
  struct Command;
  static std::span<const Command> commands();

  void say(std::string_view text);
  void say_all(const std::vector<std::string>& rows);
  std::vector<u16> all_lines() const;
  std::vector<u16> chosen_lines(Arguments& arguments);
  std::vector<u16> optional_lines(Arguments& arguments);
  void show_state();
  void show_registers();
  void start_trace(Traces::Kind kind, Arguments& arguments);
  void stop_traces(Arguments& arguments);

  void help(Arguments& arguments);
  void status(Arguments& arguments);
  void lines(Arguments& arguments);
  void sessions(Arguments& arguments);
  void display(Arguments& arguments);
  void alter(Arguments& arguments);
  void stop(Arguments& arguments);
  void start(Arguments& arguments);
  void step(Arguments& arguments);
  void load(Arguments& arguments);
  void reset(Arguments& arguments);
  void interrupt(Arguments& arguments);
  void shutdown(Arguments& arguments);
  void channel(Arguments& arguments);
  void hang_up(Arguments& arguments);
  void dump(Arguments& arguments);
  void trace(Arguments& arguments);
  void history(Arguments& arguments);

  conf::Controller& controller_;
  emu::Ccu& ccu_;
  emu::Storage& storage_;
  Traces traces_;
  std::optional<History> history_;
  emu::Timer interrupt_key_;
  std::vector<std::string> answer_;
};

}  // namespace fep::plugin
