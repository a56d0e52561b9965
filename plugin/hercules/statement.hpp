// The arguments of a device statement: config=FILE, adapter=N and side=A or B.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace fep::plugin::hercules {

struct Statement {
  /// The same for every name of one file; empty for the standard controller.
  std::filesystem::path config;
  int adapter = 1;
  char side = 'A';

  /// Throws Error, with the allowed values.
  static Statement parse(const std::vector<std::string>& arguments);
};

}  // namespace fep::plugin::hercules
