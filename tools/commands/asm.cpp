// fep3705 asm SOURCE -o FILE, and fep3705 disasm MODULE
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <iostream>

#include "emu/base/text_file.hpp"
#include "emu/isa/assembler.hpp"
#include "emu/isa/disassembler.hpp"
#include "tools/command.hpp"
#include "tools/sim/notation.hpp"

namespace fep::tools {
namespace {

class Assemble : public Command {
 public:
  std::vector<Option> options() override {
    return {{"SOURCE", "3705 assembler source", &source_},
            {"-o,--output", "Where to write the flat image; without it, only check", &output_},
            {"--list", "Print the listing and cross-reference", &list_}};
  }

  int run() override {
    const emu::Assembly assembly = emu::assemble_file(source_);
    if (list_) std::cout << assembly.listing();
    try {
      assembly.checked();
    } catch (const Error& errors) {
      std::cerr << errors.what() << '\n';
      return 1;
    }
    if (!output_.empty()) write(assembly);
    return 0;
  }

 private:
  void write(const emu::Assembly& assembly) const {
    const emu::Program& program = assembly.program;
    std::string checked;
    for (const auto& line : assembly.lines) {
      if (line.statement.file == checked) continue;
      checked = line.statement.file;
      if (std::error_code absent; std::filesystem::equivalent(checked, output_, absent)) {
        throw Error("the output would overwrite the source");
      }
    }
    if (program.text.empty()) throw Error("the source has no code or data, so nothing is written");
    write_file(output_, program.text);
    if (program.origin != 0 || program.entry != 0) {
      std::cerr << fmt::format(
          "A flat image has no addresses: run it with --origin {:X} --entry {:X}\n", program.origin,
          program.entry);
    }
  }

  std::string source_;
  std::string output_;
  bool list_ = false;
};

class Disassemble : public Command {
 public:
  std::vector<Option> options() override {
    return {{"MODULE", "A flat image, an object deck or VOLUME:DSN(MEMBER)", &module_},
            {"--origin", "Where a flat image or an object deck lies (hexadecimal)", &origin_},
            {"--range", "Only FIRST-LAST, as symbols or hexadecimal addresses", &range_}};
  }

  int run() override {
    emu::Program program = read_program(module_, origin_);
    if (!range_.empty()) cut(program);
    std::cout << emu::disassemble(program);
    return 0;
  }

 private:
  void cut(emu::Program& program) const {
    const auto size = static_cast<u32>(program.text.size());
    const Range range = parse_range(range_, program, size);
    const u32 first = std::max(range.first - range.first % 2, program.origin);
    const u32 end = std::min(range.last + 1, program.origin + size);
    if (first >= end) {
      throw Error(fmt::format("the range is outside the program, which lies at {:X}-{:X}",
                              program.origin, program.origin + size - 1));
    }
    program.text = Bytes(program.text.begin() + (first - program.origin),
                         program.text.begin() + (end - program.origin));
    program.origin = first;
    std::erase_if(program.symbols,
                  [&](const auto& each) { return each.second < first || each.second >= end; });
  }

  std::string module_;
  std::string origin_;
  std::string range_;
};

const Subcommand<Assemble> assemble("asm", "Assemble a 3705 program into a flat image");
const Subcommand<Disassemble> disassemble("disasm", "Print a 3705 program as assembler source");

}  // namespace
}  // namespace fep::tools
