// A line: the line set and modem between a scanner's interface and a station.
#pragma once

#include <functional>
#include <memory>

#include "emu/clock.hpp"
#include "scanner/line/options.hpp"
#include "scanner/line/station.hpp"

namespace fep::scanner {

struct Leads {
  bool dtr = false;
  bool rts = false;
  bool dsr = false;
  bool cts = false;
  bool carrier = false;
  bool ring = false;
};

/// Messages are SDLC frames, or transmissions on other lines.
struct Traffic {
  u64 bytes_sent = 0;
  u64 bytes_received = 0;
  u64 messages_sent = 0;
  u64 messages_received = 0;
};

/// As the controller sees it.
enum class Direction { sent, received };

class Line final : public Wire {
 public:
  /// Takes what passes between the line and its station, in the forms of Wire::send: on SDLC, one
  /// frame from address to FCS. No bytes at all are a start-stop break.
  using Tap = std::function<void(Direction, ByteView)>;

  Line(emu::Clock& clock, LineOptions options, std::unique_ptr<Station> station);
  /// With a station that someone else owns, and keeps for as long as the line is run.
  Line(emu::Clock& clock, LineOptions options, Station& station);

  const LineOptions& options() const;
  Station& station();
  Protocol protocol() const;
  Leads leads() const;
  const Traffic& traffic() const;
  /// An empty one turns it off.
  void set_tap(Tap tap);

  void send(ByteView bytes) override;
  void end_transmission() override;
  void send_break() override;
  std::size_t backlog() const override;
  void set_connected(bool connected) override;
  void set_congested(bool congested) override;
};

}  // namespace fep::scanner
