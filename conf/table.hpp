// TOML as people type it, as a tree of texts that know where they were written.
//
// Beyond TOML, a value needs no quotes (`address = 020`, `storage = 256k`) and keys may be in
// either letter case. Every scalar is text here; whoever asks for it says what kind of thing it
// must be.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "conf/names.hpp"
#include "emu/base/types.hpp"

namespace fep::conf {

/// Reads "FILE:LINE: cause", or "FILE: cause" for line 0.
struct Refusal : Error {
  Refusal(std::string_view source, int at_line, std::string_view why);
  int line;
  std::string cause;
};
[[noreturn]] void refuse_at(std::string_view source, int line, std::string_view cause);

/// A scalar, a list or a table. Each accessor refuses a value of the wrong kind.
class Value {
 public:
  /// The whole of a UTF-8 document.
  static Value parse(std::string_view text, const std::string& source);

  int line() const { return line_; }
  const std::string& key() const { return key_; }
  [[noreturn]] void refuse(std::string_view cause) const;
  /// "KEY cannot be VALUE: it must be `allowed`".
  [[noreturn]] void must_be(std::string_view allowed) const;

  const std::string& text() const;
  bool flag() const;
  u32 number(u32 least, u32 most) const;
  /// Written as 020, X'020' or 0x020.
  u32 hex(u32 least, u32 most) const;
  template <typename T>
  T choice(const Names<T>& names) const {
    return names[index_in(words_in(names))].second;
  }
  /// Anything but a list is a list of one.
  std::vector<Value> list() const;

  /// A table's entry, or null.
  const Value* find(const std::string& key) const;
  /// A table's entry as a list, which is empty if there is no such entry.
  std::vector<Value> items(const std::string& key) const;
  /// `example` shows a value for the key, if it turns out to be missing.
  const Value& need(const std::string& key, std::string_view example) const;
  /// Refuses any entry of the table that find() and need() were not asked for.
  void refuse_unknown_keys(std::string_view table_name) const;
  /// A table's entries, for one whose keys are the user's own.
  const std::vector<Value>& entries() const;

 private:
  enum class Kind { scalar, list, table };
  friend struct Converter;

  std::size_t index_in(const std::vector<std::string>& words) const;

  Kind kind_ = Kind::scalar;
  std::string source_;
  int line_ = 0;
  std::string key_;
  std::string text_;
  std::vector<Value> children_;
  mutable std::vector<std::string> asked_;
};

/// Hexadecimal digits, bare or as X'020' or 0x020.
std::optional<u64> parse_hex(std::string_view text);

}  // namespace fep::conf
