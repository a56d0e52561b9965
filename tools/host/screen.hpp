// The little of the 3270 data stream that the stand-in host writes and reads.
#pragma once

#include <string>
#include <string_view>

#include "scanner/station/cluster/data_stream.hpp"

namespace fep::tools {

namespace ds3270 = scanner::ds3270;

/// An Erase/Write of 24 rows and 80 columns, which frees the keyboard.
class Screen {
 public:
  enum class Field : u8 { plain = 0x60, bright = 0xE8, input = 0x40 };

  Screen();
  /// A field whose attribute is at this place. The text is cut to the row, and an input field takes
  /// the cursor.
  Screen& put(int row, int column, Field field, std::string_view text = {});
  const Bytes& bytes() const { return bytes_; }

 private:
  Bytes bytes_;
};

/// One line of text above an input field.
Bytes message_screen(std::string_view text);
/// Lines of text as an SCS page, or as a 3270 write that prints.
Bytes printed_page(const std::vector<std::string>& lines, bool scs);
/// Lines of text for a typewriter, and a prompt.
Bytes typed_lines(const std::vector<std::string>& lines);

struct Input {
  enum class Key : u8 { enter, pf3, other };
  Key key = Key::enter;
  std::string text;  ///< Of all the fields, without blanks at its ends.
};

/// From a 3270's Read Modified.
Input read_input(ByteView record);
/// The graphics of a typewriter's line.
std::string read_text(ByteView record);
/// A command to the SSCP, which may come as text, as a test request or with the Enter key.
std::string read_command(ByteView record);

}  // namespace fep::tools
