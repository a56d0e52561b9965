// fep3705 config DECK
#include <iostream>

#include "conf/deck/deck.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "tools/command.hpp"

namespace fep::tools {
namespace {

class Configure : public Command {
 public:
  std::vector<Option> options() override {
    return {{"DECK", "The macros of an NCP, EP or PEP generation, in ASCII or EBCDIC", &deck_},
            {"--port", "The first line's port; the others count up from it (0: any free ports)",
             &port_}};
  }

  int run() override {
    std::optional<u16> first_port;
    if (!port_.empty()) {
      const auto number = parse_number(port_);
      if (!number || *number > 0xFFFF) throw Error("--port must be a number from 0 to 65535");
      first_port = static_cast<u16>(*number);
    }
    std::cout << conf::config_for_deck(read_text_file(deck_), deck_, first_port);
    return 0;
  }

 private:
  std::string deck_;
  std::string port_;
};

const Subcommand<Configure> config("config",
                                   "Print a configuration that matches a generation deck");

}  // namespace
}  // namespace fep::tools
