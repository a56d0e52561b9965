// Assembles machine instructions and IBM's extended mnemonics.
#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "emu/isa/instruction.hpp"
#include "emu/isa/operands.hpp"

namespace fep::emu {
namespace {

constexpr i64 long_reach = 2046;
constexpr i64 short_reach = 126;

/// How a mnemonic's operands differ from those of its instruction.
enum class Shape : u8 {
  same,
  register_zero,  ///< The first operand is left out, and is register 0.
  bit_of_16,      ///< R(P),T
  nothing,
  either_latch,  ///< A BCL to the target comes first.
  unless_z,      ///< A branch round the instruction comes first.
  unless_c,
  unless_either
};

struct Mnemonic {
  std::string_view name;
  Op op;
  Shape shape;
};

// The second group are macros in IBM's library, and take two or three instructions.
// clang-format off
constexpr Mnemonic extended[] = {
    {"BE", Op::BZL, Shape::same},             {"BZ", Op::BZL, Shape::same},
    {"BL", Op::BCL, Shape::same},             {"BO", Op::BCL, Shape::same},
    {"BM", Op::BCL, Shape::same},             {"BBE", Op::BB, Shape::bit_of_16},
    {"BR", Op::LR, Shape::register_zero},     {"BLG", Op::BAL, Shape::register_zero},
    {"BND", Op::L, Shape::register_zero},     {"BNDH", Op::LH, Shape::register_zero},
    {"STZ", Op::ST, Shape::register_zero},    {"STHZ", Op::STH, Shape::register_zero},
    {"NOP", Op::B, Shape::nothing},

    {"BNE", Op::B, Shape::unless_z},          {"BNZ", Op::B, Shape::unless_z},
    {"BNL", Op::B, Shape::unless_c},          {"BNC", Op::B, Shape::unless_c},
    {"BH", Op::B, Shape::unless_either},      {"BP", Op::B, Shape::unless_either},
    {"BNH", Op::BZL, Shape::either_latch},
};
// clang-format on

std::optional<Mnemonic> find_mnemonic(std::string_view name) {
  if (const auto plain = std::ranges::find(encodings(), name, &Encoding::mnemonic);
      plain != encodings().end()) {
    return Mnemonic{name, plain->op, Shape::same};
  }
  const auto* other = std::ranges::find(extended, name, &Mnemonic::name);
  return other == std::end(extended) ? std::nullopt : std::optional(*other);
}

/// Reads the operands of one instruction.
class Reader {
 public:
  Reader(Operands& operands, Op op, Shape shape)
      : in_(operands), format_(encoding(op).format), shape_(shape), result_{.op = op} {}

  void assemble() {
    Scope& scope = in_.scope();
    try {
      if (shape_ != Shape::nothing && format_ != Format::no_operands) read();
    } catch (const SyntaxError& error) {
      scope.complain(error.offset, error.what());
    }
    Bytes code;
    append16(code, encode(result_));
    if (result_.length() == 4) append16(code, address_);
    scope.emit(code);
  }

 private:
  void read() {
    if (format_ != Format::branch && shape_ != Shape::register_zero) {
      first_operand();
      in_.expect(',');
    }
    second_operand();
    in_.expect_end();
  }

  void first_operand() {
    using enum Format;
    if (format_ == branch_bit) return register_bit();
    if (format_ == branch_count || format_ == immediate || format_ == characters ||
        format_ == counted || format_ == storage_byte) {
      return register_byte(result_.r1, result_.n1);
    }
    result_.r1 = in_.reg();
  }

  void second_operand() {
    using enum Format;
    switch (format_) {
      case branch:
        return target(long_reach);
      case branch_count:
      case branch_bit:
        return target(short_reach);
      case immediate:
        result_.value = static_cast<u8>(in_.number("the immediate byte", -128, 255));
        return;
      case characters:
        return register_byte(result_.r2, result_.n2);
      case registers:
      case counted:
        result_.r2 = in_.reg();
        return;
      case storage_byte:
        return storage(1);
      case storage_half:
        return storage(2);
      case storage_word:
        return storage(4);
      case external:
        result_.value = static_cast<u16>(in_.number("the external register", 0, 127));
        return;
      case address:
        address_ = static_cast<u32>(in_.number("the address", 0, highest_address));
        result_.value = static_cast<u16>(address_ >> 16);
        return;
      case no_operands:
        return;
    }
  }

  void register_byte(u8& reg, u8& byte) {
    const Value value = in_.register_byte();
    reg = static_cast<u8>(value.number);
    byte = value.byte.value_or(0);
  }

  /// R(N,M); for BBE, R(P); after a symbol from EQUR, (M).
  void register_bit() {
    const Value reg = in_.odd_register();
    result_.r1 = static_cast<u8>(reg.number);
    in_.expect('(');
    i64 position = 0;
    if (!reg.byte && shape_ == Shape::bit_of_16) {
      position = in_.number("the bit", 0, 15);
    } else {
      position = 8 * (reg.byte ? *reg.byte : in_.number("the byte", 0, 1));
      if (!reg.byte) in_.expect(',');
      position += in_.number("the bit", 0, 7);
    }
    in_.expect(')');
    result_.n1 = static_cast<u8>(position / 8);
    result_.r2 = static_cast<u8>(position % 8);
  }

  void target(i64 reach) {
    Scope& scope = in_.scope();
    const std::size_t start = in_.offset();
    const Value value = in_.expression();
    const i64 distance = value.number - (scope.location().number + 2);
    if (value.space > Value::storage && value.space != scope.location().space) {
      scope.complain(start, "the target is in a dummy section");
    } else if (distance % 2 != 0) {
      scope.complain(start, "the target is at an odd address");
    } else if (std::abs(distance) > reach) {
      scope.complain(start, fmt::format("the target is {} bytes away, and this branch reaches {}",
                                        std::abs(distance), reach));
    }
    result_.value = static_cast<u16>(std::abs(distance));
    // A distance is sign and magnitude, and *+2-0 is how to write the negative zero.
    result_.backwards = distance < 0 || in_.since(start) == "*+2-0";
  }

  void storage(i64 unit) {
    const std::size_t start = in_.offset();
    const Value value = in_.expression();
    i64 displacement = value.number;
    if (in_.take('(')) {
      result_.r2 = in_.reg();
      in_.expect(')');
    } else {
      displacement = choose_base(value, start);
    }
    displacement = in_.within(displacement, start, "the displacement", 0, displacement_limit - 1);
    if (displacement % unit != 0) {
      in_.scope().complain(start, fmt::format("the displacement must be a multiple of {}, not {}",
                                              unit, displacement));
    }
    result_.value = static_cast<u16>(displacement);
  }

  /// As IBM's assembler does: the smallest displacement, and of equals the highest register.
  i64 choose_base(const Value& value, std::size_t start) {
    i64 best = displacement_limit;
    const auto consider = [&](i64 base, u8 reg) {
      const i64 displacement = value.number - base;
      if (displacement >= 0 &&
          (displacement < best || (displacement == best && reg > result_.r2))) {
        best = displacement;
        result_.r2 = reg;
      }
    };
    const u16 direct = direct_base(format_);
    if (value.space <= Value::storage) consider(direct, 0);
    for (const Using& each : in_.scope().usings()) {
      if (std::max(each.base.space, Value::storage) == std::max(value.space, Value::storage)) {
        consider(each.base.number, each.reg);
      }
    }
    if (best < displacement_limit) return best;
    in_.scope().complain(
        start, fmt::format("no USING reaches this address, and it is not in this instruction's "
                           "direct area, X'{:X}' to X'{:X}'",
                           direct, direct + displacement_limit - 1));
    return 0;
  }

  Operands& in_;
  Format format_;
  Shape shape_;
  Instruction result_;
  u32 address_ = 0;
};

void emit_skip(Scope& scope, Op op, u16 distance) {
  Bytes code;
  append16(code, encode({.op = op, .value = distance}));
  scope.emit(code);
}

}  // namespace

bool assemble_instruction(std::string_view operation, Operands& operands) {
  const auto mnemonic = find_mnemonic(operation);
  if (!mnemonic) return false;
  Scope& scope = operands.scope();
  const Shape shape = mnemonic->shape;
  scope.align(2);
  scope.define_here(Instruction{.op = mnemonic->op}.length());
  if (shape == Shape::either_latch) {
    Reader(operands, Op::BCL, shape).assemble();
    operands.rewind(0);
  }
  if (shape == Shape::unless_either) emit_skip(scope, Op::BCL, 4);
  if (shape == Shape::unless_c) emit_skip(scope, Op::BCL, 2);
  if (shape == Shape::unless_z || shape == Shape::unless_either) emit_skip(scope, Op::BZL, 2);
  Reader(operands, mnemonic->op, shape).assemble();
  return true;
}

}  // namespace fep::emu
