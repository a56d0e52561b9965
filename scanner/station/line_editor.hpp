// The line that a telnet user is typing: backspace, erasing, the three forms of Enter, and echo.
#pragma once

#include <functional>
#include <optional>
#include <string>

namespace fep::scanner {

class LineEditor {
 public:
  /// Past this many characters in a line, a key only rings the bell.
  static constexpr std::size_t max_line = 4096;

  /// What a terminal makes of a key that is not one of the editor's own.
  enum class Key { missing, ordinary, ends_line };

  struct Line {
    std::string text;
    bool entered = false;  ///< By Enter. Otherwise its last character is a key that ends a line.
  };

  explicit LineEditor(std::function<Key(char)> kind) : kind_(std::move(kind)) {}

  /// Appends what the user should see to `echo`, and returns the line if the key finished it.
  std::optional<Line> type(char key, std::string& echo);
  void erase_character(std::string& echo);
  void erase_line(std::string& echo);
  /// Gives up what has been typed, which stays on the screen.
  std::string take();

 private:
  std::function<Key(char)> kind_;
  std::string text_;
  bool after_return_ = false;
};

}  // namespace fep::scanner
