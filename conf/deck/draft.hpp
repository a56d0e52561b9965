// The text of a configuration that is being written from a deck. It knows the card behind each of
// its lines, so that a refusal names the deck.
#pragma once

#include "conf/deck/macros.hpp"

namespace fep::conf {

std::string quote(std::string_view text);
std::string list(const Words& words, bool quoted = true);

class Draft {
 public:
  /// What comes before any heading is BUILD's.
  explicit Draft(const Deck& deck) : source_(deck.source), origin_(deck.build->line) {}

  /// What follows comes from `origin`.
  void heading(std::string_view name, const Statement& origin, std::string_view remark = {});
  void put(std::string_view key, const std::string& value, std::string_view remark = {});
  void comment(std::string_view text);

  /// At the card behind the last heading.
  [[noreturn]] void refuse(std::string_view cause) const;
  /// Throws Error unless Config::parse accepts it.
  const std::string& checked_text() const;

 private:
  void add_line(std::string_view entry, std::string_view remark = {});

  const std::string& source_;
  std::string text_;
  int origin_;
  std::vector<int> origins_{0};  ///< For each line of the text, the line of the deck behind it.
};

}  // namespace fep::conf
