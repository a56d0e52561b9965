// A step of the build: embed OUTPUT SOURCE... assembles the sources and writes the C++ that
// defines builtin_program().
#include <fmt/core.h>

#include <cstdio>

#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "emu/isa/assembler.hpp"

namespace {

constexpr std::string_view opening = R"(// Generated from emu/programs/*.asm.
#include "emu/base/text.hpp"
#include "emu/programs/builtin.hpp"

namespace {
struct Symbol {
  const char* name;
  fep::u32 value;
};
}  // namespace

fep::emu::Program fep::emu::builtin_program(std::string_view name) {
)";

constexpr std::string_view closing =
    R"(  throw Error("there is no built-in program " + printable(name));
}
)";

std::string embedded(const fep::emu::Program& program) {
  std::string symbols;
  for (const auto& [name, value] : program.symbols) {
    symbols += fmt::format("{{\"{}\", {}}}, ", name, value);
  }
  return fmt::format(R"(  if (name == "{0}") {{
    Program program{{"{0}", {1}, {2}, from_hex("{3}"), {{}}}};
    static constexpr std::initializer_list<Symbol> symbols = {{{4}}};
    for (const Symbol& each : symbols) program.symbols[each.name] = each.value;
    return program;
  }}
)",
                     program.name, program.origin, program.entry, fep::to_hex(program.text),
                     symbols);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc < 2) throw fep::Error("usage: embed OUTPUT SOURCE...");
    std::string text(opening);
    for (int i = 2; i < argc; ++i) text += embedded(fep::emu::assemble_file(argv[i]).checked());
    fep::write_file(argv[1], fep::as_bytes(text.append(closing)));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
