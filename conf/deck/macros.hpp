// A deck's macros in their order of rank, and the values of their operands.
#pragma once

#include <optional>

#include "conf/deck/cards.hpp"
#include "emu/base/types.hpp"

namespace fep::conf {

using Words = std::vector<std::string>;

bool is_one_of(const std::string& word, std::initializer_list<std::string_view> words);

/// A PU or cluster with its LUs or terminals. Terminals with no cluster have an empty one.
struct Drop {
  Statement head;
  std::vector<Statement> members;
};

struct DeckLine {
  Statement head;
  std::vector<Drop> drops;
};

/// Every function here throws Error, with `source` and the line of the statement at fault.
struct Deck {
  /// The deck inherits operands from `statements`, which must outlive it.
  static Deck gather(std::vector<Statement>& statements, const std::string& source);

  [[noreturn]] void refuse(const Statement& statement, const std::string& keyword,
                           std::string_view allowed) const;
  /// The first word is the default.
  std::string choice(const Statement& statement, const std::string& keyword,
                     const Words& words) const;
  u32 number(const Statement& statement, const std::string& keyword, u32 most) const;
  /// A byte of an operand in hexadecimal.
  u8 byte(const Statement& statement, const std::string& keyword, std::size_t index) const;

  std::string source;
  std::optional<Statement> build;
  std::vector<Statement> scanners;
  std::vector<DeckLine> lines;
};

}  // namespace fep::conf
