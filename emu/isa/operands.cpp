#include "emu/isa/operands.hpp"

#include <fmt/core.h>

#include <cctype>
#include <limits>

#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "emu/isa/source.hpp"

namespace fep::emu {
namespace {

constexpr int max_nesting = 100;
constexpr i64 least_value = std::numeric_limits<std::int32_t>::min();

}  // namespace

char Operands::peek() const {
  return at_end() ? '\0' : static_cast<char>(std::toupper(static_cast<u8>(text_[at_])));
}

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
