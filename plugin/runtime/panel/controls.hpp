// What the panel's page shows, and what its keys and switches do.
#pragma once

#include <string>
#include <string_view>

#include "conf/controller.hpp"

namespace fep::plugin {

/// The lights, the switches, the channel interfaces and the lines.
std::string state_as_json(conf::Controller& controller);

/// Carries out "/press/KEY" or "/set/SWITCH/POSITION". Throws Error, naming what is allowed.
void operate(conf::Controller& controller, std::string_view path);

}  // namespace fep::plugin
