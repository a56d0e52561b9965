#include "emu/isa/operands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "emu/isa/source.hpp"

namespace fep::emu {
namespace {

using i64 = std::int64_t;

constexpr int max_nesting = 100;
constexpr i64 least_value = std::numeric_limits<std::int32_t>::min();
constexpr i64 greatest_value = std::numeric_limits<u32>::max();

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// A type of constant, as DC and DS write it.
struct ConstantType {
  char letter;
  u32 length;  ///< Also its boundary. 0 if the value decides.
  u32 longest;
};

constexpr u32 longest_string = 65535;
constexpr ConstantType constant_types[] = {{'C', 0, longest_string},
                                           {'X', 0, longest_string},
                                           {'B', 0, longest_string},
                                           {'H', 2, 4},
                                           {'F', 4, 4},
                                           {'Y', 2, 2},
                                           {'A', 4, 4},
                                           {'R', 4, 4},
                                           {'D', 8, 8}};

/// One operand of DC or DS: [repeat] type [Llength] [values].
class Constant {
 public:
  explicit Constant(Operands& operands) : in_(operands) {
    if (is_digit(in_.peek()) || in_.peek() == '(')
      repeat_ = modifier("the repeat count", 0, address_limit);
    const auto* found = std::ranges::find(constant_types, in_.peek(), &ConstantType::letter);
    if (found == std::end(constant_types)) in_.refuse("a type of constant (A B C D F H R X Y)");
    type_ = *found;
    in_.take(type_.letter);
    ascii_ = type_.letter == 'C' && in_.take('A');
    if (in_.take('L')) {
      length_ = modifier("the length", 1, type_.longest);
    } else if (type_.length != 0) {
      length_ = type_.length;
      in_.scope().align(length_);
    }
  }

  void assemble(bool store) {
    Scope& scope = in_.scope();
    const std::size_t start = in_.offset();
    const bool given = in_.peek() == (is_address() ? '(' : '\'');
    if (!given && store && repeat_ != 0)
      in_.refuse(is_address() ? "'('" : "a value in apostrophes");
    const Bytes first = given ? values() : Bytes(std::max(length_, 1U));
    scope.define_here(length_ != 0 ? length_ : static_cast<u32>(first.size()));
    if (!store) return scope.reserve(u64{repeat_} * first.size());
    // An address may mention *, which moves on from one repeat to the next.
    const bool varies = is_address() && in_.since(start).find('*') != std::string_view::npos;
    if (varies && repeat_ > 1 && u64{repeat_} * in_.since(start).size() > address_limit) {
      throw SyntaxError(start, "this constant is repeated too often");
    }
    for (u32 i = 0; i < repeat_; ++i) {
      if (varies) in_.rewind(start);
      scope.emit(varies ? values() : first);
    }
  }

 private:
  bool is_address() const {
    return std::string_view("AYR").find(type_.letter) != std::string::npos;
  }

  u32 modifier(std::string_view what, u32 low, u32 high) {
    const std::size_t start = in_.offset();
    if (!in_.take('(')) return static_cast<u32>(in_.within(in_.decimal(), start, what, low, high));
    const i64 value = in_.number(what, low, high);
    in_.expect(')');
    return static_cast<u32>(value);
  }

  Bytes values() {
    if (type_.letter == 'C') return text();
    Bytes all;
    const auto add = [&](ByteView more) {
      if (all.size() > address_limit) throw SyntaxError(in_.offset(), "the constant is too long");
      append(all, more);
    };
    if (in_.take('(')) {
      do {
        const std::size_t start = in_.offset();
        add(integer(in_.expression().number, start));
      } while (in_.take(','));
      in_.expect(')');
      return all;
    }
    const std::size_t start = in_.offset() + 1;
    const std::string list = in_.quoted();
    for (std::size_t at = 0; at <= list.size();) {
      const std::string_view item = std::string_view(list).substr(at, list.find(',', at) - at);
      add(type_.length == 0 ? bits(item, start + at)
                            : integer(decimal(item, start + at), start + at));
      at += item.size() + 1;
    }
    return all;
  }

  Bytes text() {
    const std::size_t start = in_.offset();
    Bytes bytes = in_.characters(ascii_);
    if (length_ != 0) bytes.resize(length_, ascii_ ? u8{' '} : to_ebcdic(' '));
    if (bytes.empty()) throw SyntaxError(start, "the text is empty");
    return bytes;
  }

  Bytes bits(std::string_view digits, std::size_t where) const {
    Bytes bytes = in_.digits(digits, type_.letter == 'X' ? 4 : 1, where);
    if (length_ == 0) return bytes;
    bytes.insert(bytes.begin(), length_, 0);
    return {bytes.end() - length_, bytes.end()};
  }

  static i64 decimal(std::string_view item, std::size_t where) {
    const bool negative = item.starts_with('-');
    const auto value = parse_number(item.substr(negative || item.starts_with('+') ? 1 : 0));
    if (!value || *value > greatest_value) {
      throw SyntaxError(where, fmt::format("'{}' is not a 32-bit decimal number", printable(item)));
    }
    return negative ? -static_cast<i64>(*value) : static_cast<i64>(*value);
  }

  Bytes integer(i64 value, std::size_t where) const {
    if (type_.letter == 'D' && value != 0) {
      in_.scope().complain(where, "the 3705 has no floating point; D can only be 0");
    }
    const i64 limit = i64{1} << (8 * std::min(length_, 4U));
    value = in_.within(value, where, "the value", -limit / 2, limit - 1);
    Bytes bytes(length_);
    for (u32 i = length_; i-- > 0; value >>= 8) bytes[i] = static_cast<u8>(value);
    return bytes;
  }

  Operands& in_;
  u32 repeat_ = 1;
  ConstantType type_{};
  bool ascii_ = false;
  u32 length_ = 0;
};

}  // namespace

void assemble_constants(Operands& operands, bool store) {
  do {
    Constant(operands).assemble(store);
  } while (operands.take(','));
  operands.expect_end();
}

char Operands::peek() const { return at_end() ? '\0' : to_upper(text_.substr(at_, 1))[0]; }

bool Operands::take(char c) {
  if (peek() != c) return false;
  ++at_;
  return true;
}

void Operands::expect(char c) {
  if (!take(c)) refuse(fmt::format("'{}'", c));
}

void Operands::expect_end() const {
  if (!at_end()) refuse("the end of the operands");
}

void Operands::refuse(std::string_view wanted) const {
  const std::string found = at_end() ? "the operands end here"
                            : text_[at_] == not_latin1
                                ? "found a character outside Latin-1, perhaps a curly quote"
                                : fmt::format("found '{}'", printable(text_.substr(at_, 1)));
  throw SyntaxError(at_, fmt::format("expected {}, but {}", wanted, found));
}

std::string Operands::symbol() {
  if (!starts_symbol(peek())) refuse("a symbol");
  const std::size_t start = at_;
  while (continues_symbol(peek())) ++at_;
  return to_upper(since(start));
}

i64 Operands::decimal() {
  if (!is_digit(peek())) refuse("a number");
  const std::size_t start = at_;
  while (is_digit(peek())) ++at_;
  const auto value = parse_number(since(start));
  if (!value || *value > greatest_value) throw SyntaxError(start, "the number is over 32 bits");
  return static_cast<i64>(*value);
}

std::string Operands::quoted() {
  const std::size_t start = at_;
  expect('\'');
  std::string text;
  while (!at_end()) {
    const char c = text_[at_++];
    if (c == '\'' && !take('\'')) return text;
    if (c == '&') take('&');
    text += c;
  }
  throw SyntaxError(start, "this apostrophe is never closed");
}

Bytes Operands::characters(bool ascii) {
  const std::size_t start = at_;
  const std::string text = quoted();
  if (text.find(not_latin1) != std::string::npos) {
    scope_.complain(start, "the text has a character that EBCDIC and Latin-1 lack");
  }
  return ascii ? Bytes(text.begin(), text.end()) : to_ebcdic(text);
}

Bytes Operands::digits(std::string_view text, int bits, std::size_t where) const {
  if (text.empty()) throw SyntaxError(where, "there are no digits here");
  const auto per_byte = static_cast<std::size_t>(8 / bits);
  Bytes bytes((text.size() + per_byte - 1) / per_byte);
  const std::size_t padding = bytes.size() * per_byte - text.size();
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto digit = parse_number(text.substr(i, 1), 1 << bits);
    if (!digit) {
      scope_.complain(where + i, fmt::format("'{}' is not a {} digit", printable(text.substr(i, 1)),
                                             bits == 1 ? "binary" : "hexadecimal"));
    }
    u8& byte = bytes[(padding + i) / per_byte];
    byte = static_cast<u8>(u64{byte} << bits | digit.value_or(0));
  }
  return bytes;
}

Value Operands::expression() {
  const std::size_t start = at_;
  Value left = product();
  while (peek() == '+' || peek() == '-') {
    const bool adding = text_[at_++] == '+';
    const Value right = product();
    left.number += adding ? right.number : -right.number;
    if (right.space != Value::absolute) {
      left.space = adding && left.space == Value::absolute ? right.space : Value::absolute;
    }
    left = fitted(left, start);
  }
  return left;
}

Value Operands::product() {
  const std::size_t start = at_;
  Value left = factor();
  while (peek() == '*' || peek() == '/') {
    const bool multiplying = text_[at_++] == '*';
    const i64 right = factor().number;
    if (!multiplying) {
      left.number = right == 0 ? 0 : left.number / right;  // IBM's rule
    } else if (__builtin_mul_overflow(left.number, right, &left.number)) {
      left.number = greatest_value + 1;
    }
    left.space = Value::absolute;
    left = fitted(left, start);
  }
  return left;
}

Value Operands::fitted(Value value, std::size_t start) const {
  if (value.byte) scope_.complain(start, "a symbol from EQUR cannot be used in arithmetic");
  value.number = within(value.number, start, "the result", least_value, greatest_value);
  return value;
}

Value Operands::factor() {
  if (++depth_ > max_nesting) throw SyntaxError(at_, "the expression is nested too deeply");
  Value value;
  if (take('-')) {
    value.number = -factor().number;
  } else if (take('+')) {
    value = factor();
  } else if (take('(')) {
    value = expression();
    expect(')');
  } else {
    value = term();
  }
  --depth_;
  return value;
}

Value Operands::term() {
  if (take('*')) return scope_.location();
  Value value;
  const std::size_t start = at_;
  if (is_digit(peek())) {
    value.number = decimal();
    return value;
  }
  if (peek() == '=') throw SyntaxError(at_, "the 3705 assembler has no literals; use DC");
  if (!starts_symbol(peek())) refuse("a symbol, a number or *");
  const std::string name = symbol();
  if (peek() != '\'') return value_of(name, start);
  if (name != "L") return self_defining(name, start);
  ++at_;
  value.number = value_of(symbol(), start + 2).length;
  return value;
}

Value Operands::self_defining(const std::string& type, std::size_t start) {
  Bytes bytes;
  if (type == "C" || type == "CA") {
    bytes = characters(type == "CA");
  } else if (type == "X" || type == "B") {
    bytes = digits(quoted(), type == "X" ? 4 : 1, start + 2);
  } else {
    throw SyntaxError(start, fmt::format("{}'...' is not a term; use X, B, C or CA", type));
  }
  if (bytes.empty() || bytes.size() > 4) throw SyntaxError(start, "a term has 1 to 4 bytes");
  Value value;
  for (const u8 byte : bytes) value.number = value.number << 8 | byte;
  return value;
}

Value Operands::value_of(const std::string& name, std::size_t start) {
  const auto value = scope_.look_up(name);
  if (!value) scope_.complain(start, fmt::format("{} is not defined", name));
  return value.value_or(Value{});
}

i64 Operands::within(i64 number, std::size_t where, std::string_view what, i64 low,
                     i64 high) const {
  if (number >= low && number <= high) return number;
  scope_.complain(where, fmt::format("{} must be {} to {}, not {}", what, low, high, number));
  return low;
}

i64 Operands::number(std::string_view what, i64 low, i64 high) {
  const std::size_t start = at_;
  const Value value = expression();
  if (value.byte) scope_.complain(start, fmt::format("{} cannot be one byte of a register", what));
  return within(value.number, start, what, low, high);
}

u8 Operands::reg() { return static_cast<u8>(number("the register", 0, 7)); }

Value Operands::odd_register() {
  const std::size_t start = at_;
  Value value = expression();
  value.number = within(value.number, start, "the register", 0, 7);
  if (value.number % 2 == 0) {
    scope_.complain(start, "only registers 1, 3, 5 and 7 can be used a byte at a time");
  }
  return value;
}

Value Operands::register_byte() {
  Value value = odd_register();
  if (value.byte) return value;
  if (!take('(')) refuse("the register's byte, (0) or (1)");
  value.byte = static_cast<u8>(number("the byte", 0, 1));
  expect(')');
  return value;
}

}  // namespace fep::emu
