// The application that the stand-in host serves unless it is given another. It shows the path to
// the terminal and what has been typed there, and prints that on request.
#pragma once

#include "tools/host/stand_in.hpp"

namespace fep::tools {

Application built_in_application(StandIn& host);

/// Takes a printer into session, prints the lines as one page and lets it go.
void print(Terminal& printer, Terminal::Kind kind, const std::vector<std::string>& lines,
           Terminal::Done done = {});

}  // namespace fep::tools
