#include "conf/deck/cards.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "conf/table.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"

namespace fep::conf {
namespace {

constexpr std::size_t statement_columns = 71;
constexpr std::size_t continuation_indent = 15;
constexpr std::size_t tab_stop = 8;

struct Card {
  std::string text;  ///< Columns 1 to 71, a byte each.
  bool continued = false;
};

Card punch(std::string_view line) {
  std::string columns;
  for (const char c : to_latin1(line)) {
    if (columns.size() > statement_columns) break;
    if (c == '\t') {
      columns.append(tab_stop - columns.size() % tab_stop, ' ');
    } else {
      columns += c;
    }
  }
  columns.resize(statement_columns + 1, ' ');
  return {to_upper(columns.substr(0, statement_columns)), columns.back() != ' '};
}

std::vector<Card> punch_all(std::string_view text, const std::string& source) {
  if (std::ranges::count(text, '\n') > max_cards) {
    refuse_at(source, 0, fmt::format("a deck may have up to {} cards", max_cards));
  }
  std::vector<Card> cards;
  for (const std::string_view line : split_lines(text)) cards.push_back(punch(line));
  return cards;
}

bool holds_no_statement(const Card& card) {
  const std::string_view text = card.text;
  return trim(text).empty() || trim(text).starts_with('*') || text.starts_with(".*") ||
         text.starts_with("//") || text.starts_with("/*");
}

/// Takes the field at the start of `rest`, and the blanks after it.
std::string take_field(std::string_view& rest) {
  const std::string field(rest.substr(0, rest.find(' ')));
  rest.remove_prefix(std::min(rest.find_first_not_of(' ', field.size()), rest.size()));
  return field;
}

/// Splits at the commas outside parentheses and quotes.
std::vector<std::string> split(std::string_view text) {
  std::vector<std::string> parts(1);
  int depth = 0;
  bool quoted = false;
  for (const char c : text) {
    if (c == '\'') quoted = !quoted;
    if (!quoted) depth += (c == '(') - (c == ')');
    if (c == ',' && depth == 0 && !quoted) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

class Reader {
 public:
  Reader(std::string_view text, const std::string& source)
      : cards_(punch_all(text, source)), source_(source) {}

  std::vector<Statement> run() {
    std::vector<Statement> statements;
    for (; at_ < cards_.size(); ++at_) {
      if (!holds_no_statement(cards_[at_])) statements.push_back(statement());
    }
    return statements;
  }

 private:
  int line() const { return static_cast<int>(at_) + 1; }

  Statement statement() {
    Statement result;
    result.line = line();
    std::string_view rest = cards_[at_].text;
    result.label = take_field(rest);
    result.macro = take_field(rest);
    if ((result.label + result.macro).find('=') != std::string::npos) {
      refuse_at(source_, line(),
                "operands with no macro: a macro cannot start in column 1, and a card that goes on "
                "needs a character in column 72");
    }
    for (const std::string& operand : split(operand_field(rest))) {
      const std::size_t equals = operand.find('=');
      if (equals == std::string::npos) continue;
      result.operands[operand.substr(0, equals)] = operand.substr(equals + 1);
    }
    return result;
  }

  /// The operands go on to the next card after a comma, or if they reach column 71. Any other
  /// continuation holds only remarks.
  std::string operand_field(std::string_view rest) {
    std::string field;
    bool quoted = false;
    bool open = true;
    while (true) {
      std::size_t used = 0;
      for (; open && used < rest.size() && (quoted || rest[used] != ' '); ++used) {
        if (rest[used] == '\'') quoted = !quoted;
        field += rest[used];
      }
      if (field.size() > max_operand_field) {
        refuse_at(
            source_, line(),
            fmt::format("a macro's operands may have up to {} characters", max_operand_field));
      }
      open = open && (field.ends_with(',') || used == rest.size());
      if (!cards_[at_].continued) break;
      rest = next_card(quoted);
    }
    if (field.size() > 1 && field.ends_with(',')) {
      refuse_at(source_, line(),
                "the operands end in a comma, but column 72 has no continuation mark");
    }
    return field;
  }

  std::string_view next_card(bool quoted) {
    if (++at_ == cards_.size() || !cards_[at_].text.starts_with(' ')) {
      refuse_at(source_, line() - 1,
                "column 72 is not blank, so the next card must go on from column 16");
    }
    const std::string_view text = cards_[at_].text;
    return text.substr(quoted ? continuation_indent
                              : std::min(text.find_first_not_of(' '), text.size()));
  }

  std::vector<Card> cards_;
  const std::string& source_;
  std::size_t at_ = 0;
};

}  // namespace

std::string Statement::operand(const std::string& keyword) const {
  const auto found = operands.find(keyword);
  if (found != operands.end()) return found->second;
  return above && keyword != "ADDR" ? above->operand(keyword) : std::string();
}

std::vector<std::string> Statement::items(const std::string& keyword) const {
  const std::string value = operand(keyword);
  if (value.empty()) return {};
  if (!value.starts_with('(') || !value.ends_with(')')) return {value};
  return split(std::string_view(value).substr(1, value.size() - 2));
}

std::vector<Statement> read_statements(std::string_view text, const std::string& source) {
  return Reader(text, source).run();
}

}  // namespace fep::conf
