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
constexpr int deepest_nesting = 8;
constexpr int most_dots_in_keys = 10'000;

std::string shown(std::string_view text) {
  const bool cut = text.size() > longest_quoted_value;
  return '"' + printable(text.substr(0, longest_quoted_value)) + (cut ? "...\"" : "\"");
}

bool is_quote(char c) { return c == '"' || c == '\''; }

int line_after(std::string_view text) {
  return 1 + static_cast<int>(std::ranges::count(text, '\n'));
}

/// Of the TOML string that opens the text. One that is not closed runs as far as it may, and
/// toml++ says so.
std::size_t string_length(std::string_view text) {
  const char quote = text.front();
  const bool multi_line = text.starts_with(std::string(3, quote));
  const std::string_view delimiter = text.substr(0, multi_line ? 3 : 1);
  for (std::size_t at = delimiter.size(); at < text.size(); ++at) {
    if (text[at] == '\n' && !multi_line) return at;
    if (text.substr(at).starts_with(delimiter)) {
      // The text of a multi-line string may end with one or two quotes.
      return multi_line ? std::min(text.find_first_not_of(quote, at), at + 5) : at + 1;
    }
    if (text[at] == '\\' && quote == '"') ++at;
  }
  return text.size();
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
      } else if (is_quote(next)) {
        out_ += take(string_length(rest_));
      } else if (separators.find(next) != std::string_view::npos) {
        punctuation(take(1).front());
      } else {
        word(take(rest_.find_first_of(in_value_ ? separators : key_ends)));
      }
    }
    return out_;
  }

 private:
  /// A quote opens a string within a dotted key, but not within a value such as X'020'.
  static constexpr std::string_view key_ends = "\"' \t\r\n=,[]{}#";
  static constexpr std::string_view separators = key_ends.substr(2);

  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  void punctuation(char mark) {
    if (mark == '=') in_value_ = true;
    if (mark == '[' || mark == '{') ++depth_;
    if (mark == ']' || mark == '}') --depth_;
    if (mark == '\n' && depth_ <= 0) in_value_ = false;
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
    refuse_at(source_, line_after(out_), cause);
  }

  std::string_view rest_;
  const std::string& source_;
  std::string out_;
  bool in_value_ = false;
  int depth_ = 0;
};

/// Each bracket nests a value, and so does each dot in a key. toml++ recurses once a level, on what
/// may be a small stack of Hercules, and searches a list of all the tables that dots have made.
/// This reads the very text that toml++ will, in which only keys have dots outside quotes.
void limit_nesting(std::string_view toml, const std::string& source) {
  int brackets = 0;
  int key_parts = 1;
  int dots = 0;
  for (std::string_view rest = toml; !rest.empty();) {
    const auto limit = [&](int count, int most, std::string_view what) {
      if (count <= most) return;
      refuse_at(source, line_after(toml.substr(0, toml.size() - rest.size())),
                fmt::format("{}: the limit is {}", what, most));
    };
    std::size_t length = 1;
    switch (rest.front()) {
      case '"':
      case '\'':
        length = string_length(rest);
        break;
      case '#':
        length = rest.find('\n');
        break;
      case '[':
      case '{':
        limit(++brackets, deepest_nesting, "brackets are nested too deeply");
        break;
      case ']':
      case '}':
        --brackets;
        break;
      case '.':
        limit(++key_parts, deepest_nesting, "a dotted key has too many parts");
        limit(++dots, most_dots_in_keys, "the keys of the file have too many dots");
        break;
      case '=':
      case ',':
      case '\n':
        key_parts = 1;
        break;
      default:
        break;
    }
    rest.remove_prefix(std::min(length, rest.size()));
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
  limit_nesting(strict, source);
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
