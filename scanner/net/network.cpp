#include "scanner/net/network.hpp"

#include <algorithm>
#include <limits>

#include "emu/base/text.hpp"

namespace fep::scanner::net {
namespace {

constexpr std::size_t max_host_name = 253;

bool fits_in_host(char c) {
  return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
         std::string_view(".-_:%").find(c) != std::string_view::npos;
}

}  // namespace

Endpoint Endpoint::parse(std::string_view text) {
  const auto refuse = [text](const std::string& cause) {
    return Error("'" + printable(text) + "' " + cause + "; write PORT, HOST:PORT or [IPV6]:PORT");
  };
  Endpoint endpoint;
  std::string_view port = trim(text);
  if (const auto colon = port.rfind(':'); colon != std::string_view::npos) {
    std::string_view host = port.substr(0, colon);
    port.remove_prefix(colon + 1);
    if (host.starts_with('[') && host.ends_with(']')) {
      host = host.substr(1, host.size() - 2);
    } else if (host.find(':') != std::string_view::npos) {
      throw refuse("has more than one colon outside brackets");
    }
    if (host.empty() || host.size() > max_host_name || !std::ranges::all_of(host, fits_in_host)) {
      throw refuse("has no valid host before the port");
    }
    endpoint.host = host;
  }
  const auto number = parse_number(port);
  if (!number || *number > std::numeric_limits<u16>::max()) {
    throw refuse("has no port from 0 to 65535");
  }
  endpoint.port = static_cast<u16>(*number);
  return endpoint;
}

std::string Endpoint::text() const {
  const bool version6 = host.find(':') != std::string::npos;
  return (version6 ? "[" + host + "]" : host) + ":" + std::to_string(port);
}

std::string cause_of_closing(const Connection& connection) {
  if (!connection.overflowed()) return {};
  return "it left more than " + std::to_string(Connection::max_backlog) + " bytes unread";
}

}  // namespace fep::scanner::net
