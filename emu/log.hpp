// Messages for the operator. docs/messages.md lists them by number.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace fep::emu {

class Log {
 public:
  /// Takes one line, such as "FEP101I text", with no line end and nothing but printable ASCII.
  using Sink = std::function<void(const std::string& line)>;

  Log() = default;
  explicit Log(Sink sink) : sink_(std::move(sink)) {}

  void info(int number, std::string_view text) const { write(number, 'I', text); }
  void warning(int number, std::string_view text) const { write(number, 'W', text); }
  void error(int number, std::string_view text) const { write(number, 'E', text); }

 private:
  void write(int number, char severity, std::string_view text) const;

  Sink sink_;
};

}  // namespace fep::emu
