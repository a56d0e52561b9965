// The part of a start-stop terminal that faces a telnet client: negotiation, the line being typed,
// and the lines that wait for the scanner to take them. The terminal's own code is in a subclass.
#pragma once

#include <deque>

#include "scanner/net/telnet.hpp"
#include "scanner/station/line_editor.hpp"
#include "scanner/station/socket_station.hpp"
#include "scanner/station/typewriter.hpp"

namespace fep::scanner {

class TelnetTerminal : public SocketStation {
 public:
  Protocol protocol() const final { return Protocol::start_stop; }
  void drained() override;

 protected:
  TelnetTerminal(const Site& site, const KeyboardSettings& keyboard);

  virtual LineEditor::Key key_kind(char key) const = 0;
  /// Puts a line on the wire, which is empty or holds only what opens a transmission.
  virtual void transmit(const LineEditor::Line& line) = 0;
  /// The break key, with what had been typed and not entered.
  virtual void interrupt(const std::string& typed) = 0;
  /// A client has connected.
  virtual void power_on() {}

  /// A carriage return need not be followed by a line feed.
  void print(std::string_view text);
  /// Whether a line has been entered that the scanner has not taken whole.
  bool typed_ahead() const { return on_wire_ || !lines_.empty(); }

  bool hide_typing_ = false;

 private:
  void call_began() final;
  void call_ended() final;
  void take(ByteView from_partner) final;
  std::size_t waiting_input() const final { return waiting_; }
  void second_caller(std::unique_ptr<net::Connection>& connection) final;

  void press(char key);
  void obey(net::Telnet::Command command);
  void show_echo();
  void next_line();

  KeyboardSettings keyboard_;
  std::optional<net::Telnet> telnet_;
  std::optional<LineEditor> editor_;
  std::string echo_;
  std::deque<LineEditor::Line> lines_;
  std::size_t waiting_ = 0;
  bool on_wire_ = false;
  bool after_return_ = false;
};

}  // namespace fep::scanner
