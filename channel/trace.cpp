#include "channel/trace.hpp"

#include <fmt/core.h>

#include <array>

namespace fep::channel {

std::string describe(const Address& address) {
  return fmt::format("{}{} {}", address.adapter + 1, letter(address.side),
                     address.emulation ? fmt::format("{:02X}", *address.emulation) : "native");
}

std::string describe_status(u8 status) {
  constexpr std::array names = {"ATTN", "SM", "CUE", "BUSY", "CE", "DE", "UC", "UE"};
  std::string text;
  int position = 0;
  for (const char* name : names) {
    if (Latches(status).has(bit(1, position++)))
      text += (text.empty() ? "" : "+") + std::string(name);
  }
  return text.empty() ? "none" : text;
}

std::string describe(const Event& event) {
  const std::string port = describe(event.address);
  const Ending& ending = event.ending;
  switch (event.kind) {
    case Event::Kind::started:
      return fmt::format("{} start {:02X} count {}", port, event.code, event.count);
    case Event::Kind::ended:
      return fmt::format("{} end   {:02X} moved {}{} {}", port, event.code, ending.moved,
                         ending.more ? "+" : "",
                         ending.not_operational ? "not operational"
                         : ending.status == 0   ? "data chained"
                                                : describe_status(ending.status));
    case Event::Kind::unsolicited:
      return fmt::format("{} status {}", port, describe_status(ending.status));
    case Event::Kind::halt:
      return port + " halt";
    case Event::Kind::reset:
      break;
  }
  return port + " system reset";
}

}  // namespace fep::channel
