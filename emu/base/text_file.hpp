// Text files as people save them: configurations, generation decks and assembler source.
//
// Accepted are UTF-8, UTF-16 and UTF-32, with or without a byte-order mark; Latin-1; EBCDIC (code
// page 037); lines that end in LF, CR LF, CR or NEL; and 80-column cards with no line ends at all.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "emu/base/types.hpp"

namespace fep {

constexpr std::size_t max_text_file_size = std::size_t{16} << 20;

/// The whole of a file or pipe. Throws Error, naming it, if it is unreadable or over the limit.
Bytes read_binary_file(const std::string& path, std::size_t limit);
/// Replaces the file. Throws Error, naming it, unless every byte was written.
void write_file(const std::string& path, ByteView content);

/// Valid UTF-8 in which every line ends in LF, and a no-break space has become a space. Throws
/// Error, starting with `name`, if the bytes are not text.
std::string decode_text(ByteView bytes, std::string_view name);
std::string read_text_file(const std::string& path, std::size_t limit = max_text_file_size);

/// The lines of decoded text, without their ends.
std::vector<std::string_view> split_lines(std::string_view text);

/// One byte for each column of decoded text. A character that Latin-1 lacks becomes `not_latin1`.
std::string to_latin1(std::string_view utf8);
constexpr char not_latin1 = '\x1A';

}  // namespace fep
