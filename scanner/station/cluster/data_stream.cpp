#include "scanner/station/cluster/data_stream.hpp"

#include <algorithm>
#include <string_view>

#include "emu/base/text.hpp"

namespace fep::scanner::ds3270 {

u8 graphic(int six_bits) {
  constexpr std::string_view graphics =
      " ABCDEFGHI\xA2.<(+|&JKLMNOPQR!$*);\xAC-/STUVWXYZ\xA6,%_>?0123456789:#@'=\"";
  static_assert(graphics.size() == 64);
  return to_ebcdic(graphics[static_cast<std::size_t>(six_bits) % graphics.size()]);
}

void append_address(Bytes& stream, int address) {
  append(stream, std::array{graphic(address >> 6), graphic(address)});
}

bool has_wcc(ByteView stream, u8 bits) {
  return stream.size() > 1 && is_write(stream[0]) && (stream[1] & bits) != 0;
}

bool is_test_request(ByteView input) {
  return input.size() >= test_request.size() &&
         std::ranges::equal(input.first(test_request.size()), test_request);
}

Bytes typed_text(ByteView input) {
  constexpr std::size_t aid_and_cursor = 3;
  Bytes text;
  for (auto at = is_test_request(input) ? test_request.size() : aid_and_cursor; at < input.size();
       ++at) {
    if (input[at] == order::set_address) {
      at += 2;
    } else {
      text.push_back(input[at]);
    }
  }
  return text;
}

Bytes unlock_keyboard() { return {command::write, graphic(wcc::restore_keyboard)}; }

Bytes blank_screen(bool unlock) {
  return {command::erase_write, graphic(unlock ? wcc::restore_keyboard : 0)};
}

}  // namespace fep::scanner::ds3270
