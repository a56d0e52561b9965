#include "scanner/net/telnet.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace fep::scanner::net {
namespace {

using Command = Telnet::Command;
using Kind = Telnet::Event::Kind;

constexpr u8 code(Command command) { return static_cast<u8>(command); }
constexpr u8 iac = code(Command::iac);

void append_doubled(Bytes& to, ByteView data) {
  to.reserve(to.size() + data.size() + 2);
  for (const u8 byte : data) {
    to.push_back(byte);
    if (byte == iac) to.push_back(iac);
  }
}

}  // namespace

std::optional<Telnet::Event> Telnet::next(ByteView& input) {
  while (!input.empty()) {
    if (state_ == State::data && input.front() != iac) {
      const ByteView data(input.begin(), std::ranges::find(input, iac));
      input = input.subspan(data.size());
      return Event{.kind = Kind::data, .bytes = data};
    }
    const u8& byte = input.front();
    input = input.subspan(1);
    std::optional<Event> event;
    switch (state_) {
      case State::data:
        state_ = State::command;
        break;
      case State::command:
        event = after_iac(byte);
        break;
      case State::option:
        state_ = State::data;
        event = negotiate(Option{byte});
        break;
      case State::parameters:
        if (byte == iac) {
          state_ = State::parameters_command;
        } else {
          event = keep_parameter(byte);
        }
        break;
      case State::parameters_command:
        if (byte == iac) {
          state_ = State::parameters;
          event = keep_parameter(byte);
        } else {
          // Any command but SE abandons the subnegotiation.
          event = byte == code(Command::subnegotiation_end) ? end_parameters() : after_iac(byte);
        }
        break;
    }
    if (event) return event;
  }
  return std::nullopt;
}

std::optional<Telnet::Event> Telnet::after_iac(const u8& byte) {
  state_ = State::data;
  verb_ = Command{byte};
  if (verb_ == Command::iac) return Event{.kind = Kind::data, .bytes = ByteView(&byte, 1)};
  if (verb_ >= Command::will) {
    state_ = State::option;
  } else if (verb_ == Command::subnegotiation) {
    state_ = State::parameters;
    parameters_.clear();
    overflowed_ = false;
  } else if (verb_ >= Command::end_of_record && verb_ != Command::subnegotiation_end) {
    return Event{.kind = Kind::command, .command = verb_};
  }
  return std::nullopt;
}

std::optional<Telnet::Event> Telnet::keep_parameter(u8 byte) {
  if (parameters_.size() <= max_subnegotiation) {
    parameters_.push_back(byte);
  } else if (!std::exchange(overflowed_, true)) {
    return Event{.kind = Kind::overflow, .option = Option{parameters_.front()}};
  }
  return std::nullopt;
}

std::optional<Telnet::Event> Telnet::end_parameters() {
  state_ = State::data;
  if (parameters_.empty() || overflowed_) return std::nullopt;
  const Option option{parameters_.front()};
  if (!enabled(Side::ours, option) && !enabled(Side::theirs, option)) return std::nullopt;
  return Event{
      .kind = Kind::subnegotiation, .bytes = ByteView(parameters_).subspan(1), .option = option};
}

std::optional<Telnet::Event> Telnet::negotiate(Option option) {
  using enum Agreement::State;
  const Side side = verb_ == Command::will || verb_ == Command::wont ? Side::theirs : Side::ours;
  const bool on = verb_ == Command::will || verb_ == Command::do_it;
  const auto found = options_.find({side, option});
  if (found == options_.end()) {
    // A client that sends a timing mark after an interrupt drops our output until it is answered.
    if (on) say(side, option, side == Side::ours && option == Option::timing_mark);
    return std::nullopt;
  }
  Agreement& agreement = found->second;
  const auto settle = [&](bool result) {
    agreement.state = result ? yes : no;
    return Event{.kind = result ? Kind::enabled : Kind::disabled, .side = side, .option = option};
  };
  switch (agreement.state) {
    case no:
      if (!on) break;
      say(side, option, agreement.allowed);
      if (agreement.allowed) return settle(true);
      break;
    case yes:
      if (on) break;
      say(side, option, false);
      return settle(false);
    case want_no:
      if (on || !agreement.wanted) return settle(on && agreement.wanted);
      agreement.state = want_yes;
      say(side, option, true);
      break;
    case want_yes:
      if (!on || agreement.wanted) return settle(on);
      agreement.state = want_no;
      say(side, option, false);
      break;
  }
  return std::nullopt;
}

void Telnet::allow(Side side, Option option) { options_[{side, option}].allowed = true; }

void Telnet::request(Side side, Option option, bool on) {
  using enum Agreement::State;
  Agreement& agreement = options_[{side, option}];
  agreement.allowed = agreement.wanted = on;
  if (agreement.state != (on ? no : yes)) return;
  agreement.state = on ? want_yes : want_no;
  say(side, option, on);
}

bool Telnet::enabled(Side side, Option option) const {
  const auto found = options_.find({side, option});
  return found != options_.end() && found->second.state == Agreement::State::yes;
}

void Telnet::say(Side side, Option option, bool on) {
  const Command verb = side == Side::ours ? (on ? Command::will : Command::wont)
                                          : (on ? Command::do_it : Command::dont);
  connection_.send(std::array{iac, code(verb), static_cast<u8>(option)});
}

void Telnet::send(ByteView data) {
  Bytes output;
  append_doubled(output, data);
  connection_.send(output);
}

void Telnet::send_record(ByteView data) {
  Bytes output;
  append_doubled(output, data);
  append(output, std::array{iac, code(Command::end_of_record)});
  connection_.send(output);
}

void Telnet::send_subnegotiation(Option option, ByteView parameters) {
  Bytes output{iac, code(Command::subnegotiation), static_cast<u8>(option)};
  append_doubled(output, parameters);
  append(output, std::array{iac, code(Command::subnegotiation_end)});
  connection_.send(output);
}

}  // namespace fep::scanner::net
