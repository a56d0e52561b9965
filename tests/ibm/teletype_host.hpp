// What a host sends to a Teletype's subchannel. A 2703 has a character's bits in the other order.
#pragma once

#include "tests/ibm/line_command.hpp"
#include "tests/ibm/unit_driver.hpp"

namespace fep::test::teletype_host {

inline u8 mirrored(u8 byte) {
  u8 other = 0;
  for (int n = 0; n < 8; ++n) other = static_cast<u8>(other << 1 | (byte >> n & 1));
  return other;
}

/// Writes the prompt, and reads the answer with no time-out.
inline tools::ChannelProgram ask(std::string_view prompt) {
  Bytes bytes;
  for (const char each : prompt) bytes.push_back(mirrored(static_cast<u8>(each | 0x80)));
  return {tools::Ccw::output(tools::command::write, bytes),
          tools::Ccw::input(line_command::inhibit, 200, tools::flag::suppress_length)};
}

/// The printable characters that ask() has read, or how it failed.
inline std::string answer(const tools::Completion& end) {
  if (end.last != 1 || end.status != channel::status::done) {
    return "status " + std::to_string(end.status) + " at CCW " + std::to_string(end.last);
  }
  std::string text;
  for (const u8 byte : end.program[1].moved_data()) {
    if (const auto each = static_cast<char>(mirrored(byte) & 0x7F); each >= ' ') text += each;
  }
  return text;
}

}  // namespace fep::test::teletype_host
