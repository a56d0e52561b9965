// The arithmetic of the instructions: what each leaves in its register and in the C and Z latches.
//
// A rule works on a field of the register. Bits outside the field stay, except that byte
// arithmetic carries and borrows into byte X.
#pragma once

#include "emu/base/types.hpp"

namespace fep::emu::alu {

/// The latches are kept as numbers, which most rules have at hand already.
/// The alignment keeps Clang from passing a Result through memory, at a quarter of the speed.
struct alignas(8) Flags {
  u32 c;      ///< C is on unless this is 0.
  u32 not_z;  ///< Z is on if this is 0.
};

struct Result {
  u32 value;
  Flags flags;
};

constexpr u32 one_byte = 0xFF;
constexpr u32 two_bytes = 0xFFFF;

constexpr u32 replace(u32 old, u32 field, u32 bits) { return (old & ~field) | bits; }

/// C: the field is not zero.
constexpr Flags logical(u32 bits) { return {bits, bits}; }

/// C: the byte has an even number of one bits.
constexpr Flags parity(u32 byte) {
  constexpr u32 even_nibbles = 0x9669;
  return {even_nibbles >> ((byte ^ byte >> 4) & 15) & 1, byte};
}

/// `operand` lies within `field`.
using Rule = Result(u32 old, u32 operand, u32 field);

constexpr Result load(u32 old, u32 operand, u32 field) {
  return {replace(old, field, operand), logical(operand)};
}

constexpr Result exclusive_or(u32 old, u32 operand, u32 field) {
  return {old ^ operand, logical((old ^ operand) & field)};
}

constexpr Result inclusive_or(u32 old, u32 operand, u32 field) {
  return {old | operand, logical((old | operand) & field)};
}

constexpr Result logical_and(u32 old, u32 operand, u32 field) {
  return {old & (operand | ~field), logical(old & operand)};
}

constexpr Flags compare(u32 first, u32 second) { return {first < second, first ^ second}; }

/// C: a one fell off.
constexpr Result load_with_offset(u32 old, u32 operand, u32 field) {
  const u32 lowest = field & (0 - field);
  const u32 shifted = operand >> 1 & field;
  return {replace(old, field, shifted), {operand & lowest, shifted}};
}

/// A sum or a difference of whole registers. C: a carry or a borrow.
constexpr Result wrap(u32 unwrapped, u32 width) {
  const u32 value = unwrapped & width;
  return {value, {unwrapped ^ value, value}};
}

constexpr Result add(u32 old, u32 operand, u32 field) {
  const Result sum = wrap((old & field) + operand, field);
  return {replace(old, field, sum.value), sum.flags};
}

constexpr Result subtract(u32 old, u32 operand, u32 field) {
  const Result difference = wrap((old & field) - operand, field);
  return {replace(old, field, difference.value), difference.flags};
}

using CharacterRule = Result(u32 old, u32 byte, u32 shift, u32 width);

/// What byte arithmetic works on: byte 0 if that was named, otherwise bytes 0 and 1.
constexpr u32 from_byte(u32 shift) { return two_bytes >> shift << shift; }

constexpr Result add_character(u32 old, u32 byte, u32 shift, u32 width) {
  return {(old + (byte << shift)) & width, add(old, byte << shift, from_byte(shift)).flags};
}

constexpr Result subtract_character(u32 old, u32 byte, u32 shift, u32 width) {
  return {(old - (byte << shift)) & width, subtract(old, byte << shift, from_byte(shift)).flags};
}

}  // namespace fep::emu::alu
