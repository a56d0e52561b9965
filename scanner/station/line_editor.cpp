#include "scanner/station/line_editor.hpp"

#include <utility>

namespace fep::scanner {
namespace {

constexpr char rubout = 0x7F;
constexpr char control_u = 0x15;

bool takes_a_column(char key) { return key >= ' ' && key <= '~'; }

}  // namespace

std::optional<LineEditor::Line> LineEditor::type(char key, std::string& echo) {
  const bool after_return = std::exchange(after_return_, key == '\r');
  if (key == '\0' || (key == '\n' && after_return)) return std::nullopt;
  if (key == '\r' || key == '\n') {
    echo += "\r\n";
    return Line{take(), true};
  }
  if (key == '\b' || key == rubout) {
    erase_character(echo);
    return std::nullopt;
  }
  if (key == control_u) {
    erase_line(echo);
    return std::nullopt;
  }
  const Key kind = kind_(key);
  if (kind == Key::ends_line) return Line{take() + key, false};
  if (kind == Key::missing || text_.size() == max_line) {
    echo += '\a';
    return std::nullopt;
  }
  text_ += key;
  if (takes_a_column(key)) echo += key;
  if (key == '\t') echo += ' ';
  return std::nullopt;
}

void LineEditor::erase_character(std::string& echo) {
  if (text_.empty()) return;
  if (takes_a_column(text_.back()) || text_.back() == '\t') echo += "\b \b";
  text_.pop_back();
}

void LineEditor::erase_line(std::string& echo) {
  while (!text_.empty()) erase_character(echo);
}

std::string LineEditor::take() { return std::exchange(text_, {}); }

}  // namespace fep::scanner
