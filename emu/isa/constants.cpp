// Assembles DC and DS.
#include <fmt/core.h>

#include <algorithm>

#include "emu/base/text.hpp"
#include "emu/isa/operands.hpp"

namespace fep::emu {
namespace {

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
      repeat_ = modifier("the repeat count", 0, max_program_size);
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
    const Bytes first = given ? values() : Bytes();
    const u32 size = given ? static_cast<u32>(first.size()) : std::max(length_, 1U);
    scope.define_here(length_ != 0 ? length_ : size);
    if (!store) return scope.reserve(u64{repeat_} * size);
    // An address may mention *, which moves on from one repeat to the next.
    const bool varies = is_address() && in_.since(start).find('*') != std::string_view::npos;
    if (varies) scope.spend(u64{repeat_} * in_.since(start).size());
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
    in_.scope().spend(length_);
    if (type_.letter == 'C') return text();
    Bytes all;
    const auto add = [&](ByteView more) {
      if (all.size() > max_program_size)
        throw SyntaxError(in_.offset(), "the constant is too long");
      in_.scope().spend(more.size());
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

}  // namespace fep::emu
