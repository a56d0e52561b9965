#include "plugin/runtime/console/arguments.hpp"

#include <fmt/core.h>

#include "conf/table.hpp"
#include "emu/base/text.hpp"

namespace fep::plugin {

bool Arguments::take(std::string_view keyword) {
  if (empty() || to_lower(words_.front()) != keyword) return false;
  words_ = words_.subspan(1);
  return true;
}

std::string Arguments::word(std::string_view what) {
  if (empty()) refuse(fmt::format("{} is missing", what));
  return std::exchange(words_, words_.subspan(1)).front();
}

u32 Arguments::hex(std::string_view what, u32 most) {
  const std::string text = word(what);
  const auto value = conf::parse_hex(text);
  if (value && *value <= most) return static_cast<u32>(*value);
  refuse(fmt::format("{} \"{}\" must be hexadecimal, up to {:X}", what, text, most));
}

u32 Arguments::count(std::string_view what, std::size_t most) {
  const std::string text = word(what);
  const auto value = parse_number(text);
  if (value && *value >= 1 && *value <= most) return static_cast<u32>(*value);
  refuse(fmt::format("{} \"{}\" must be from 1 to {}", what, text, most));
}

void Arguments::end() const {
  if (!empty()) refuse(fmt::format("\"{}\" is one word too many", words_.front()));
}

void Arguments::refuse(const std::string& cause) const {
  throw Error(fmt::format("{}; use {}", printable(cause), usage_));
}

}  // namespace fep::plugin
