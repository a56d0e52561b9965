// A line: the modem and circuit between a scanner's line set and a station. It turns the symbols
// that a scanner transmits into frames or bytes, and the reverse.
//
// Departures from a real line: input waits until the scanner takes it, clear to send follows
// request to send at once, and carrier is on for as long as the far end is connected.
#pragma once

#include <functional>
#include <memory>

#include "emu/clock.hpp"
#include "scanner/line/bsc.hpp"
#include "scanner/line/options.hpp"
#include "scanner/line/station.hpp"
#include "scanner/line/symbol.hpp"

namespace fep::scanner {

/// "SDLC", "BSC" or "start-stop".
std::string_view name(Protocol protocol);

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

  /// A longer SDLC frame is aborted.
  static constexpr std::size_t max_frame = 65536 + 4;

  Line(LineOptions options, std::unique_ptr<Station> station);
  /// With a station that someone else owns, and keeps for as long as the line is run.
  Line(LineOptions options, Station& station);
  Line(const Line&) = delete;
  Line& operator=(const Line&) = delete;

  const LineOptions& options() const { return options_; }
  Station& station() { return station_; }
  Protocol protocol() const { return protocol_; }
  Leads leads() const {
    const bool ready = dsr();
    return {.dtr = dtr_,
            .rts = rts_,
            .dsr = ready,
            .cts = ready && rts_,
            .carrier = ready && connected_,
            .ring = options_.switched && connected_ && !dtr_ && call_ == Call::none};
  }
  const Traffic& traffic() const { return traffic_; }
  /// An empty one turns it off.
  void set_tap(Tap tap) { tap_ = std::move(tap); }

  // The station's side.
  void send(ByteView bytes) override;
  void end_transmission() override;
  void send_break() override;
  std::size_t backlog() const override { return input_.bytes(); }
  void set_connected(bool connected) override;
  void set_congested(bool congested) override;

  // The scanner's side.

  /// Calls back when there is new input, or a lead or the congestion has changed.
  void watch(emu::Callback callback) { watchers_.push_back(std::move(callback)); }
  void set_dtr(bool on);
  void set_rts(bool on) { rts_ = on; }
  bool dsr() const { return dtr_ && !call_lost_ && (connected_ || has_own_modem_); }
  /// The program has seen data set ready fall, or waits for it to rise. Until then it stays off,
  /// so that a new caller never walks into the last one's session.
  void accept_next_call();
  bool congested() const { return congested_; }
  /// Zero on an unpaced line.
  emu::Time character_time() const { return character_time_; }

  enum class Content { information, fill, undecided };
  Content transmit(Symbol symbol);
  /// Hands the station what has been transmitted so far, unless that is part of a frame.
  void flush();
  /// The transmitter has turned, or idles between frames.
  void stop_transmitting();

  const SymbolQueue& input() const { return input_; }
  Symbol receive();
  bool take_break() { return input_.remove_spaces(); }
  void discard_input();

  // The autocall unit's side.
  enum class Call { none, calling, answered, failed };
  void place_call(const std::string& endpoint);
  /// Gives up a call that has not been answered.
  void release_call();
  Call call() const { return call_; }
  bool connected() const { return connected_; }

 private:
  Content transmit_sdlc(Symbol symbol);
  Content transmit_bsc(u8 byte);
  Content transmit_start_stop(Symbol symbol);
  void deliver();
  void hang_up();
  void notify() const;

  const LineOptions options_;
  Station& station_;
  const Protocol protocol_;
  /// A leased SDLC line is ready with nobody at the far end, so polling can wait for a station.
  const bool has_own_modem_;
  const emu::Time character_time_;

  bool dtr_ = false;
  bool rts_ = false;
  bool connected_ = false;
  bool call_lost_ = false;
  bool congested_ = false;
  Call call_ = Call::none;

  SymbolQueue input_;
  Bytes output_;
  Symbol last_sent_;
  bool transmitting_ = false;
  bool frame_open_ = false;
  bsc::Tracker tracker_;

  Traffic traffic_;
  Tap tap_;
  std::vector<emu::Callback> watchers_;
  std::unique_ptr<Station> owned_station_;  ///< Last, so that the wire outlasts it.
};

}  // namespace fep::scanner
