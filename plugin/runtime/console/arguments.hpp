// The words of an operator's command that have not been used yet. A command takes them all, and
// calls end(), before it changes anything.
#pragma once

#include <span>

#include "conf/names.hpp"
#include "emu/base/types.hpp"

namespace fep::plugin {

/// A word that is missing or wrong throws Error, which ends with `usage`.
class Arguments {
 public:
  Arguments(std::span<const std::string> words, std::string usage)
      : words_(words), usage_(std::move(usage)) {}

  bool empty() const { return words_.empty(); }
  /// Only if it is the next word, in either letter case.
  bool take(std::string_view keyword);
  std::string word(std::string_view what);
  u32 hex(std::string_view what, u32 most);
  u32 count(std::string_view what, std::size_t most);
  void end() const;

  template <typename T>
  T choice(const conf::Names<T>& names) {
    for (const auto& [name, value] : names) {
      if (take(name)) return value;
    }
    const std::string allowed = conf::one_of(conf::words_in(names));
    refuse('"' + word(allowed) + "\" must be " + allowed);
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const;

  std::span<const std::string> words_;
  std::string usage_;
};

}  // namespace fep::plugin
