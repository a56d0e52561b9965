// The words that every layer shares: integers, bytes, IBM's bit notation and the one error type.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

namespace fep {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;

using Bytes = std::vector<u8>;
using ByteView = std::span<const u8>;

/// Bad input. The text names the cause and is fit to show to the user.
struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// IBM's byte.bit: 0.0 is X'8000' and 1.7 is X'0001'.
constexpr u16 bit(int byte, int position) {
  return static_cast<u16>(0x8000 >> (8 * byte + position));
}

constexpr u8 byte0(u32 value) { return static_cast<u8>(value >> 8); }
constexpr u8 byte1(u32 value) { return static_cast<u8>(value); }
constexpr u16 halfword(u8 high, u8 low) { return static_cast<u16>(high << 8 | low); }

/// A register of named latches.
class Latches {
 public:
  constexpr Latches() = default;
  constexpr explicit Latches(u32 value) : value_(static_cast<u16>(value)) {}

  /// Whether any of the bits is on.
  constexpr bool has(u32 bits) const { return (value_ & bits) != 0; }
  constexpr void set(u32 bits, bool on = true) {
    value_ = static_cast<u16>(on ? value_ | bits : value_ & ~bits);
  }
  constexpr void reset(u32 bits) { set(bits, false); }
  constexpr u16 value() const { return value_; }
  constexpr bool operator==(const Latches&) const = default;

 private:
  u16 value_ = 0;
};

/// Big-endian fields. The caller has checked that the bytes are there.
constexpr u16 read16(ByteView bytes, std::size_t at) { return halfword(bytes[at], bytes[at + 1]); }
constexpr u32 read32(ByteView bytes, std::size_t at) {
  return u32{read16(bytes, at)} << 16 | read16(bytes, at + 2);
}
constexpr void write16(std::span<u8> bytes, std::size_t at, u32 value) {
  bytes[at] = byte0(value);
  bytes[at + 1] = byte1(value);
}
constexpr void write32(std::span<u8> bytes, std::size_t at, u32 value) {
  write16(bytes, at, value >> 16);
  write16(bytes, at + 2, value);
}

void append(Bytes& to, ByteView more);
void append16(Bytes& to, u32 value);
void append32(Bytes& to, u32 value);

}  // namespace fep
