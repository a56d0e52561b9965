#include "scanner/station/cluster/console.hpp"

#include <algorithm>

#include "emu/base/text.hpp"
#include "scanner/station/cluster/data_stream.hpp"

namespace fep::scanner {
namespace {

using namespace ds3270;

constexpr int input_rows = 3;
constexpr std::size_t max_lines = rows - input_rows - 1;

void start_field(Bytes& stream, int address, u8 kind) {
  stream.push_back(order::set_address);
  append_address(stream, address);
  append(stream, std::array{order::start_field, graphic(kind)});
}

}  // namespace

void Console::notice(std::string_view message) {
  lines_.clear();
  Bytes text = to_ebcdic(std::string(message) + "\n");
  std::ranges::replace(text, to_ebcdic('\n'), order::new_line);
  write(text);
}

void Console::write(ByteView message) {
  if (client_.device().printer) return;
  screen_.clear();
  // F1, the Write command, is also the digit 1: there it takes an order to tell them apart.
  const bool has_orders = std::ranges::any_of(
      message, [](u8 byte) { return byte == order::set_address || byte == order::start_field; });
  if (message.size() > 1 && is_write(message[0]) && has_orders) {
    append(screen_, message);
    screen_[1] = graphic(screen_[1] | wcc::restore_keyboard);
    client_.send_data(screen_);
    return;
  }
  if (client_.has(net::Tn3270::Function::bind_image)) return client_.send_text(message);
  if (lines_.empty()) lines_.emplace_back();
  for (const u8 byte : message) {
    if (byte == order::new_line || lines_.back().size() == columns) lines_.emplace_back();
    if (byte != order::new_line) lines_.back().push_back(std::max(byte, blank));
    if (lines_.size() > max_lines) lines_.pop_front();
  }
  draw();
}

void Console::prompt(bool cleared) {
  if (client_.device().printer) return;
  if (!screen_.empty()) {
    client_.send_data(cleared ? screen_ : unlock_keyboard());
  } else if (client_.has(net::Tn3270::Function::bind_image)) {
    client_.send_text(std::array{order::new_line});
  } else {
    draw();
  }
}

void Console::draw() {
  Bytes stream = blank_screen(true);
  int address = 0;
  for (const Bytes& line : lines_) {
    stream.push_back(order::set_address);
    append_address(stream, address);
    append(stream, line);
    address += columns;
  }
  start_field(stream, address, attribute::unprotected);
  stream.push_back(order::insert_cursor);
  start_field(stream, address + input_rows * columns, attribute::protect);
  client_.send_data(stream);
}

}  // namespace fep::scanner
