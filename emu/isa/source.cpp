#include "emu/isa/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"

namespace fep::emu {
namespace {

// Offsets in a card, so one less than IBM's column numbers.
constexpr std::size_t continue_at = 15;
constexpr std::size_t mark_at = 71;
constexpr std::size_t card_width = 80;
constexpr std::string_view blanks = " \t\f";

bool is_blank(char c) { return blanks.find(c) != std::string_view::npos; }

/// Reads one statement, which may take several cards.
class CardReader {
 public:
  CardReader(std::span<const std::string_view> lines, std::size_t first)
      : lines_(lines), line_(first) {
    load();
  }

  Statement read() {
    skip_blanks();
    if (card_[at_] != '*' && !card_.starts_with(".*")) {
      at_ = 0;
      statement_.name_place = place();
      statement_.name = word();
      skip_blanks();
      statement_.operation_place = place();
      statement_.operation = word();
      skip_blanks();
      read_operands();
    }
    while (continued_) next_card();
    return std::move(statement_);
  }

  std::size_t next_line() const { return line_ + 1; }

 private:
  Place place() const { return {static_cast<u32>(line_ + 1), static_cast<u32>(at_ + 1)}; }

  // A free-form remark may run through column 72, so the next line must look like a continuation.
  bool is_continued() const {
    if (card_.size() <= mark_at || card_.size() > card_width || is_blank(card_[mark_at])) {
      return false;
    }
    if (line_ + 1 == lines_.size()) return false;
    const std::size_t indent = lines_[line_ + 1].find_first_not_of(' ');
    const bool in_string = std::ranges::count(card_, '\'') % 2 != 0 && card_[0] != '*';
    return indent == continue_at || (indent > continue_at && indent < mark_at && in_string);
  }

  void load() {
    if (!statement_.cards.empty()) statement_.cards += '\n';
    statement_.cards += lines_[line_];
    card_ = to_latin1(lines_[line_]);
    card_.erase(card_.find_last_not_of(blanks) + 1);
    continued_ = is_continued();
    if (continued_) card_.resize(mark_at);
  }

  void next_card() {
    ++line_;
    load();
    at_ = continue_at;
  }

  /// Whatever starts after column 72 of a card is its sequence number.
  void skip_blanks() {
    at_ = std::min(card_.size(), card_.find_first_not_of(blanks, at_));
    if (at_ > mark_at && card_.size() <= card_width) at_ = card_.size();
  }

  std::string word() {
    const std::size_t start = at_;
    at_ = std::min(card_.size(), card_.find_first_of(blanks, at_));
    return to_upper(card_.substr(start, at_ - start));
  }

  /// The apostrophe of L'SYMBOL opens no string.
  bool at_length_attribute() const {
    const std::string& text = statement_.operands;
    return (text.ends_with('L') || text.ends_with('l')) &&
           (text.size() == 1 || !continues_symbol(text[text.size() - 2]));
  }

  void read_operands() {
    std::string& text = statement_.operands;
    for (bool quoted = false;;) {
      statement_.pieces.push_back({text.size(), place()});
      for (; at_ < card_.size() && (quoted || !is_blank(card_[at_])); ++at_) {
        if (card_[at_] == '\'' && (quoted || !at_length_attribute())) quoted = !quoted;
        text += card_[at_];
      }
      const bool wants_more = text.size() > 1 && text.ends_with(',');
      if (continued_ && (wants_more || at_ == mark_at)) {
        next_card();
      } else if (wants_more && at_ < card_.size()) {
        skip_blanks();
      } else {
        break;
      }
    }
    if (text == "," || text == ".") text.clear();  // IBM's ways to put remarks after no operand
  }

  std::span<const std::string_view> lines_;
  std::size_t line_;
  std::string card_;
  std::size_t at_ = 0;
  bool continued_ = false;
  Statement statement_;
};

std::string find_member(const std::string& including, const std::string& member) {
  const auto folder = std::filesystem::path(including).parent_path();
  for (const std::string& name : {member, to_lower(member), to_upper(member)}) {
    for (const char* ending : {"", ".asm", ".ASM"}) {
      std::error_code ignored;
      const auto path = folder / (name + ending);
      if (std::filesystem::is_regular_file(path, ignored)) return path.string();
    }
  }
  throw Error(fmt::format("there is no file {0} or {0}.asm beside {1}", printable(member),
                          printable(including)));
}

class SourceReader {
 public:
  explicit SourceReader(bool may_copy) : may_copy_(may_copy) {}

  void read(std::string_view text, const std::string& file, int depth) {
    count(file, text.size(), static_cast<std::size_t>(std::ranges::count(text, '\n')));
    const auto lines = split_lines(text);
    for (std::size_t line = 0; line < lines.size() && !ended_;) {
      CardReader cards(lines, line);
      statements_.push_back(cards.read());
      statements_.back().file = file;
      line = cards.next_line();
      ended_ = statements_.back().operation == "END";
      if (statements_.back().operation == "COPY") copy(statements_.back(), depth + 1);
    }
  }

  std::vector<Statement> take() { return std::move(statements_); }

 private:
  void count(const std::string& file, std::uintmax_t bytes, std::size_t lines) {
    size_ += bytes;
    line_count_ += lines;
    if (line_count_ > max_source_lines || size_ > max_text_file_size) {
      throw Error(fmt::format("{}: the source is over the limit of {} lines or {} bytes",
                              printable(file), max_source_lines, max_text_file_size));
    }
  }

  void copy(Statement& statement, int depth) {
    std::string path;
    std::string text;
    try {
      if (!may_copy_) throw Error("COPY needs the source to be in a file");
      if (depth > max_copy_depth) {
        throw Error(fmt::format("COPY is nested more than {} deep", max_copy_depth));
      }
      path = find_member(statement.file, statement.operands);
      text = read_text_file(path);
    } catch (const Error& error) {
      statement.problem = error.what();
      // Reading it took time all the same, and would again at each COPY.
      std::error_code absent;
      const std::uintmax_t size = std::filesystem::file_size(path, absent);
      if (!absent) count(path, size, 0);
      return;
    }
    read(text, path, depth);
  }

  bool may_copy_;
  bool ended_ = false;
  std::uintmax_t size_ = 0;
  std::size_t line_count_ = 0;
  std::vector<Statement> statements_;
};

}  // namespace

std::string Diagnostic::text() const {
  return fmt::format("{}:{}:{}: error: {}", printable(file), place.line, place.column, cause);
}

Place Statement::operand_place(std::size_t offset) const {
  Place place = operation_place;
  for (const Piece& piece : pieces) {
    if (piece.offset > offset) break;
    place = {piece.place.line, piece.place.column + static_cast<u32>(offset - piece.offset)};
  }
  return place;
}

std::vector<Statement> read_statements(std::string_view text, const std::string& name) {
  SourceReader reader(false);
  reader.read(text, name, 0);
  return reader.take();
}

std::vector<Statement> read_source_file(const std::string& path) {
  SourceReader reader(true);
  reader.read(read_text_file(path), path, 0);
  return reader.take();
}

bool starts_symbol(char c) {
  return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z') || c == '$' || c == '#' || c == '@' ||
         c == '_';
}

bool continues_symbol(char c) { return starts_symbol(c) || (c >= '0' && c <= '9'); }

bool is_symbol(std::string_view name) {
  return !name.empty() && name.size() <= max_symbol_length && starts_symbol(name[0]) &&
         std::ranges::all_of(name, continues_symbol);
}

}  // namespace fep::emu
