// Where a station with a single partner is installed, and how it meets that partner.
#pragma once

#include <optional>
#include <string>

#include "emu/clock.hpp"
#include "emu/log.hpp"
#include "scanner/net/network.hpp"

namespace fep::scanner {

/// The clock and the network must outlast the station. With neither `listen` nor `connect` the
/// station only dials.
struct Site {
  emu::Clock& clock;
  net::Network& network;
  emu::Log log{};
  std::string name{};  ///< What messages call it, such as "line 020".
  std::optional<net::Endpoint> listen{};
  std::optional<net::Endpoint> connect{};
  bool switched = false;
  int lines = 1;  ///< How many the controller has.
};

}  // namespace fep::scanner
