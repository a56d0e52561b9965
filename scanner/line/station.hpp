// Where a line meets what hangs on it. Above this, a scanner sees characters or bits and modem
// leads; below it, a station sees frames or bytes and a call that is up or down.
#pragma once

#include <string>

#include "emu/base/types.hpp"

namespace fep::scanner {

enum class Protocol { sdlc, bsc, start_stop };

/// The line, as its station sees it. None of these calls back into the station before it returns.
class Wire {
 public:
  virtual ~Wire() = default;

  /// Queues input for the scanner, which takes it as fast as the program does.
  /// SDLC: one frame, from address to FCS. BSC: the line's bytes, SYNs and checks included, in any
  /// pieces. Start-stop: characters as the PDF holds them, parity included.
  virtual void send(ByteView bytes) = 0;
  /// BSC: the transmission is over, so after what is queued the line rests at mark.
  virtual void end_transmission() = 0;
  /// Start-stop: a long space. One that follows another in the queue merges with it.
  virtual void send_break() = 0;
  /// Bytes queued. A station stops reading its socket while this is large; see Station::drained.
  virtual std::size_t backlog() const = 0;

  /// Whether the far end is there. That is data set ready and carrier on a leased line (with SDLC,
  /// carrier alone), and a call on a switched one: it rings until the program raises DTR.
  virtual void set_connected(bool connected) = 0;
  /// While on, the transmitter waits: the station's socket is not taking its output.
  virtual void set_congested(bool congested) = 0;
};

class Station {
 public:
  virtual ~Station() = default;

  virtual Protocol protocol() const = 0;
  /// Start-stop: the bits between start and stop, parity included.
  virtual int character_bits() const { return 8; }
  /// Called once, before anything else. The wire outlasts the station.
  virtual void attach(Wire& wire) = 0;

  /// What the scanner transmitted, in the forms of Wire::send. The station may answer at once.
  virtual void receive(ByteView bytes) = 0;
  /// The scanner has stopped transmitting: it turned the line, or idles between frames.
  virtual void transmission_ended() {}
  /// Start-stop: one long space, however many character times it lasted.
  virtual void receive_break() {}
  /// The backlog has gone down to nothing.
  virtual void drained() {}

  /// The program raised or dropped DTR. An IPL drops it.
  virtual void terminal_ready(bool /*on*/) {}
  /// Drops every client or partner: the operator said so, or DTR fell during a switched call.
  virtual void hang_up() = 0;
  /// Autocall: calls "host:port", then Wire::set_connected says how that went, either way.
  /// False if this kind of station cannot call.
  virtual bool dial(const std::string& /*endpoint*/) { return false; }

  /// One line of plain text for each client, session or partner, for the operator.
  virtual std::vector<std::string> sessions() const = 0;
};

}  // namespace fep::scanner
