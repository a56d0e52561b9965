#include "tools/sim/notation.hpp"

#include <fmt/core.h>

#include "conf/table.hpp"
#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "emu/isa/assembler.hpp"

namespace fep::tools {

using emu::highest_address;

std::vector<std::string> split_words(std::string_view line) {
  std::vector<std::string> words;
  for (line = trim(line); !line.empty() && line[0] != '#';
       line = trim(line.substr(words.back().size()))) {
    words.emplace_back(line.substr(0, line.find_first_of(" \t")));
  }
  return words;
}

void need_operands(const std::string& verb, Words operands, std::size_t count) {
  if (operands.size() == count) return;
  throw Error(fmt::format("{} takes {} operand{}; \"help\" lists the commands", verb, count,
                          count == 1 ? "" : "s"));
}

u32 parse_hex(std::string_view text, u32 highest) {
  const auto value = conf::parse_hex(text);
  if (value && *value <= highest) return static_cast<u32>(*value);
  throw Error(
      fmt::format("'{}' is not a hexadecimal number from 0 to {:X}", printable(text), highest));
}

u64 parse_count(std::string_view text) {
  if (const auto value = parse_number(text)) return *value;
  throw Error(fmt::format("'{}' is not a decimal number", printable(text)));
}

u32 parse_address(std::string_view text, const emu::Program& program) {
  u64 sum = 0;
  for (std::size_t at = 0; at <= text.size();) {
    const std::string_view part = text.substr(at, text.find('+', at) - at);
    const auto symbol = program.symbols.find(to_upper(part));
    const auto value = symbol != program.symbols.end() ? symbol->second : conf::parse_hex(part);
    if (!value) {
      throw Error(fmt::format("'{}' is neither a symbol of the program nor a hexadecimal number",
                              printable(part)));
    }
    if (*value > highest_address - sum) {
      throw Error(
          fmt::format("'{}' is past the last address, {:X}", printable(text), highest_address));
    }
    sum += *value;
    at += part.size() + 1;
  }
  return static_cast<u32>(sum);
}

Range parse_range(std::string_view text, const emu::Program& program, u32 length) {
  const std::size_t dash = text.find('-');
  const u32 first = parse_address(text.substr(0, dash), program);
  if (dash == std::string_view::npos) return {first, first + length - 1};
  const u32 last = parse_address(text.substr(dash + 1), program);
  if (last < first) throw Error(fmt::format("'{}' ends before it starts", printable(text)));
  return {first, last};
}

emu::Program read_program(const std::string& name, const std::string& origin) {
  if (!to_lower(name).ends_with(".asm")) {
    return emu::read_module(
        name, origin.empty() ? std::nullopt : std::optional(parse_hex(origin, highest_address)));
  }
  if (!origin.empty()) throw Error("source takes its origin from START, not from --origin");
  return emu::assemble_file(name).checked();
}

}  // namespace fep::tools
