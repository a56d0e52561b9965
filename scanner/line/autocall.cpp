#include "scanner/line/autocall.hpp"

#include <utility>

namespace fep::scanner {
namespace {

using namespace std::chrono_literals;

constexpr u8 digit_bits = 0x0F;
constexpr u8 end_of_number = 0x0C;
/// With no end-of-number digit, a pause of this length ends the number.
constexpr emu::Time end_of_dialling = 200ms;

}  // namespace

AutocallUnit::AutocallUnit(emu::Clock& clock, Line& line, Notices& notices, emu::Callback changed)
    : line_(line),
      notices_(notices),
      changed_(std::move(changed)),
      pause_(clock, [this] { digits_paused(); }) {
  line_.watch([this] { line_changed(); });
}

AutocallUnit::Leads AutocallUnit::leads() const {
  const bool requested = state_ != State::idle;
  return {.power = true,
          .call_request = requested,
          .line_occupied = requested || line_.dsr(),
          .present_next_digit = state_ == State::collecting && !digit_present_,
          .digit_present = digit_present_,
          .connected = state_ == State::calling && line_.call() == Line::Call::answered,
          .abandon = state_ == State::abandoned};
}

void AutocallUnit::set_call_request(bool on) {
  if (on == (state_ != State::idle)) return;
  digits_.clear();
  pause_.stop();
  if (on) {
    state_ = line_.connected() ? State::abandoned : State::collecting;
  } else {
    state_ = State::idle;
    line_.release_call();
  }
}

void AutocallUnit::set_digit_present(bool on, u8 digit) {
  if (std::exchange(digit_present_, on) || !on || state_ != State::collecting) return;
  digit &= digit_bits;
  if (digit == end_of_number) return call();
  // The codes above 9 are separators, which wait for a dial tone that is always there.
  if (digit <= 9 && digits_.size() < max_digits) digits_ += static_cast<char>('0' + digit);
  pause_.start(end_of_dialling);
}

// A program may pause in mid-number, so the start of a known number waits for the rest.
void AutocallUnit::digits_paused() {
  const auto& directory = line_.options().autocall->directory;
  const auto nearest = directory.lower_bound(digits_);
  const bool unfinished = nearest != directory.end() && nearest->first != digits_ &&
                          nearest->first.starts_with(digits_);
  if (!unfinished) call();
}

void AutocallUnit::call() {
  pause_.stop();
  const auto& directory = line_.options().autocall->directory;
  const auto entry = directory.find(digits_);
  if (entry == directory.end()) notices_.unknown_number(line_.options().address, digits_);
  state_ = entry == directory.end() || line_.connected() ? State::abandoned : State::calling;
  if (state_ == State::calling) line_.place_call(entry->second);
  line_changed();
}

void AutocallUnit::line_changed() {
  if (state_ == State::calling && line_.call() == Line::Call::failed) {
    state_ = State::abandoned;
    notices_.call_failed(line_.options().address, digits_,
                         line_.options().autocall->directory.at(digits_));
  }
  changed_();
}

}  // namespace fep::scanner
