// The macro statements of a generation deck, as IBM's assembler reads them from cards.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace fep::conf {

constexpr int max_cards = 100'000;
constexpr std::size_t max_operand_field = 16384;

struct Statement {
  int line = 0;  ///< Of its first card.
  std::string label;
  std::string macro;
  std::map<std::string, std::string> operands;  ///< The keyword operands.
  const Statement* above = nullptr;  ///< Gives it the operands that it omits, but for ADDR.

  /// Empty if it is omitted.
  std::string operand(const std::string& keyword) const;
  /// The items of KEYWORD=(A,,B); a plain value is one item, and an omitted one none.
  std::vector<std::string> items(const std::string& keyword) const;
};

/// In upper case, without comments, remarks, sequence numbers and job control. Throws Error, with
/// `source` and the line, if cards are continued wrongly or pass the limits above.
std::vector<Statement> read_statements(std::string_view text, const std::string& source);

}  // namespace fep::conf
