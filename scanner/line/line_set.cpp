#include "scanner/line/line_set.hpp"

#include <algorithm>
#include <utility>

namespace fep::scanner {
namespace {

using namespace std::chrono_literals;
using Content = Line::Content;

/// After this many characters of fill in a row, an unpaced line slows to one in `fill_time`.
constexpr int free_fill = 16;
constexpr emu::Time fill_time = 10ms;
/// A paced line that was served late makes up this much lost time.
constexpr emu::Time catch_up = 20ms;
/// NCP believes in a break only if it lasts for two characters.
constexpr int break_characters = 3;

/// The longest that input is held back; for BSC, well inside the three seconds of a reply.
constexpr emu::Time bsc_hold = 500ms;
constexpr emu::Time start_stop_hold = 1s;
/// Two SYNs and a reply to a poll or a block, which fits any buffer.
constexpr int short_reply = 6;
/// A start-stop Read needs time to arrive: after a Write, when NCP has the line merely monitored,
/// and after the first character, which may have ended a Prepare.
constexpr emu::Time time_for_read = 100ms;

/// Whether a symbol proves that the program speaks this protocol. Pads and answer tones do not.
bool is_telling(Protocol protocol, Symbol symbol) {
  if (protocol == Protocol::sdlc) return symbol == Symbol::flag();
  if (protocol == Protocol::start_stop) return symbol.kind == Symbol::Kind::byte;
  return symbol.byte == bsc::ebcdic.syn || symbol.byte == bsc::ascii.syn;
}

}  // namespace

LineSet::LineSet(LineInterfaceBase& base, u16 address, emu::Callback serve)
    : base_(base),
      address_(address),
      task_(base.clock, std::move(serve)),
      timer_(base.clock, [this] { task_.post(); }),
      hold_(base.clock, [this] { hurry(); }) {}

void LineSet::plug(Line& line, Role role) {
  role_ = role;
  if (role == Role::autocall) {
    autocall_ =
        std::make_unique<AutocallUnit>(base_.clock, line, base_.notices, [this] { hurry(); });
  } else {
    line_ = &line;
    line.watch([this] { hurry(); });
  }
}

void LineSet::hurry() {
  if (dozing_) timer_.stop();
  wake();
}

void LineSet::doze(emu::Time duration) {
  if (!ready()) return;
  dozing_ = true;
  timer_.start(duration);
}

void LineSet::spend_character_time(Content content) {
  if (content == Content::information) fill_run_ = 0;
  if (content == Content::fill && fill_run_ <= free_fill) ++fill_run_;
  const emu::Time pace = on_line() ? line_->character_time() : emu::Time{};
  if (pace != emu::Time{}) {
    const emu::Time now = base_.clock.now();
    next_character_ = (next_character_ + catch_up < now ? now : next_character_) + pace;
    dozing_ = false;
    if (next_character_ > now) timer_.start(next_character_ - now);
  } else if (content == Content::fill && fill_run_ > free_fill) {
    flush();
    doze(fill_time);
  }
}

void LineSet::set_mode(u8 mode) {
  const bool dtr = (mode & mode::data_terminal_ready) != 0;
  set_wrap((mode & mode::diagnostic_wrap) != 0);
  if (!line_ && !autocall_ && dtr && !wrapped_) base_.notices.no_line(address_);
  if (!line_ || role_ == Role::receive_leg) return;
  line_->set_dtr(dtr);
}

void LineSet::reset() {
  stop_transmitting();
  set_rts(false);
  set_mode(0);
  if (autocall_) {
    autocall_->set_digit_present(false, 0);
    autocall_->set_call_request(false);
  }
  resting_ = true;
  typing_ = false;
  break_left_ = 0;
  hold_.stop();
}

void LineSet::set_wrap(bool on) {
  if (on == wrapped_) return;
  stop_transmitting();
  wrapped_ = on;
  wrap_input_.clear();
  if (on) {
    base_.wrapped.push_back(this);
  } else {
    std::erase(base_.wrapped, this);
  }
}

void LineSet::set_rts(bool on) {
  rts_ = on;
  if (line_ && role_ != Role::receive_leg) line_->set_rts(on && !wrapped_);
}

void LineSet::await_call() {
  if (line_) line_->accept_next_call();
}

void LineSet::note_modem_check() {
  if (line_ && !line_->options().switched) line_->accept_next_call();
}

void LineSet::begin_transmission() {
  set_rts(true);
  fill_run_ = 0;
  resting_ = true;
  const bool half_duplex = on_line() && role_ == Role::whole_line;
  if (half_duplex && line_->protocol() != Protocol::start_stop) line_->discard_input();
}

void LineSet::transmit(Protocol protocol, Symbol symbol) {
  transmitting_ = true;
  Content content = Content::fill;
  if (wrapped_) {
    for (LineSet* other : base_.wrapped) {
      if (other == this) continue;
      other->wrap_input_.push(symbol);
      other->hurry();
    }
  } else if (line_ && role_ != Role::receive_leg) {
    if (protocol == line_->protocol()) {
      content = line_->transmit(symbol);
    } else if (is_telling(protocol, symbol)) {
      base_.notices.wrong_protocol(address_, protocol, line_->protocol());
    }
  }
  spend_character_time(content);
}

void LineSet::stop_transmitting() {
  if (!std::exchange(transmitting_, false)) return;
  fill_run_ = 0;
  break_left_ = 0;
  if (on_line() && role_ != Role::receive_leg) line_->stop_transmitting();
}

bool LineSet::break_received() {
  if (on_line() && line_->take_break()) break_left_ = break_characters;
  if (break_left_ == 0) return false;
  --break_left_;
  return true;
}

Symbol LineSet::peek() const {
  if (wrapped_) return wrap_input_.front();
  if (hold_.running() && free_characters_ == 0) return {};
  return line_ && role_ != Role::transmit_leg ? line_->input().front() : Symbol{};
}

Symbol LineSet::receive() {
  if (!has_input()) return {};
  const Symbol symbol = wrapped_ ? wrap_input_.pop() : line_->receive();
  resting_ = symbol == Symbol::mark();
  spend_character_time(Content::information);
  if (!wrapped_) note_received();
  return symbol;
}

void LineSet::note_received() {
  if (free_characters_ > 0) --free_characters_;
  if (line_->protocol() != Protocol::start_stop) return;
  const bool first = !std::exchange(typing_, !line_->input().empty());
  if (!typing_) {
    hold_input();
  } else if (first && line_->character_time() == emu::Time{}) {
    awaits_attention_ = false;
    hold_.start(time_for_read);
  }
}

void LineSet::hold_input() {
  if (!on_line() || line_->protocol() == Protocol::sdlc) return;
  const bool bsc = line_->protocol() == Protocol::bsc;
  free_characters_ = bsc ? short_reply : 0;
  awaits_attention_ = true;
  hold_.start(bsc ? bsc_hold : start_stop_hold);
}

void LineSet::attend() {
  if (!std::exchange(awaits_attention_, false) || !hold_.running()) return;
  if (line_->protocol() == Protocol::start_stop) return hold_.start(time_for_read);
  hold_.stop();
  hurry();
}

}  // namespace fep::scanner
