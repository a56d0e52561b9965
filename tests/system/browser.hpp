// Headless Chromium with one page, worked through the DevTools protocol on a pipe. Its calls wait,
// and throw if they fail. FEP3705_CHROMIUM names another than the one in PATH.
#pragma once

#include "tests/ibm/process.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {

class Browser {
 public:
  explicit Browser(const std::string& url);
  ~Browser();

  /// The value of a JavaScript expression as text. Use single quotes in it; `$` is querySelector.
  std::string value(const std::string& expression);
  /// Waits until the expression is true.
  void await(const std::string& expression);

  /// With the mouse, in the middle of the element.
  void click(const std::string& selector);
  /// A character, or "Tab", "Enter", "ArrowLeft" or "ArrowRight".
  void press(const std::string& key);
  /// Presses Tab until the element has the focus.
  void tab_to(const std::string& id);

  void save_screenshot(const std::filesystem::path& png);

 private:
  std::string call(const std::string& method, const std::string& parameters);

  Scratch profile_;
  Process process_;
  std::string session_;
  int calls_ = 0;
};

}  // namespace fep::test
