#include "plugin/runtime/console/readable.hpp"

#include <fmt/core.h>

#include "emu/base/text.hpp"
#include "emu/ccu/bits.hpp"

namespace fep::plugin {
namespace {

namespace bsc = scanner::bsc;
using Rows = std::vector<std::string>;

char graphic(char c) { return c >= ' ' && c <= '~' ? c : '.'; }

}  // namespace

Rows hex_rows(ByteView bytes, u32 first_address, bsc::Code code) {
  constexpr std::size_t width = 16;
  constexpr std::size_t group = 4;
  Rows rows;
  for (std::size_t at = 0; at < bytes.size(); at += width) {
    std::string digits;
    std::string text;
    for (const u8 byte : bytes.subspan(at, std::min(width, bytes.size() - at))) {
      digits += fmt::format("{}{:02X}", text.size() % group == 0 ? " " : "", byte);
      text += graphic(code == bsc::Code::ebcdic ? from_ebcdic(byte) : char(byte & ascii_bits));
    }
    rows.push_back(fmt::format("{:05X} {:<36}  {}", first_address + at, digits, text));
  }
  return rows;
}

void add_data_rows(Rows& rows, ByteView data, bsc::Code code) {
  for (const std::string& row : hex_rows(data, 0, code)) rows.push_back("  " + row);
}

std::string describe_state(const emu::Ccu& ccu) {
  using enum emu::Ccu::State;
  const int level = ccu.level();
  const std::string place =
      level == 0 ? "in the wait state"
                 : fmt::format("in level {} at {:05X}", level, ccu.reg(8 * emu::group_of(level)));
  switch (ccu.state()) {
    case running:
      return ccu.lights().load ? "being loaded, or waiting to be" : "running, now " + place;
    case program_stop:
      return "stopped " + place;
    case hard_stop:
      return "hard-stopped " + place;
    case reset:
      return "reset";
    case powered_off:
      break;
  }
  return "powered off";
}

conf::Names<emu::Switches::Function> function_names() {
  using enum emu::Switches::Function;
  return {{"status", status},
          {"tar", tar_and_op},
          {"storage", storage_address},
          {"register", register_address},
          {"1", f1},
          {"2", f2},
          {"3", f3},
          {"4", f4},
          {"5", f5},
          {"6", f6}};
}

std::string describe_socket(const conf::Controller& controller, const conf::Line& line) {
  if (const auto endpoint = controller.listening(line.address)) return endpoint->text();
  return line.connect ? "to " + line.connect->text() : "-";
}

std::string describe(const scanner::Leads& leads) {
  std::string text;
  for (const auto& [lead, on] : conf::Names<bool>{{"DTR", leads.dtr},
                                                  {"RTS", leads.rts},
                                                  {"DSR", leads.dsr},
                                                  {"CTS", leads.cts},
                                                  {"CD", leads.carrier},
                                                  {"RI", leads.ring}}) {
    if (on) text += (text.empty() ? "" : " ") + lead;
  }
  return text;
}

}  // namespace fep::plugin
