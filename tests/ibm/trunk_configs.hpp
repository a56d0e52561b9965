// Configurations for the decks ncp-local and ncp-remote.
#pragma once

#include <fmt/core.h>

#include <string>

namespace fep::test {

constexpr std::string_view half_duplex_trunk = R"("020")";

/// The trunk listens.
inline std::string local_config(int trunk_port, std::string_view trunk = half_duplex_trunk) {
  return fmt::format(R"(
    storage = "64K"
    [[line]]
    address = {}
    device = "sdlc"
    listen = {}
    [[line]]
    address = "021"
    device = "3274"
    listen = 0)",
                     trunk, trunk_port);
}

/// The trunk calls.
inline std::string remote_config(int trunk_port, int client_port,
                                 std::string_view trunk = half_duplex_trunk) {
  return fmt::format(R"(
    model = "3705-I"
    storage = "80K"
    [remote]
    line = {}
    station = "C1"
    [[line]]
    address = {}
    device = "sdlc"
    connect = {}
    [[line]]
    address = "021"
    device = "3274"
    listen = {})",
                     trunk.substr(trunk.find('"'), half_duplex_trunk.size()), trunk, trunk_port,
                     client_port);
}

}  // namespace fep::test
