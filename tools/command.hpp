// What a subcommand of fep3705 is. Only main.cpp includes CLI11, which is slow to compile.
#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

namespace fep::tools {

struct Option {
  /// "FILE" for a required argument, "--model" or "-o,--output" for an option.
  std::string name;
  std::string help;
  /// A bool is a flag; a vector may be given many times. A string's first value is its default.
  std::variant<bool*, std::string*, std::vector<std::string>*> value;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual std::vector<Option> options() = 0;
  /// Returns the exit status. An exception is printed, and gives status 1.
  virtual int run() = 0;
};

struct NamedCommand {
  std::string name;
  std::string summary;
  Command* command;
};

std::vector<NamedCommand>& commands();

/// Prints a line at once, for whoever follows a command that keeps running. A line that cannot be
/// written is lost, and is no failure of the command.
void say(const std::string& line);

/// Each file in commands/ defines one of these, which adds its subcommand.
template <typename Kind>
class Subcommand {
 public:
  Subcommand(const char* name, const char* summary) {
    commands().push_back({name, summary, &command_});
  }

 private:
  Kind command_;
};

}  // namespace fep::tools
