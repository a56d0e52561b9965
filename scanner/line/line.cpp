#include "scanner/line/line.hpp"

#include <array>
#include <utility>

namespace fep::scanner {
namespace {

using Kind = Symbol::Kind;

/// BSC and start-stop output is handed over in pieces of at most this size.
constexpr std::size_t piece = 4096;
/// NCP reads two characters past the end of a BSC message before it hunts again.
constexpr int marks_after_message = 3;

emu::Time time_of_character(u32 speed, const Station& station) {
  if (speed == 0) return {};
  int bits = 8;
  if (station.protocol() == Protocol::start_stop) {
    constexpr u32 fastest_with_two_stop_bits = 110;
    bits = 1 + station.character_bits() + (speed <= fastest_with_two_stop_bits ? 2 : 1);
  }
  return emu::Time(std::chrono::seconds(bits)) / speed;
}

}  // namespace

std::string_view name(Protocol protocol) {
  constexpr std::array<std::string_view, 3> names{"SDLC", "BSC", "start-stop"};
  return names[static_cast<std::size_t>(protocol)];
}

Line::Line(LineOptions options, std::unique_ptr<Station> station)
    : Line(std::move(options), *station) {
  owned_station_ = std::move(station);
}

Line::Line(LineOptions options, Station& station)
    : options_(std::move(options)),
      station_(station),
      protocol_(station.protocol()),
      has_own_modem_(protocol_ == Protocol::sdlc && !options_.switched),
      character_time_(time_of_character(options_.speed, station)) {
  station_.attach(*this);
}

void Line::send(ByteView bytes) {
  if (bytes.empty()) return;
  if (tap_) tap_(Direction::received, bytes);
  traffic_.bytes_received += bytes.size();
  if (protocol_ != Protocol::bsc) ++traffic_.messages_received;
  const bool framed = protocol_ == Protocol::sdlc;
  // A frame is not kept for a program that has yet to enable the line: its sender will repeat it.
  if (framed && !dtr_) return;
  if (framed) input_.push(Symbol::flag());
  for (const u8 byte : bytes) input_.push(Symbol::of(byte));
  if (framed) input_.push(Symbol::flag());
  notify();
}

void Line::end_transmission() {
  if (protocol_ != Protocol::bsc) return;
  ++traffic_.messages_received;
  for (int n = 0; n < marks_after_message; ++n) input_.push(Symbol::mark());
  notify();
}

void Line::send_break() {
  // Breaks are no part of the backlog, so nothing else would keep a client from piling them up.
  if (protocol_ != Protocol::start_stop || input_.back() == Symbol::space()) return;
  if (tap_) tap_(Direction::received, {});
  input_.push(Symbol::space());
  notify();
}

void Line::set_connected(bool connected) {
  if (call_ == Call::calling) call_ = connected ? Call::answered : Call::failed;
  if (connected && !connected_ && !has_own_modem_) input_.clear();
  const bool carries_sessions = options_.switched || protocol_ == Protocol::start_stop;
  if (!connected && dsr() && carries_sessions) call_lost_ = true;
  if (!connected) congested_ = false;
  connected_ = connected;
  notify();
}

void Line::set_congested(bool congested) {
  if (std::exchange(congested_, congested) && !congested) notify();
}

void Line::set_dtr(bool on) {
  if (on == dtr_) return;
  const bool in_call = dsr();
  if (!on) stop_transmitting();
  dtr_ = on;
  call_lost_ = false;
  if (!on) {
    frame_open_ = false;
    if (in_call) discard_input();
    if (in_call && options_.switched) hang_up();
  }
  station_.terminal_ready(on);
  notify();
}

void Line::accept_next_call() {
  if (std::exchange(call_lost_, false)) notify();
}

void Line::hang_up() {
  connected_ = congested_ = false;
  station_.hang_up();
}

void Line::place_call(const std::string& endpoint) {
  call_ = Call::calling;
  call_lost_ = false;
  if (!station_.dial(endpoint)) call_ = Call::failed;
}

void Line::release_call() {
  if (std::exchange(call_, Call::none) == Call::calling) hang_up();
}

Line::Content Line::transmit(Symbol symbol) {
  Content content = Content::fill;
  switch (protocol_) {
    case Protocol::sdlc:
      content = transmit_sdlc(symbol);
      break;
    case Protocol::bsc:
      content = transmit_bsc(symbol.byte);
      break;
    case Protocol::start_stop:
      content = transmit_start_stop(symbol);
      break;
  }
  last_sent_ = symbol;
  if (output_.size() >= piece || character_time_ != emu::Time{}) flush();
  return content;
}

Line::Content Line::transmit_sdlc(Symbol symbol) {
  if (symbol.kind == Kind::byte && frame_open_ && output_.size() < max_frame) {
    output_.push_back(symbol.byte);
    return Content::information;
  }
  frame_open_ = symbol.kind == Kind::flag;
  if (frame_open_ && !output_.empty()) {
    ++traffic_.messages_sent;
    deliver();
    return Content::information;
  }
  output_.clear();
  if (frame_open_ && std::exchange(transmitting_, false)) station_.transmission_ended();
  return Content::fill;
}

Line::Content Line::transmit_bsc(u8 byte) {
  if (!tracker_.in_message()) {
    if (byte == bsc::ebcdic.syn) tracker_ = bsc::Tracker(bsc::Code::ebcdic);
    if (byte == bsc::ascii.syn) tracker_ = bsc::Tracker(bsc::Code::ascii);
  }
  output_.push_back(byte);
  const bsc::Role role = tracker_.put(byte).role;
  if (role == bsc::Role::escape) return Content::undecided;
  // With a SYN that the tracker does not know, only repetition shows that the line is idle.
  const bool fill = role == bsc::Role::fill && (tracker_.in_message() || byte == last_sent_.byte);
  return fill ? Content::fill : Content::information;
}

Line::Content Line::transmit_start_stop(Symbol symbol) {
  if (symbol.kind == Kind::byte) {
    output_.push_back(symbol.byte);
    return Content::information;
  }
  flush();
  if (symbol.kind == Kind::space && last_sent_ != symbol) {
    if (tap_) tap_(Direction::sent, {});
    station_.receive_break();
  }
  return Content::fill;
}

void Line::flush() {
  if (protocol_ != Protocol::sdlc && !output_.empty()) deliver();
}

void Line::deliver() {
  if (tap_) tap_(Direction::sent, output_);
  traffic_.bytes_sent += output_.size();
  transmitting_ = true;
  station_.receive(output_);
  output_.clear();
}

void Line::stop_transmitting() {
  flush();
  frame_open_ = last_sent_ == Symbol::flag();
  output_.clear();
  tracker_.reset();
  if (!frame_open_) last_sent_ = {};
  if (!std::exchange(transmitting_, false)) return;
  if (protocol_ != Protocol::sdlc) ++traffic_.messages_sent;
  station_.transmission_ended();
}

Symbol Line::receive() {
  const Symbol symbol = input_.pop();
  if (symbol.kind == Kind::byte && input_.bytes() == 0) station_.drained();
  return symbol;
}

void Line::discard_input() {
  const bool had_bytes = input_.bytes() != 0;
  input_.clear();
  if (had_bytes) station_.drained();
}

void Line::notify() const {
  for (const emu::Callback& watcher : watchers_) watcher();
}

}  // namespace fep::scanner
