// fep3705 check FILE
#include <iostream>

#include "conf/describe.hpp"
#include "conf/program.hpp"
#include "tools/command.hpp"

namespace fep::tools {
namespace {

class Check : public Command {
 public:
  std::vector<Option> options() override { return {{"FILE", "A configuration", &file_}}; }

  int run() override {
    const auto config = conf::Config::read(file_);
    if (!config.program.empty()) conf::held_program(config);
    for (const std::string& row : conf::describe(config)) std::cout << row << '\n';
    return 0;
  }

 private:
  std::string file_;
};

const Subcommand<Check> check("check", "Check a configuration and print the machine it describes");

}  // namespace
}  // namespace fep::tools
