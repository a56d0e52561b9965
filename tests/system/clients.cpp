#include "tests/system/clients.hpp"

#include <fmt/core.h>

namespace fep::test {
namespace {

// Without aidWait, Enter returns at once, and a host that never answers is a failure, not a hang.
std::vector<std::string> s3270_command(const std::vector<std::string>& options) {
  std::vector<std::string> words = {"s3270", "-clear", "aidWait"};
  words.insert(words.end(), options.begin(), options.end());
  return words;
}

}  // namespace

S3270::S3270(const std::vector<std::string>& options) : process_(s3270_command(options)) {}

// The answer is lines of data, a line of status, and "ok" or "error".
bool S3270::attempt(std::string_view text, std::string& data) {
  constexpr std::string_view label = "data: ";
  process_.write(fmt::format("{}\n", text));
  for (;;) {
    const std::string line = process_.expect("\n", 2 * generous);
    if (line.starts_with(label)) data += line.substr(label.size());
    if (line == "ok\n" || line == "error\n") return line == "ok\n";
  }
}

std::string S3270::action(std::string_view text) {
  std::string data;
  if (!attempt(text, data)) process_.fail(fmt::format("failed in {}", text));
  return data;
}

void S3270::connect(int port, std::string_view prefix) {
  action(fmt::format("Connect(\"{}127.0.0.1:{}\")", prefix, port));
}

std::string S3270::await(std::string_view text, Patience patience) {
  const auto end = std::chrono::steady_clock::now() + patience;
  for (;;) {
    std::string shown = screen();
    if (shown.find(text) != std::string::npos) return shown;
    if (std::chrono::steady_clock::now() > end) {
      process_.fail(fmt::format("did not show \"{}\"", text));
    }
    attempt("Wait(1,Output)", shown);
  }
}

void S3270::enter(std::string_view text) {
  action(fmt::format("Wait({},Unlock)", generous / std::chrono::seconds(1)));
  if (!text.empty()) action(fmt::format("String(\"{}\")", text));
  action("Enter()");
}

Telnet::Telnet(int port)
    : Process({"telnet", "127.0.0.1", std::to_string(port)}, {.terminal = true}) {
  line_after("Escape character is");
}

void Telnet::escape(std::string_view command) {
  write("\x1D");
  expect("telnet> ");
  write(fmt::format("{}\r", command));
}

}  // namespace fep::test
