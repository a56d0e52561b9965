// A display while no application has it: lines of text from us or the SSCP, and a place to type.
//
// A TN3270E client that takes BIND images has a mode for that. For any other we draw the screen.
#pragma once

#include <deque>

#include "scanner/net/tn3270.hpp"

namespace fep::scanner {

/// Everything here leaves the keyboard free. A printer is sent nothing.
class Console {
 public:
  explicit Console(net::Tn3270& client) : client_(client) {}

  /// Starts afresh with a message of our own, whose lines end in '\n'.
  void notice(std::string_view message);
  /// Adds EBCDIC text with NL between its lines, or shows a 3270 write as it is.
  void write(ByteView message);
  /// Makes ready for more input. A screen that the user has cleared is drawn again.
  void prompt(bool cleared = false);

 private:
  void draw();

  net::Tn3270& client_;
  std::deque<Bytes> lines_;
  Bytes screen_;  ///< The SSCP's own write, if that came last.
};

}  // namespace fep::scanner
