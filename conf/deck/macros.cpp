#include "conf/deck/macros.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "conf/table.hpp"
#include "emu/base/text.hpp"

namespace fep::conf {

bool is_one_of(const std::string& word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

Deck Deck::gather(std::vector<Statement>& statements, const std::string& source) {
  Deck deck;
  deck.source = source;
  const Statement* group = nullptr;
  const Statement* line = nullptr;
  const Statement* drop_or_line = nullptr;
  for (Statement& each : statements) {
    const bool is_drop = is_one_of(each.macro, {"PU", "CLUSTER", "INNODE"});
    const bool is_member = is_one_of(each.macro, {"LU", "TERMINAL"});
    if ((is_drop || is_member) && deck.lines.empty()) {
      refuse_at(source, each.line, each.macro + " must follow a LINE");
    }
    if (each.macro == "BUILD") {
      if (deck.build) refuse_at(source, each.line, "a second BUILD: give one deck at a time");
      deck.build = each;
    } else if (each.macro == "CSB") {
      deck.scanners.push_back(each);
    } else if (each.macro == "GROUP") {
      group = &each;
    } else if (each.macro == "LINE") {
      each.above = group;
      line = drop_or_line = &each;
      deck.lines.push_back({each, {}});
    } else if (is_drop) {
      each.above = line;
      drop_or_line = &each;
      deck.lines.back().drops.push_back({each, {}});
    } else if (is_member) {
      each.above = drop_or_line;
      std::vector<Drop>& drops = deck.lines.back().drops;
      if (drops.empty()) drops.emplace_back().head.above = line;
      drops.back().members.push_back(each);
    } else if (each.macro == "COPY") {
      refuse_at(source, each.line, "COPY cannot be followed: put the member's cards in its place");
    }
  }
  if (!deck.build) refuse_at(source, 0, "there is no BUILD macro, so this is no generation deck");
  if (std::ranges::find(statements, "GENEND", &Statement::macro) == statements.end()) {
    refuse_at(source, statements.back().line, "the deck ends without GENEND: is it cut short?");
  }
  return deck;
}

void Deck::refuse(const Statement& statement, const std::string& keyword,
                  std::string_view allowed) const {
  const std::string value = printable(statement.operand(keyword));
  refuse_at(source, statement.line,
            value.empty() ? fmt::format("{} needs {}=, {}", statement.macro, keyword, allowed)
                          : fmt::format("{}={} must be {}", keyword, value, allowed));
}

std::string Deck::choice(const Statement& statement, const std::string& keyword,
                         const Words& words) const {
  const Words given = statement.items(keyword);
  if (given.empty()) return words[0];
  if (std::ranges::find(words, given[0]) == words.end()) refuse(statement, keyword, one_of(words));
  return given[0];
}

u32 Deck::number(const Statement& statement, const std::string& keyword, u32 most) const {
  const auto value = parse_number(statement.operand(keyword));
  if (!value || *value > most) refuse(statement, keyword, fmt::format("a number up to {}", most));
  return static_cast<u32>(*value);
}

u8 Deck::byte(const Statement& statement, const std::string& keyword, std::size_t index) const {
  const std::string digits = statement.operand(keyword);
  const auto value =
      digits.size() >= 2 * index + 2 ? parse_hex(digits.substr(2 * index, 2)) : std::nullopt;
  if (!value) refuse(statement, keyword, "an address in pairs of hexadecimal digits");
  return static_cast<u8>(*value);
}

}  // namespace fep::conf
