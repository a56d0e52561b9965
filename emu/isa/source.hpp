// Cuts assembler source into statements. Cards and free-form lines may be mixed: columns 72 to 80
// are a continuation mark and a sequence number wherever they look like one.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "emu/base/types.hpp"

namespace fep::emu {

constexpr std::size_t max_source_lines = 500'000;
constexpr std::size_t max_symbol_length = 63;
constexpr int max_copy_depth = 8;

/// Counted from 1.
struct Place {
  u32 line = 0;
  u32 column = 0;
};

struct Diagnostic {
  std::string file;
  Place place;
  std::string cause;

  /// FILE:LINE:COLUMN: error: CAUSE
  std::string text() const;
};

struct Statement {
  std::string file;
  std::string cards;  ///< As written, for the listing.
  std::string name;   ///< In upper case, as is the operation. A comment has neither.
  std::string operation;
  std::string operands;  ///< In Latin-1, with continuations joined.
  Place name_place;
  Place operation_place;
  std::string problem;  ///< Why a COPY failed.

  /// Where each card's share of the operands starts.
  struct Piece {
    std::size_t offset;
    Place place;
  };
  std::vector<Piece> pieces;
  Place operand_place(std::size_t offset) const;
};

/// `text` is as decode_text() gives it. COPY is refused.
std::vector<Statement> read_statements(std::string_view text, const std::string& name);
/// COPY looks beside the file that holds it.
std::vector<Statement> read_source_file(const std::string& path);

bool starts_symbol(char c);
bool continues_symbol(char c);
bool is_symbol(std::string_view name);

}  // namespace fep::emu
