#include "conf/deck/draft.hpp"

#include <fmt/core.h>

#include "conf/config.hpp"
#include "conf/table.hpp"
#include "emu/base/text.hpp"

namespace fep::conf {

std::string quote(std::string_view text) {
  std::string result = "\"";
  for (const char c : printable(text)) result += c == '"' || c == '\\' ? '?' : c;
  return result + '"';
}

std::string list(const Words& words, bool quoted) {
  std::string text;
  for (const std::string& word : words) {
    text += (text.empty() ? "" : ", ") + (quoted ? quote(word) : word);
  }
  return '[' + text + ']';
}

void Draft::heading(std::string_view name, const Statement& origin, std::string_view remark) {
  origin_ = origin.line;
  add_line("");
  add_line(name, remark);
}

void Draft::put(std::string_view key, const std::string& value, std::string_view remark) {
  add_line(fmt::format("{:<9} = {}", key, value), remark);
}

void Draft::comment(std::string_view text) { add_line("# " + printable(text)); }

void Draft::add_line(std::string_view entry, std::string_view remark) {
  text_ += remark.empty() ? fmt::format("{}\n", entry)
                          : fmt::format("{:<28} # {}\n", entry, printable(remark));
  origins_.push_back(origin_);
  if (text_.size() > max_config_size) {
    refuse(fmt::format("the configuration would pass its limit of {} bytes", max_config_size));
  }
}

void Draft::refuse(std::string_view cause) const { refuse_at(source_, origin_, cause); }

const std::string& Draft::checked_text() const {
  try {
    Config::parse(text_);
  } catch (const Refusal& refusal) {
    refuse_at(source_, origins_.at(static_cast<std::size_t>(refusal.line)), refusal.cause);
  }
  return text_;
}

}  // namespace fep::conf
