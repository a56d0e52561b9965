#include "scanner/line/bsc.hpp"

#include <array>
#include <bit>
#include <utility>

#include "emu/base/crc.hpp"

namespace fep::scanner::bsc {
namespace {

constexpr u8 ascii_bits = 0x7F;
constexpr u8 parity_bit = 0x80;

/// Whether DLE and this byte make a reply: columns 6 and 7 of EBCDIC, column 3 of ASCII.
bool makes_pair(u8 byte, Code code) {
  const int column = (code == Code::ebcdic ? byte : byte & ascii_bits) / 16;
  return code == Code::ebcdic ? column == 6 || column == 7 : column == 3;
}

std::optional<End> pair_ending(u8 byte, Code code) {
  const Alphabet& chars = alphabet(code);
  if (byte == chars.ack0) return End::ack0;
  if (byte == chars.ack1) return End::ack1;
  if (byte == chars.wack) return End::wack;
  if (byte == chars.rvi) return End::rvi;
  if (byte == chars.eot) return End::disconnect;
  if (makes_pair(byte, code)) return End::other_pair;
  return std::nullopt;
}

std::optional<End> block_ending(u8 byte, const Alphabet& chars) {
  if (byte == chars.etx) return End::etx;
  if (byte == chars.etb) return End::etb;
  if (byte == chars.itb) return End::itb;
  return std::nullopt;
}

Bytes ending_bytes(End end, const Alphabet& chars) {
  switch (end) {
    case End::etx:
      return {chars.etx};
    case End::etb:
      return {chars.etb};
    case End::itb:
      return {chars.itb};
    case End::enq:
      return {chars.enq};
    case End::eot:
      return {chars.eot};
    case End::nak:
      return {chars.nak};
    case End::ack0:
      return {chars.dle, chars.ack0};
    case End::ack1:
      return {chars.dle, chars.ack1};
    case End::wack:
      return {chars.dle, chars.wack};
    case End::rvi:
      return {chars.dle, chars.rvi};
    case End::disconnect:
      return {chars.dle, chars.eot};
    case End::other_pair:
      break;
  }
  throw Error("this BSC ending has no fixed characters");
}

}  // namespace

u8 with_odd_parity(u8 byte) {
  const u8 data = byte & ascii_bits;
  return std::popcount(data) % 2 == 0 ? data | parity_bit : data;
}

std::string_view name(End end) {
  constexpr std::array<std::string_view, 12> names{"ETX",  "ETB", "ITB",     "ENQ",
                                                   "EOT",  "NAK", "ACK0",    "ACK1",
                                                   "WACK", "RVI", "DLE EOT", "DLE pair"};
  return names[static_cast<std::size_t>(end)];
}

void Tracker::reset() {
  state_ = form_ == Form::line ? State::hunt : State::idle;
  escape_ = false;
}

bool Tracker::in_message() const { return state_ != State::hunt && state_ != State::idle; }

Tracker::Step Tracker::put(u8 byte) {
  const bool escaped = std::exchange(escape_, false);
  Step step;
  switch (state_) {
    case State::hunt:
      if (byte == alphabet(code_).syn) state_ = State::idle;
      break;
    case State::idle:
      if (byte == alphabet(code_).syn || byte == pad) break;
      state_ = State::control;
      transparent_ = damaged_ = false;
      crc_ = lrc_ = 0;
      [[fallthrough]];
    case State::control:
      step = in_control(byte, escaped);
      break;
    case State::after_itb:
      if (byte == alphabet(code_).syn) break;
      state_ = State::text;
      transparent_ = damaged_ = false;
      [[fallthrough]];
    case State::text:
      step = in_text(byte, escaped);
      break;
    case State::transparent:
      step = in_transparent(byte, escaped);
      break;
    case State::check:
      step = in_check(byte);
      break;
  }
  escape_ = step.role == Role::escape;
  step.escaped = escaped;
  return step;
}

Tracker::Step Tracker::in_control(u8 byte, bool escaped) {
  const Alphabet& chars = alphabet(code_);
  if (escaped) {
    if (byte == chars.stx) return open_text(true);
    if (const auto end = pair_ending(byte, code_)) return finish(*end);
  }
  if (byte == chars.syn) return {};
  if (byte == chars.dle) return {Role::escape};
  if (byte == chars.soh || byte == chars.stx) return open_text(false);
  if (byte == chars.enq) return finish(End::enq);
  if (byte == chars.eot) return finish(End::eot);
  if (byte == chars.nak) return finish(End::nak);
  if (byte == chars.etx || byte == chars.etb) {
    // No block was opened, so no check follows.
    damaged_ = true;
    return finish(*block_ending(byte, chars));
  }
  return {Role::leading};
}

// The check leaves out only the first SOH or STX of a transmission. A later one counts, and so does
// the DLE before it.
Tracker::Step Tracker::in_text(u8 byte, bool escaped) {
  const Alphabet& chars = alphabet(code_);
  if (byte == chars.syn) return {};
  if (byte == chars.enq) return finish(End::enq);
  if (const auto end = block_ending(byte, chars)) return close_text(byte, *end);
  accumulate(byte);
  if (byte == chars.soh || byte == chars.stx) return open_text(escaped && byte == chars.stx);
  return {byte == chars.dle ? Role::escape : Role::data};
}

Tracker::Step Tracker::in_transparent(u8 byte, bool escaped) {
  const Alphabet& chars = alphabet(code_);
  if (!escaped && byte == chars.dle) return {Role::escape};
  if (escaped && byte != chars.dle) {
    if (byte == chars.syn) return {};
    if (byte == chars.enq) return finish(End::enq);
    if (const auto end = block_ending(byte, chars)) return close_text(byte, *end);
    damaged_ = true;
  }
  accumulate(byte);
  return {Role::data};
}

Tracker::Step Tracker::in_check(u8 byte) {
  if (byte != check_[checked_++]) damaged_ = true;
  if (checked_ < check_.size()) return {Role::check};
  next_block();
  return {Role::check, true};
}

Tracker::Step Tracker::open_text(bool transparent) {
  transparent_ = transparent;
  state_ = transparent ? State::transparent : State::text;
  return {Role::start};
}

Tracker::Step Tracker::close_text(u8 byte, End end) {
  accumulate(byte);
  end_ = end;
  check_ = code_ == Code::ascii && !transparent_ ? Bytes{with_odd_parity(lrc_)}
                                                 : Bytes{byte1(crc_), byte0(crc_)};
  crc_ = lrc_ = 0;
  if (form_ == Form::unchecked) {
    next_block();
    return {Role::ending, true};
  }
  checked_ = 0;
  state_ = State::check;
  return {Role::ending};
}

Tracker::Step Tracker::finish(End end) {
  end_ = end;
  check_.clear();
  reset();
  return {Role::ending, true};
}

void Tracker::next_block() {
  reset();
  if (end_ == End::itb) state_ = State::after_itb;
}

void Tracker::accumulate(u8 byte) {
  crc_ = bsc_crc(crc_, byte);
  lrc_ ^= byte;
}

std::vector<Message> Parser::feed(ByteView bytes) {
  const Alphabet& chars = alphabet(code_);
  std::vector<Message> messages;
  for (const u8 byte : bytes) {
    const Tracker::Step step = tracker_.put(byte);
    if (step.role == Role::leading) keep(message_.leading, byte);
    if (step.role == Role::start || step.role == Role::data) {
      const bool opens_heading = step.role == Role::start && byte == chars.soh && !message_.text;
      const bool in_heading = step.role == Role::data && message_.heading && !message_.text;
      auto& field = opens_heading || in_heading ? message_.heading : message_.text;
      const bool opens = step.role == Role::start && !field;
      if (!field) field.emplace();
      // Outside transparency a DLE that introduces nothing is an ordinary character.
      if (step.escaped && !tracker_.transparent()) keep(*field, chars.dle);
      if (!opens) keep(*field, byte);
    }
    if (!step.complete) continue;
    message_.end = tracker_.end();
    message_.transparent = tracker_.transparent();
    message_.damaged = message_.damaged || tracker_.damaged();
    messages.push_back(std::exchange(message_, {}));
    kept_ = 0;
  }
  return messages;
}

void Parser::keep(Bytes& field, u8 byte) {
  if (kept_ == max_message) {
    message_.damaged = true;
    return;
  }
  ++kept_;
  field.push_back(byte);
}

void Parser::reset() {
  tracker_.reset();
  message_ = {};
  kept_ = 0;
}

bool Framer::put(u8 byte, Bytes& line) {
  const u8 syn = alphabet(code_).syn;
  const bool first = !tracker_.in_message();
  const Tracker::Step step = tracker_.put(byte);
  if (first && step.role == Role::fill) return false;
  if (first) line.insert(line.end(), {syn, syn});
  line.push_back(byte);
  if (!step.complete) return false;
  append(line, tracker_.check());
  if (tracker_.end() != End::itb) {
    line.push_back(pad);
    return true;
  }
  if (tracker_.transparent()) line.insert(line.end(), {syn, syn});
  return false;
}

Bytes unchecked(const Message& message, Code code) {
  const Alphabet& chars = alphabet(code);
  Bytes bytes = message.leading;
  if (message.heading) {
    bytes.push_back(chars.soh);
    append(bytes, *message.heading);
  }
  if (message.text) {
    if (message.transparent) bytes.push_back(chars.dle);
    bytes.push_back(chars.stx);
    for (const u8 byte : *message.text) {
      if (message.transparent && byte == chars.dle) bytes.push_back(byte);
      bytes.push_back(byte);
    }
    if (message.transparent) bytes.push_back(chars.dle);
  }
  append(bytes, ending_bytes(message.end, chars));
  return bytes;
}

Bytes build(std::span<const Message> messages, Code code) {
  Framer framer(code);
  Bytes line;
  for (const Message& message : messages) {
    for (const u8 byte : unchecked(message, code)) framer.put(byte, line);
  }
  return line;
}

Bytes build(const Message& message, Code code) { return build({&message, 1}, code); }

}  // namespace fep::scanner::bsc
