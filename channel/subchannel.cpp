#include "channel/subchannel.hpp"

#include <fmt/core.h>

#include <utility>

#include "channel/adapter.hpp"

namespace fep::channel {
namespace {

// Long enough for the slowest line to send what the emulation program has buffered.
constexpr std::chrono::seconds halt_patience{3};

}  // namespace

Subchannel::Subchannel(Adapter& adapter, const Address& address)
    : adapter_(adapter),
      address_(address),
      delivery_(adapter.machine().clock(), [this] { deliver(); }),
      halt_timer_(adapter.machine().clock(), [this] { give_up_halt(); }) {}

void Subchannel::connect(Host* host) {
  if (host_) reset();
  host_ = host;
}

void Subchannel::start(const Ccw& ccw) {
  if (ccw_ || undelivered_) throw Error(describe(address_) + ": a CCW is under way already");
  ccw_ = ccw;
  moved_ = 0;
  if (state_ == State::idle) {
    state_ = State::selecting;
    code_ = ccw.code;
    outcome_ = {};
    wrote_ = halted_ = halt_pending_ = false;
  }
  trace({.kind = Event::Kind::started, .code = code_, .count = ccw.data.size()});
  if (state_ == State::ended) return end_ccw();
  adapter_.wake(*this);
}

void Subchannel::end_program() {
  if (state_ == State::idle && !chaining_) return;
  abandon();
}

void Subchannel::halt() {
  if (!selecting() && !active()) return;
  trace({.kind = Event::Kind::halt});
  if (std::exchange(halted_, true)) return;
  halt_pending_ = true;
  halt_timer_.start(halt_patience);
  adapter_.wake(*this);
}

void Subchannel::reset() {
  trace({.kind = Event::Kind::reset});
  if (adapter_.enabled(address_.side)) reset_pending_ = true;
  undelivered_.reset();
  unsolicited_ = 0;
  abandon();
}

// A command that the host walks away from is reset, so that the program forgets it too.
void Subchannel::abandon() {
  if (active()) reset_pending_ = true;
  state_ = State::idle;
  ccw_.reset();
  chaining_ = false;
  halt_timer_.stop();
  adapter_.wake(*this);
}

void Subchannel::give_up_halt() {
  if (active()) {
    adapter_.machine().log().warning(
        201, fmt::format("channel {}: the program did not end command {:02X} within {} s of a "
                         "halt; the subchannel has been reset",
                         describe(address_), code_, halt_patience.count()));
    reset_pending_ = true;
  }
  end_command(status::done);
  adapter_.wake(*this);
}

bool Subchannel::take_reset() { return std::exchange(reset_pending_, false); }

bool Subchannel::take_halt() { return active() && std::exchange(halt_pending_, false); }

void Subchannel::answer(u8 status) { end_command(status); }

void Subchannel::cut_off() {
  if (active()) {
    reset_pending_ = true;
    adapter_.wake(*this);
  }
  if (selecting() || active()) end_command(0, true);
}

void Subchannel::present(u8 status) {
  const Latches bits(status);
  const bool refuses =
      bits.has(status::unit_check | status::unit_exception) && !bits.has(status::channel_end);
  if (active() && (bits.has(status::device_end) || refuses)) {
    end_command(status | status::done);
  } else if (active() && bits.has(status::channel_end)) {
    outcome_.status |= status;
  } else if (!reset_pending_ && host_ && adapter_.enabled(address_.side)) {
    unsolicited_ |= status;
    delivery_.post();
  }
}

Subchannel::Flow Subchannel::flow(Direction direction) {
  if (!active() || is_input(code_) != (direction == Direction::outbound)) return Flow::stop;
  if (halted_) {
    halt_pending_ = false;  // The stop tells the program.
    return Flow::stop;
  }
  if (ccw_) advance(0);
  if (!ccw_) return Flow::wait;
  if (!exhausted()) return Flow::go;
  outcome_.more = true;
  return Flow::stop;
}

void Subchannel::advance(std::size_t count) {
  moved_ += count;
  if (count != 0 && !is_input(code_)) wrote_ = true;
  if (ccw_->chain_data && window().empty()) end_ccw();
}

void Subchannel::end_command(u8 status, bool not_operational) {
  state_ = State::ended;
  outcome_.status = not_operational ? 0 : outcome_.status | status;
  outcome_.not_operational = not_operational;
  halt_timer_.stop();
  if (wrote_) adapter_.machine().clock().announce_input();
  if (ccw_) end_ccw();
}

void Subchannel::end_ccw() {
  Ending ending;
  if (state_ == State::ended) {
    ending = outcome_;
    state_ = State::idle;
    chaining_ =
        ccw_->chain_command && !halted_ && (ending.status & ~status::modifier) == status::done;
    if (native() && !chaining_) adapter_.released();
  }
  ending.moved = moved_;
  undelivered_ = Event{.kind = Event::Kind::ended,
                       .code = code_,
                       .count = ccw_->data.size(),
                       .ending = ending,
                       .data = ccw_->data.first(moved_)};
  ccw_.reset();
  delivery_.post();
}

// One thing at a time: the host may reset or disconnect when it is called.
void Subchannel::deliver() {
  if (const auto event = std::exchange(undelivered_, std::nullopt)) {
    if (unsolicited_ != 0) delivery_.post();
    trace(*event);
    if (host_) host_->ended(event->ending);
  } else if (const u8 status = std::exchange(unsolicited_, 0); status != 0) {
    trace({.kind = Event::Kind::unsolicited, .ending = {.status = status}});
    if (host_) host_->unsolicited(status);
  }
}

void Subchannel::trace(Event event) const {
  event.address = address_;
  if (adapter_.tap()) adapter_.tap()(event);
}

}  // namespace fep::channel
