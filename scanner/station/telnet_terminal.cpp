#include "scanner/station/telnet_terminal.hpp"

#include <utility>

#include "emu/base/text.hpp"

namespace fep::scanner {
namespace {

using net::Telnet;

constexpr char control_c = 0x03;

/// What a waiting line counts for against the limit, so that empty ones count too.
std::size_t weight(const LineEditor::Line& line) { return line.text.size() + 16; }

}  // namespace

TelnetTerminal::TelnetTerminal(const Site& site, const KeyboardSettings& keyboard)
    : SocketStation(site), keyboard_(keyboard) {}

void TelnetTerminal::drained() {
  on_wire_ = false;
  next_line();
  regulate();
}

void TelnetTerminal::print(std::string_view text) {
  if (!telnet_) return;
  Bytes output;
  for (const u8 byte : as_bytes(text)) {
    if (std::exchange(after_return_, byte == '\r') && byte != '\n') output.push_back(0);
    output.push_back(byte);
  }
  if (!output.empty()) telnet_->send(output);
  regulate();
}

void TelnetTerminal::call_began() {
  telnet_.emplace(*end().connection());
  editor_.emplace([this](char key) { return key_kind(key); });
  telnet_->allow(Telnet::Side::theirs, Telnet::Option::suppress_go_ahead);
  // Together these two put a client into character mode. Without them it edits lines itself.
  telnet_->allow(Telnet::Side::ours, Telnet::Option::suppress_go_ahead);
  if (keyboard_.echo) {
    telnet_->request(Telnet::Side::ours, Telnet::Option::echo);
    telnet_->request(Telnet::Side::ours, Telnet::Option::suppress_go_ahead);
  }
  power_on();
}

void TelnetTerminal::call_ended() {
  telnet_.reset();
  lines_.clear();
  waiting_ = 0;
  on_wire_ = after_return_ = hide_typing_ = false;
}

void TelnetTerminal::take(ByteView from_partner) {
  while (const auto event = telnet_->next(from_partner)) {
    if (event->kind == Telnet::Event::Kind::command) obey(event->command);
    if (event->kind == Telnet::Event::Kind::data) {
      for (const char key : as_text(event->bytes)) press(key);
    }
    show_echo();
  }
}

void TelnetTerminal::second_caller(std::unique_ptr<net::Connection>& connection) {
  connection->send(as_bytes("This line is in use.\r\n"));
}

void TelnetTerminal::press(char key) {
  if (key == control_c) return obey(Telnet::Command::break_key);
  if (keyboard_.upper_case) key = to_upper({&key, 1}).front();
  auto line = editor_->type(key, echo_);
  if (!line) return;
  waiting_ += weight(*line);
  lines_.push_back(std::move(*line));
  next_line();
}

void TelnetTerminal::obey(Telnet::Command command) {
  switch (command) {
    case Telnet::Command::break_key:
    case Telnet::Command::interrupt_process:
      return interrupt(editor_->take());
    case Telnet::Command::erase_character:
      return editor_->erase_character(echo_);
    case Telnet::Command::erase_line:
      return editor_->erase_line(echo_);
    case Telnet::Command::are_you_there:
      return print("\r\n[" + site().name + "]\r\n");
    default:
      return;
  }
}

void TelnetTerminal::show_echo() {
  std::string echo = std::exchange(echo_, {});
  if (hide_typing_) std::erase_if(echo, [](char each) { return each != '\r' && each != '\n'; });
  if (telnet_->enabled(Telnet::Side::ours, Telnet::Option::echo)) print(echo);
}

// One line at a time, so that each ends a Read of its own.
void TelnetTerminal::next_line() {
  if (on_wire_ || lines_.empty()) return;
  on_wire_ = true;
  transmit(lines_.front());
  waiting_ -= weight(lines_.front());
  lines_.pop_front();
}

}  // namespace fep::scanner
