// The configuration that matches a generation deck of NCP, EP or PEP.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "emu/base/types.hpp"

namespace fep::conf {

/// The text of a configuration that Config::parse accepts, with a station and a port for each line.
/// The ports count up from `first_port`; with 0, each is any free port. Throws Error, with `source`
/// and the line of the deck.
std::string config_for_deck(std::string_view deck, const std::string& source,
                            std::optional<u16> first_port = std::nullopt);

}  // namespace fep::conf
