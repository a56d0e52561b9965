#include <CLI/CLI.hpp>

#include <algorithm>
#include <iostream>

#include "tools/command.hpp"

namespace fep::tools {

std::vector<NamedCommand>& commands() {
  static std::vector<NamedCommand> all;
  return all;
}

void say(const std::string& line) {
  std::cout << line + '\n' << std::flush;
  std::cout.clear();
}

namespace {

void add(CLI::App& parser, const Option& option) {
  if (bool* const* flag = std::get_if<bool*>(&option.value)) {
    parser.add_flag(option.name, **flag, option.help);
  } else if (std::string* const* text = std::get_if<std::string*>(&option.value)) {
    CLI::Option* added = parser.add_option(option.name, **text, option.help);
    added->required(!option.name.starts_with('-'))->capture_default_str();
  } else {
    auto& list = *std::get<std::vector<std::string>*>(option.value);
    parser.add_option(option.name, list, option.help)->allow_extra_args(false);
  }
}

int run(int argc, char** argv) {
  CLI::App parser("IBM 3704/3705 communications controller", "fep3705");
  parser.set_version_flag("--version", "fep3705 " FEP3705_VERSION);
  parser.require_subcommand(0, 1);
  std::ranges::sort(commands(), {}, &NamedCommand::name);
  for (const auto& [name, summary, command] : commands()) {
    CLI::App* subparser = parser.add_subcommand(name, summary);
    for (const Option& option : command->options()) add(*subparser, option);
  }
  try {
    parser.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return parser.exit(error) == 0 ? 0 : 1;
  }
  for (const NamedCommand& each : commands()) {
    if (parser.got_subcommand(each.name)) return each.command->run();
  }
  std::cerr << parser.help();
  return 1;
}

}  // namespace
}  // namespace fep::tools

int main(int argc, char** argv) {
  try {
    const int status = fep::tools::run(argc, argv);
    if (!std::cout.flush()) throw std::runtime_error("cannot write to standard output");
    return status;
  } catch (const std::exception& error) {
    std::cerr << "fep3705: " << error.what() << '\n';
    return 1;
  }
}
