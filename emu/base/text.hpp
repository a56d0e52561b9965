// Small conversions between bytes and text.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "emu/base/types.hpp"

namespace fep {

/// Code page 037 and Latin-1, which map to each other one to one.
u8 to_ebcdic(char latin1);
char from_ebcdic(u8 ebcdic);
Bytes to_ebcdic(std::string_view latin1);
std::string from_ebcdic(ByteView ebcdic);

ByteView as_bytes(std::string_view text);
std::string_view as_text(ByteView bytes);

/// Upper-case digits, no spaces.
std::string to_hex(ByteView bytes);
/// Pairs of digits; spaces are skipped. Throws Error on anything else.
Bytes from_hex(std::string_view digits);

/// The whole text as an unsigned number, or nothing.
std::optional<u64> parse_number(std::string_view digits, int base = 10);

std::string to_upper(std::string_view text);
std::string to_lower(std::string_view text);
std::string_view trim(std::string_view text);

/// Text that is safe in a log or on a terminal: all but printable ASCII becomes \xNN.
std::string printable(std::string_view text);

}  // namespace fep
