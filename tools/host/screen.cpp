#include "tools/host/screen.hpp"

#include <algorithm>
#include <array>

#include "emu/base/text.hpp"

namespace fep::tools {
namespace {

constexpr u8 erase_write = 0xF5;
constexpr u8 restore_and_reset = 0xC3;  // write control characters
constexpr u8 start_printer = 0xC8;
constexpr u8 set_address = 0x11;
constexpr u8 insert_cursor = 0x13;
constexpr u8 start_field = 0x1D;
constexpr u8 form_feed = 0x0C;
constexpr u8 end_of_message = 0x19;
constexpr u8 first_graphic = 0x40;
constexpr u8 eight_ones = 0xFF;

constexpr u8 enter_key = 0x7D;
constexpr u8 pf3_key = 0xF3;
constexpr u8 pf15_key = 0xC3;
constexpr std::size_t key_and_cursor = 3;
constexpr std::array<u8, 4> test_request{0x01, 0x6C, 0x61, 0x02};

/// Six bits as the graphic that carries them: a letter or digit where there is one.
u8 address_code(int six_bits) {
  const auto letter = static_cast<u8>(0xC0 | six_bits);
  const char c = from_ebcdic(letter);
  const bool alphanumeric = (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
  return alphanumeric ? letter : static_cast<u8>(first_graphic | six_bits);
}

bool is_graphic(u8 byte) { return byte >= first_graphic && byte != eight_ones; }

}  // namespace

Bytes graphics(std::string_view latin1) {
  Bytes bytes = to_ebcdic(latin1);
  std::ranges::replace_if(
      bytes, [](u8 byte) { return !is_graphic(byte); }, to_ebcdic('.'));
  return bytes;
}

Screen::Screen() : bytes_{erase_write, restore_and_reset} {}

Screen& Screen::put(int row, int column, Field field, std::string_view text) {
  const int address = row * columns + column;
  append(bytes_, Bytes{set_address, address_code(address / 64), address_code(address % 64),
                       start_field, static_cast<u8>(field)});
  if (field == Field::input) bytes_.push_back(insert_cursor);
  append(bytes_, graphics(text.substr(0, std::size_t(columns - column - 1))));
  return *this;
}

Bytes message_screen(std::string_view text) {
  using enum Screen::Field;
  return Screen().put(0, 0, bright, text).put(2, 0, input).put(3, 0, plain).bytes();
}

Bytes printed_page(const std::vector<std::string>& lines, bool scs) {
  Bytes page = scs ? Bytes{} : Bytes{erase_write, start_printer};
  for (const auto& line : lines) {
    append(page, graphics(line));
    page.push_back(new_line);
  }
  page.push_back(scs ? form_feed : end_of_message);
  return page;
}

std::string read_text(ByteView record) {
  std::string text;
  for (std::size_t i = 0; i < record.size(); ++i) {
    if (is_graphic(record[i])) text += from_ebcdic(record[i]);
    if (record[i] == set_address) i += 2;
  }
  return std::string(trim(text));
}

Input read_input(ByteView record) {
  if (record.empty()) return {};
  Input input{Input::Key::other,
              read_text(record.subspan(std::min(record.size(), key_and_cursor)))};
  if (record[0] == enter_key) input.key = Input::Key::enter;
  if (record[0] == pf3_key || record[0] == pf15_key) input.key = Input::Key::pf3;
  return input;
}

std::string read_command(ByteView record) {
  if (as_text(record).starts_with(as_text(test_request))) {
    return read_text(record.subspan(test_request.size()));
  }
  return !record.empty() && record[0] == enter_key ? read_input(record).text : read_text(record);
}

}  // namespace fep::tools
