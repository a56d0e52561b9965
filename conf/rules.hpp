// What the manuals rule out for scanners and lines. channel/spec.hpp has the adapters' rules.
#pragma once

#include "conf/config.hpp"

namespace fep::conf {

struct Objection {
  std::size_t index = 0;  ///< Of the scanner or line at fault.
  std::string rule;       ///< Fit to show to the user.
};

std::optional<Objection> check_scanners(const Config& config);
/// For a configuration whose scanners are in order.
std::optional<Objection> check_lines(const Config& config);

/// The interface addresses that the scanner in a frame has on this model, such as "020-05F".
std::string address_range(const Config& config, std::size_t frame);

}  // namespace fep::conf
