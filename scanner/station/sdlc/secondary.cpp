#include "scanner/station/sdlc/secondary.hpp"

#include <algorithm>
#include <utility>

#include "scanner/station/sdlc/frame.hpp"

namespace fep::scanner::sdlc {
namespace {

// The last byte of a frame reject.
constexpr u8 invalid_command = 0x01;
constexpr u8 field_not_allowed = 0x02;
constexpr u8 buffer_overrun = 0x04;
constexpr u8 invalid_count = 0x08;

}  // namespace

Drops::Drops(const Site& site, emu::Time poll_hold)
    : hold_(site, poll_hold, [this] { answer(); }) {}

void Drops::receive(ByteView frame) {
  if (frame.size() < shortest_frame || !fcs_is_good(frame)) return;
  const bool poll = Control::parse(frame[1]).poll_final;
  if (poll) hold_.missed();
  const auto found = std::ranges::find_if(stations_, [&](const Secondary* station) {
    return frame[0] == station->address() || frame[0] == all_stations;
  });
  if (found == stations_.end()) return;
  Secondary& station = **found;
  const bool due = station.take(frame[1], information_of(frame));
  // On a duplex link, frames come while a poll is held.
  if (!poll) hold_.stir();
  if (!due) return;
  polled_ = &station;
  if (station.has_news()) {
    answer();
  } else {
    hold_.hold();
  }
}

void Drops::reset() {
  hold_.cancel();
  for (Secondary* station : stations_) station->change_mode(Secondary::Mode::disconnected);
}

void Drops::answer() {
  if (Secondary* station = std::exchange(polled_, nullptr)) station->answer();
}

void Drops::transmit(u8 address, Control control, ByteView information) {
  wire_->send(make_frame(address, control, information));
}

Secondary::Secondary(Drops& line, u8 address, User& user)
    : line_(line), address_(address), user_(user) {
  line_.stations_.push_back(this);
  line_.hold_.set_round(static_cast<int>(line_.stations_.size()));
}

Secondary::~Secondary() {
  std::erase(line_.stations_, this);
  if (line_.polled_ == this) line_.polled_ = nullptr;
}

void Secondary::send(Bytes field) {
  if (!up()) return;
  queue_.push_back(std::move(field));
  line_.hold_.stir();
}

void Secondary::set_busy(bool busy) {
  if (std::exchange(busy_, busy) == busy) return;
  news_ = true;
  line_.hold_.stir();
}

void Secondary::disconnect() {
  if (up()) line_.hold_.stir();
  mode_ = Mode::disconnected;
  reply_.reset();
  queue_.clear();
  outstanding_ = 0;
  oldest_ = expected_ = 0;
  primary_busy_ = news_ = false;
}

void Secondary::change_mode(Mode mode) {
  const bool was_up = up();
  disconnect();
  mode_ = mode;
  if (was_up || up()) user_.link_changed(up());
}

bool Secondary::take(u8 control_byte, ByteView field) {
  const Control control = Control::parse(control_byte);
  if (!control.numbered()) return take_unnumbered(control, field) && control.poll_final;
  if (mode_ == Mode::normal) take_numbered(control, field);
  return control.poll_final;
}

bool Secondary::take_unnumbered(Control control, ByteView field) {
  reply_field_.clear();
  switch (control.kind) {
    case Kind::snrm: {
      const bool accepted = user_.contact_requested();
      change_mode(accepted ? Mode::normal : Mode::disconnected);
      if (up()) reply_ = Kind::ua;
      return accepted;
    }
    case Kind::disc:
      // UA even if already disconnected: NCP takes DM here for a failure of the station.
      change_mode(Mode::disconnected);
      reply_ = Kind::ua;
      return true;
    case Kind::xid: {
      auto identity = user_.identify(field);
      if (!identity) return false;
      reply_ = Kind::xid;
      reply_field_ = std::move(*identity);
      return true;
    }
    case Kind::test:
      reply_ = Kind::test;
      if (field.size() <= max_information) append(reply_field_, field);
      return true;
    default:
      if (mode_ == Mode::normal) reject(control, invalid_command);
      return true;
  }
}

void Secondary::take_numbered(Control control, ByteView field) {
  const bool information = control.kind == Kind::information;
  const auto taken = static_cast<std::size_t>((control.received - oldest_ + modulus) % modulus);
  if (control.kind > Kind::rej) return reject(control, invalid_command);
  if (!information && !field.empty()) return reject(control, invalid_command | field_not_allowed);
  if (field.size() > max_information) return reject(control, buffer_overrun);
  if (taken > outstanding_) return reject(control, invalid_count);

  queue_.erase(queue_.begin(), queue_.begin() + static_cast<std::ptrdiff_t>(taken));
  outstanding_ -= taken;
  oldest_ = control.received;
  // RNR lasts until RR, REJ, or an information frame that polls.
  if (!information || control.poll_final) primary_busy_ = control.kind == Kind::rnr;
  if (taken > 0) {
    line_.hold_.stir();
    user_.acknowledged();
  }
  if (!information || mode_ != Mode::normal) return;
  news_ = true;
  line_.hold_.stir();
  if (busy_ || control.sent != expected_) return;
  expected_ = (expected_ + 1) % modulus;
  user_.information(field);
}

void Secondary::reject(Control control, u8 reason) {
  const int next = (oldest_ + static_cast<int>(outstanding_)) % modulus;
  rejection_ = {control.byte(), Control{.received = expected_, .sent = next}.byte(), reason};
  mode_ = Mode::frame_rejected;
}

void Secondary::answer() {
  news_ = false;
  if (reply_) {
    line_.transmit(address_, {*std::exchange(reply_, std::nullopt), true}, reply_field_);
  } else if (mode_ == Mode::disconnected) {
    line_.transmit(address_, {Kind::dm, true});
  } else if (mode_ == Mode::frame_rejected) {
    line_.transmit(address_, {Kind::frmr, true}, rejection_);
  } else {
    const std::size_t count = can_send() ? std::min(queue_.size(), window) : 0;
    for (std::size_t i = 0; i < count; ++i) {
      const bool last = i + 1 == count && !busy_;
      const int number = (oldest_ + static_cast<int>(i)) % modulus;
      line_.transmit(address_, {Kind::information, last, expected_, number}, queue_[i]);
    }
    outstanding_ = std::max(outstanding_, count);
    if (busy_ || count == 0)
      line_.transmit(address_, {busy_ ? Kind::rnr : Kind::rr, true, expected_});
  }
}

}  // namespace fep::scanner::sdlc
