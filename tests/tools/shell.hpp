#pragma once

#include <fmt/core.h>

#include <cstdio>
#include <memory>
#include <string>

#include "tests/support/paths.hpp"

namespace fep::test {

/// Runs a line of shell in a folder, where `fep3705` is the command that was built.
struct Shell : Scratch {
  /// All that it printed, and then "status N".
  std::string operator()(const std::string& line) const {
    const std::string command =
        fmt::format("cd '{}' && PATH='{}':$PATH && {{ {}; }} 2>&1; echo status $?", path().string(),
                    build_dir().string(), line);
    const std::unique_ptr<FILE, int (*)(FILE*)> pipe(popen(command.c_str(), "r"), pclose);
    std::string output;
    for (int c = 0; (c = std::fgetc(pipe.get())) != EOF;) output += static_cast<char>(c);
    return output;
  }
};

}  // namespace fep::test
