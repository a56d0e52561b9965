#include "plugin/hercules/statement.hpp"

#include <fmt/core.h>

#include <set>

#include "channel/spec.hpp"
#include "emu/base/text.hpp"

namespace fep::plugin::hercules {
namespace {

std::string_view unquoted(std::string_view text) {
  const bool quoted =
      text.size() >= 2 && text.front() == text.back() && (text[0] == '"' || text[0] == '\'');
  return quoted ? text.substr(1, text.size() - 2) : text;
}

}  // namespace

Statement Statement::parse(const std::vector<std::string>& arguments) {
  Statement statement;
  std::set<std::string> seen;
  for (const std::string_view argument : arguments) {
    const std::size_t equals = argument.find('=');
    const std::string key = to_lower(argument.substr(0, equals));
    const std::string_view value =
        equals == std::string_view::npos ? "" : unquoted(argument.substr(equals + 1));
    const auto require = [&](bool good, std::string_view allowed) {
      if (!good) throw Error(fmt::format("\"{}\" is wrong: give {}", argument, allowed));
    };
    if (key == "config") {
      require(!value.empty(), "config=FILE");
      statement.config = std::filesystem::weakly_canonical(std::filesystem::absolute(value));
    } else if (key == "adapter") {
      const u64 number = parse_number(value).value_or(0);
      require(number >= 1 && number <= channel::max_adapters, "adapter=1, 2, 3 or 4");
      statement.adapter = static_cast<int>(number);
    } else if (key == "side") {
      const std::string side = to_upper(value);
      require(side == "A" || side == "B", "side=A or side=B");
      statement.side = side[0];
    } else {
      require(false, "config=FILE, adapter=N or side=A|B");
    }
    require(seen.insert(key).second, fmt::format("{}= only once", key));
  }
  return statement;
}

}  // namespace fep::plugin::hercules
