// fep3705 ep FILE -o IMAGE
#include <fmt/core.h>

#include <filesystem>
#include <iostream>

#include "conf/emulation.hpp"
#include "emu/base/text_file.hpp"
#include "tools/command.hpp"

namespace fep::tools {
namespace {

class Emulation : public Command {
 public:
  std::vector<Option> options() override {
    return {{"FILE", "A configuration", &file_},
            {"-o,--output", "Where to write the image; without it, only list the lines", &output_}};
  }

  int run() override {
    const auto lines = conf::emulated_lines(conf::Config::read(file_));
    const emu::Program program = emu::emulation_program(lines);
    if (std::error_code absent; std::filesystem::equivalent(file_, output_, absent)) {
      throw Error("the output would overwrite the configuration");
    }
    if (!output_.empty()) write_file(output_, program.text);
    for (const emu::EmulatedLine& line : lines) {
      std::cout << fmt::format("line {:03X} is subchannel {:02X}\n", line.address, line.subchannel);
    }
    return 0;
  }

 private:
  std::string file_;
  std::string output_;
};

const Subcommand<Emulation> ep("ep", "Write builtin-ep for a configuration, as an image to load");

}  // namespace
}  // namespace fep::tools
