// The operands of one assembler statement: expressions, machine instructions and constants.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "emu/addresses.hpp"

namespace fep::emu {

using i64 = std::int64_t;

constexpr i64 greatest_value = std::numeric_limits<u32>::max();

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// What one base register reaches.
constexpr i64 displacement_limit = 128;

struct Value {
  /// What the number counts from. Each dummy section has a number above these.
  static constexpr std::size_t absolute = 0;
  static constexpr std::size_t storage = 1;

  i64 number = 0;
  std::size_t space = absolute;
  u32 length = 1;          ///< The length attribute.
  std::optional<u8> byte;  ///< EQUR: the number is a register, and this is its byte.
  bool operator==(const Value&) const = default;
};

struct Using {
  Value base;
  u8 reg;
};

/// What operands need from the assembly around them.
class Scope {
 public:
  virtual ~Scope() = default;
  virtual std::optional<Value> look_up(const std::string& symbol) = 0;
  virtual Value location() const = 0;
  virtual const std::vector<Using>& usings() const = 0;
  /// A mistake at this offset in the operands. The statement goes on, and so keeps its length.
  virtual void complain(std::size_t offset, std::string cause) = 0;
  virtual void align(u32 boundary) = 0;
  /// Gives the statement's name this address, unless it has one.
  virtual void define_here(u32 length) = 0;
  virtual void emit(ByteView code) = 0;
  virtual void reserve(u64 length) = 0;
  /// Counts bytes that are about to be worked on, even if none of them is emitted. Throws
  /// SyntaxError once there have been too many.
  virtual void spend(u64 bytes) = 0;
};

/// A mistake after which the rest of the statement cannot be read.
struct SyntaxError : Error {
  SyntaxError(std::size_t where, const std::string& cause) : Error(cause), offset(where) {}
  std::size_t offset;
};

class Operands {
 public:
  Operands(std::string_view text, Scope& scope) : text_(text), scope_(scope) {}

  Scope& scope() const { return scope_; }
  std::size_t offset() const { return at_; }
  void rewind(std::size_t offset) { at_ = offset; }
  std::string_view since(std::size_t offset) const { return text_.substr(offset, at_ - offset); }
  bool at_end() const { return at_ == text_.size(); }
  /// In upper case; zero at the end.
  char peek() const;
  bool take(char c);
  void expect(char c);
  void expect_end() const;
  [[noreturn]] void refuse(std::string_view wanted) const;

  std::string symbol();
  i64 decimal();
  /// What is between apostrophes, where '' and && stand for one character.
  std::string quoted();
  /// Quoted text as EBCDIC or ASCII.
  Bytes characters(bool ascii);
  /// Hexadecimal (4) or binary (1) digits found at `where`, padded on the left to whole bytes.
  Bytes digits(std::string_view text, int bits, std::size_t where) const;

  Value expression();
  /// An expression within a range; otherwise a complaint about `what`, and the result is `low`.
  i64 number(std::string_view what, i64 low, i64 high);
  i64 within(i64 number, std::size_t where, std::string_view what, i64 low, i64 high) const;
  u8 reg();
  /// R(N), or a symbol from EQUR.
  Value register_byte();
  /// The register of such an operand, which may be either, up to any parenthesis.
  Value odd_register();

 private:
  Value product();
  Value factor();
  Value term();
  Value self_defining(const std::string& type, std::size_t start);
  Value value_of(const std::string& name, std::size_t start);
  Value fitted(Value value, std::size_t start) const;

  std::string_view text_;
  Scope& scope_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

/// False if the operation is neither a machine instruction nor an extended mnemonic.
bool assemble_instruction(std::string_view operation, Operands& operands);
/// DC, or with `store` off, DS.
void assemble_constants(Operands& operands, bool store);

}  // namespace fep::emu
