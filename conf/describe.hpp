// A configuration in words, for `fep3705 check` and the operator.
#pragma once

#include "conf/config.hpp"

namespace fep::conf {

/// Such as "IBM 3705-II, 256K".
std::string describe(const emu::Model& model);
/// "020", or "020/021" for a duplex pair.
std::string describe_address(const Line& line);
/// A line of text for each part of the machine.
std::vector<std::string> describe(const Config& config);

}  // namespace fep::conf
