// Real terminal programs. Their calls wait for the other end, so with an S370 make them inside
// S370::during() or S370::serve_during().
#pragma once

#include "tests/ibm/process.hpp"

namespace fep::test {

class S3270 {
 public:
  /// Starts it unconnected. `options` are for its command line, such as {"-model", "3278-2"}.
  explicit S3270(const std::vector<std::string>& options = {"-model", "3278-2"});

  /// Runs an action, such as "PF(3)", and returns its data. Throws if it fails.
  std::string action(std::string_view text);

  /// To 127.0.0.1. `prefix` may choose an LU ("NAME@") or refuse TN3270E ("N:").
  void connect(int port, std::string_view prefix = {});
  void disconnect() { action("Disconnect()"); }

  /// The screen, a line to a row.
  std::string screen() { return action("Ascii()"); }
  /// Waits until the screen shows the text, and returns it. Throws, with the screen, if it does
  /// not.
  std::string await(std::string_view text, Patience patience = generous);
  /// Waits for the keyboard, types at the cursor and presses Enter.
  void enter(std::string_view text);

  Process& process() { return process_; }

 private:
  bool attempt(std::string_view text, std::string& data);

  Process process_;
};

/// Debian's telnet on a pseudo-terminal, connected to 127.0.0.1. write() is its keyboard, where
/// Enter is "\r", and the output is its screen.
class Telnet : public Process {
 public:
  explicit Telnet(int port);

  /// Gives a command at its own prompt, such as "send brk" or "close".
  void escape(std::string_view command);
};

}  // namespace fep::test
