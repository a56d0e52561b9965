// What an assembly tells its user: the errors, the listing and the cross-reference.
#include <fmt/core.h>

#include <algorithm>

#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "emu/isa/assembler.hpp"

namespace fep::emu {
namespace {

constexpr std::size_t max_errors_shown = 50;
constexpr std::size_t uses_per_line = 10;

/// Source stays UTF-8 in a listing, but nothing in it may command a terminal.
std::string without_controls(std::string_view card) {
  std::string text(card);
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<u8>(text[i]);
    if ((byte < ' ' && byte != '\t') || byte == 0x7F) text[i] = '?';
    if (i > 0 && text[i - 1] == '\xC2' && byte < 0xA0) text.replace(i - 1, 2, "??");
  }
  return text;
}

std::string halfwords(ByteView code) {
  std::string text;
  for (std::size_t at = 0; at < code.size(); at += 2) {
    text += to_hex(code.subspan(at, std::min<std::size_t>(2, code.size() - at))) + ' ';
  }
  return text;
}

std::string list_line(const Assembly::Line& line, std::size_t number) {
  std::string text;
  std::string left =
      fmt::format("{:8} {:20}{:5}", line.address ? fmt::format("{:06X}", *line.address) : "",
                  halfwords(line.code), number);
  for (const std::string_view card : split_lines(line.statement.cards)) {
    text += left + ' ' + without_controls(card) + '\n';
    left.assign(left.size(), ' ');
  }
  if (text.empty()) text = left + '\n';
  if (line.error) text += "*** " + line.error->text() + '\n';
  return text;
}

std::string list_symbol(const std::string& name, const Assembly::Reference& symbol) {
  std::string text = symbol.definition == 0
                         ? fmt::format("{:16} {:>20} ", name, "undefined")
                         : fmt::format("{:16} {:5} {:>8} {:5} ", name, symbol.length,
                                       fmt::format("{:06X}", symbol.value), symbol.definition);
  const std::size_t indent = text.size();
  for (std::size_t i = 0; i < symbol.uses.size(); ++i) {
    if (i != 0 && i % uses_per_line == 0) text += '\n' + std::string(indent, ' ');
    text += fmt::format(" {:5}", symbol.uses[i]);
  }
  return std::string(trim(text)) + '\n';
}

}  // namespace

std::vector<Diagnostic> Assembly::errors() const {
  std::vector<Diagnostic> all;
  for (const Line& line : lines) {
    if (line.error) all.push_back(*line.error);
  }
  return all;
}

const Program& Assembly::checked() const {
  const auto all = errors();
  if (all.empty()) return program;
  std::string text;
  for (std::size_t i = 0; i < std::min(all.size(), max_errors_shown); ++i) {
    text += all[i].text() + '\n';
  }
  if (all.size() > max_errors_shown)
    text += fmt::format("and {} more", all.size() - max_errors_shown);
  throw Error(std::string(trim(text)));
}

std::string Assembly::listing() const {
  std::string text =
      fmt::format("{:8} {:20}{:>5} SOURCE STATEMENT\n", "LOC", "OBJECT CODE", "STMT");
  for (std::size_t i = 0; i < lines.size(); ++i) text += list_line(lines[i], i + 1);
  text += fmt::format("\nCROSS-REFERENCE\n{:16} {:>5} {:>8} {:>5}  REFERENCES\n", "SYMBOL", "LEN",
                      "VALUE", "DEFN");
  for (const auto& [name, symbol] : cross_reference) text += list_symbol(name, symbol);
  return text + fmt::format("\n{} bytes at X'{:X}', entry point X'{:X}', errors: {}\n",
                            program.text.size(), program.origin, program.entry, errors().size());
}

}  // namespace fep::emu
