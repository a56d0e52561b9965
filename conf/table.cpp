#include "conf/table.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <utility>

#include "emu/base/text.hpp"

namespace fep::conf {
namespace {

constexpr std::size_t longest_quoted_value = 60;
constexpr std::size_t longest_key = 60;
constexpr int most_dots_in_a_line = 1000;

std::string shown(std::string_view text) {
  const bool cut = text.size() > longest_quoted_value;
  return '"' + printable(text.substr(0, longest_quoted_value)) + (cut ? "...\"" : "\"");
}

/// Turns what people type into strict TOML with the same line numbers: comments go, keys go to
/// lower case, and bare values get quotes.
class Tidier {
 public:
  Tidier(std::string_view text, const std::string& source) : rest_(text), source_(source) {}

  std::string run() {
    while (!rest_.empty()) {
      const char next = rest_.front();
      if (next == '#') {
        take(rest_.find('\n'));
      } else if (next == '"' || next == '\'') {
        out_ += take(string_length());
      } else if (separators.find(next) != std::string_view::npos) {
        punctuation(take(1).front());
      } else {
        word(take(rest_.find_first_of(separators)));
      }
    }
    return out_;
  }

 private:
  static constexpr std::string_view separators = " \t\r\n=,[]{}#";
  static constexpr int deepest_nesting = 8;

  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  /// A string that is not closed runs to the end of its line, and toml++ says so.
  std::size_t string_length() const {
    const char quote = rest_.front();
    for (std::size_t at = 1; at < rest_.size(); ++at) {
      if (rest_[at] == '\n') return at;
      if (rest_[at] == quote) return at + 1;
      if (rest_[at] == '\\' && quote == '"') ++at;
    }
    return rest_.size();
  }

  void punctuation(char mark) {
    if (mark == '=') in_value_ = true;
    if (mark == '[' || mark == '{') ++depth_;
    if (mark == ']' || mark == '}') --depth_;
    if (mark == '\n' && depth_ <= 0) in_value_ = false;
    if (depth_ > deepest_nesting) refuse("brackets are nested too deeply");
    out_ += mark;
  }

  void word(std::string_view text) {
    for (const std::string_view curly : {"\u201C", "\u201D", "\u2018", "\u2019"}) {
      if (text.find(curly) != std::string_view::npos) refuse("curly quotes: use plain \" instead");
    }
    if (!in_value_) {
      out_ += to_lower(text);
    } else if (text.find_first_of("\"\\") != std::string_view::npos) {
      out_ += text;
    } else {
      out_ += fmt::format("\"{}\"", text);
    }
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    refuse_at(source_, 1 + static_cast<int>(std::ranges::count(out_, '\n')), cause);
  }

  std::string_view rest_;
  const std::string& source_;
  std::string out_;
  bool in_value_ = false;
  int depth_ = 0;
};

/// Each dot in a key nests a table, and toml++ walks the tables by recursion, with no limit.
void limit_dots(std::string_view toml, const std::string& source) {
  int line = 1;
  int dots = 0;
  for (const char c : toml) {
    if (c == '\n') {
      ++line;
      dots = 0;
    } else if (c == '.' && ++dots > most_dots_in_a_line) {
      refuse_at(source, line, fmt::format("a line may have up to {} dots", most_dots_in_a_line));
    }
  }
}

/// Whether two words are at most two slips of the finger apart.
bool resembles(std::string_view a, std::string_view b, int slips = 2) {
  while (!a.empty() && !b.empty() && a.front() == b.front()) {
    a.remove_prefix(1);
    b.remove_prefix(1);
  }
  if (a.empty() || b.empty()) return std::cmp_less_equal(a.size() + b.size(), slips);
  return slips > 0 &&
         (resembles(a.substr(1), b, slips - 1) || resembles(a, b.substr(1), slips - 1) ||
          resembles(a.substr(1), b.substr(1), slips - 1));
}

}  // namespace

struct Converter {
  static Value convert(const toml::node& node, const std::string& key, const std::string& source) {
    Value value;
    value.source_ = source;
    value.line_ = static_cast<int>(node.source().begin.line);
    if (key.size() > longest_key) {
      value.refuse(fmt::format("a key may have up to {} characters", longest_key));
    }
    value.key_ = key;
    if (const toml::table* table = node.as_table()) {
      value.kind_ = Value::Kind::table;
      for (const auto& [name, entry] : *table) {
        value.children_.push_back(convert(entry, to_lower(name.str()), source));
      }
      std::ranges::stable_sort(value.children_, {}, &Value::line_);
    } else if (const toml::array* array = node.as_array()) {
      value.kind_ = Value::Kind::list;
      for (const toml::node& item : *array) value.children_.push_back(convert(item, key, source));
    } else {
      value.text_ = trim(node.value_or(std::string_view()));
    }
    return value;
  }
};

Refusal::Refusal(std::string_view source, int at_line, std::string_view why)
    : Error(at_line == 0 ? fmt::format("{}: {}", source, why)
                         : fmt::format("{}:{}: {}", source, at_line, why)),
      line(at_line),
      cause(why) {}

void refuse_at(std::string_view source, int line, std::string_view cause) {
  throw Refusal(source, line, cause);
}

std::optional<u64> parse_hex(std::string_view text) {
  const std::string upper = to_upper(trim(text));
  std::string_view digits = upper;
  if (digits.starts_with("0X")) {
    digits.remove_prefix(2);
  } else if (digits.size() > 2 && digits.starts_with("X'") && digits.ends_with('\'')) {
    digits = digits.substr(2, digits.size() - 3);
  }
  return parse_number(digits, 16);
}

Value Value::parse(std::string_view text, const std::string& source) {
  const std::string strict = Tidier(text, source).run();
  limit_dots(strict, source);
  try {
    return Converter::convert(toml::parse(strict), "the file", source);
  } catch (const toml::parse_error& error) {
    refuse_at(source, static_cast<int>(error.source().begin.line),
              printable(error.description()) +
                  "; a line must be key = value, a heading such as [[line]], or a # comment");
  }
}

void Value::refuse(std::string_view cause) const { refuse_at(source_, line_, cause); }

void Value::must_be(std::string_view allowed) const {
  const std::string found = kind_ == Kind::scalar ? shown(text_)
                            : kind_ == Kind::list ? fmt::format("a list of {}", children_.size())
                                                  : "a table";
  refuse(fmt::format("{} cannot be {}: it must be {}", printable(key_), found, allowed));
}

const std::string& Value::text() const {
  if (kind_ != Kind::scalar) must_be("a single value");
  return text_;
}

bool Value::flag() const {
  const std::string word = to_lower(text_);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  must_be("true or false");
}

u32 Value::number(u32 least, u32 most) const {
  std::string digits = text_;
  std::erase(digits, '_');
  const auto value = parse_number(digits);
  if (!value || *value < least || *value > most) {
    must_be(fmt::format("a number from {} to {}", least, most));
  }
  return static_cast<u32>(*value);
}

u32 Value::hex(u32 least, u32 most) const {
  const auto value = parse_hex(text_);
  if (!value || *value < least || *value > most) {
    const std::size_t digits = fmt::formatted_size("{:X}", most);
    must_be(fmt::format("hexadecimal, from {:0{}X} to {:X}", least, digits, most));
  }
  return static_cast<u32>(*value);
}

std::size_t Value::index_in(const std::vector<std::string>& words) const {
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (to_lower(words[i]) == to_lower(text_)) return i;
  }
  must_be(one_of(words));
}

std::vector<Value> Value::list() const {
  return kind_ == Kind::list ? children_ : std::vector<Value>{*this};
}

const std::vector<Value>& Value::entries() const {
  if (kind_ != Kind::table) must_be("a heading in brackets, with its keys on the lines below");
  return children_;
}

const Value* Value::find(const std::string& key) const {
  if (std::ranges::find(asked_, key) == asked_.end()) asked_.push_back(key);
  const auto found = std::ranges::find(entries(), key, &Value::key_);
  return found == children_.end() ? nullptr : &*found;
}

std::vector<Value> Value::items(const std::string& key) const {
  const Value* found = find(key);
  return found ? found->list() : std::vector<Value>{};
}

const Value& Value::need(const std::string& key, std::string_view example) const {
  if (const Value* found = find(key)) return *found;
  for (const Value& entry : children_) {
    if (resembles(entry.key_, key)) {
      entry.refuse(fmt::format("unknown key {}: is it {}?", shown(entry.key_), key));
    }
  }
  refuse(fmt::format("this {} has no {}: add one, such as {} = {}", key_, key, key, example));
}

void Value::refuse_unknown_keys(std::string_view table_name) const {
  for (const Value& entry : entries()) {
    if (std::ranges::find(asked_, entry.key_) != asked_.end()) continue;
    entry.refuse(fmt::format("unknown key {} in {}: it may have {}", shown(entry.key_), table_name,
                             one_of(asked_, "and")));
  }
}

}  // namespace fep::conf
