#include "tools/host/screen.hpp"

#include <algorithm>

#include "emu/base/text.hpp"

namespace fep::tools {
namespace {

using namespace ds3270;

constexpr u8 form_feed = 0x0C;
constexpr u8 end_of_message = 0x19;
constexpr u8 eight_ones = 0xFF;

constexpr u8 pf3_key = 0xF3;
constexpr u8 pf15_key = 0xC3;

bool is_graphic(u8 byte) { return byte >= blank && byte != eight_ones; }

/// EBCDIC in which anything but a graphic has become a period.
Bytes graphics(std::string_view latin1) {
  Bytes bytes = to_ebcdic(latin1);
  std::ranges::replace_if(
      bytes, [](u8 byte) { return !is_graphic(byte); }, to_ebcdic('.'));
  return bytes;
}

}  // namespace

Screen::Screen()
    : bytes_{command::erase_write, graphic(wcc::restore_keyboard | wcc::reset_modified)} {}

Screen& Screen::put(int row, int column, Field field, std::string_view text) {
  bytes_.push_back(order::set_address);
  append_address(bytes_, row * columns + column);
  append(bytes_, Bytes{order::start_field, static_cast<u8>(field)});
  if (field == Field::input) bytes_.push_back(order::insert_cursor);
  append(bytes_, graphics(text.substr(0, std::size_t(columns - column - 1))));
  return *this;
}

Bytes message_screen(std::string_view text) {
  using enum Screen::Field;
  return Screen().put(0, 0, bright, text).put(2, 0, input).put(3, 0, plain).bytes();
}

Bytes printed_page(const std::vector<std::string>& lines, bool scs) {
  Bytes page = scs ? Bytes{} : Bytes{command::erase_write, graphic(wcc::start_printer)};
  for (const auto& line : lines) {
    append(page, graphics(line));
    page.push_back(order::new_line);
  }
  page.push_back(scs ? form_feed : end_of_message);
  return page;
}

Bytes typed_lines(const std::vector<std::string>& lines) {
  Bytes text;
  for (const auto& line : lines) {
    if (line.empty()) continue;
    append(text, graphics(line));
    text.push_back(order::new_line);
  }
  append(text, graphics("> "));
  return text;
}

std::string read_text(ByteView record) {
  std::string text;
  for (const u8 byte : record) {
    if (is_graphic(byte)) text += from_ebcdic(byte);
  }
  return std::string(trim(text));
}

Input read_input(ByteView record) {
  if (record.empty()) return {};
  Input input{Input::Key::other, read_text(typed_text(record))};
  if (record[0] == aid::enter) input.key = Input::Key::enter;
  if (record[0] == pf3_key || record[0] == pf15_key) input.key = Input::Key::pf3;
  return input;
}

std::string read_command(ByteView record) {
  const bool from_3270 = !record.empty() && (record[0] == aid::enter || is_test_request(record));
  return from_3270 ? read_input(record).text : read_text(record);
}

}  // namespace fep::tools
