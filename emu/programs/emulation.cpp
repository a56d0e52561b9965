#include "emu/programs/emulation.hpp"

#include <fmt/core.h>

#include <array>
#include <set>

#include "emu/addresses.hpp"
#include "emu/programs/builtin.hpp"

namespace fep::emu {
namespace {

constexpr std::array kind_symbols = {"TTY", "IBM2741", "BSC"};

}  // namespace

Program emulation_program(std::span<const EmulatedLine> lines) {
  Program program = builtin_program("ep");
  program.name = "builtin-ep";
  program.text.resize(program.symbols.at("LINES"));
  std::set<u16> addresses;
  std::set<u8> subchannels;
  for (const EmulatedLine& line : lines) {
    if (line.address > highest_line || !addresses.insert(line.address).second) {
      throw Error(fmt::format("line {:03X} is given twice, or is no line address", line.address));
    }
    if (!subchannels.insert(line.subchannel).second) {
      throw Error(fmt::format("subchannel {:02X} is given to two lines", line.subchannel));
    }
    const u32 kind = program.symbols.at(kind_symbols.at(static_cast<std::size_t>(line.kind)));
    append16(program.text, line_vector(line.address));
    append16(program.text, halfword(line.subchannel, byte1(kind)));
  }
  append16(program.text, 0);
  write16(program.text, program.symbols.at("LENGTH"), static_cast<u32>(program.text.size()));
  for (const char* name : kind_symbols) program.symbols.erase(name);  // They are not addresses.
  return program;
}

ByteView emulation_loader(const Program& program) {
  const u32 start = program.symbols.at("LOADER");
  return ByteView(program.text).subspan(start, program.symbols.at("LOADEND") - start);
}

}  // namespace fep::emu
