#include "scanner/line/bits.hpp"

#include <utility>

#include "scanner/line/bsc.hpp"

namespace fep::scanner {
namespace {

/// SDLC inserts a zero after this many ones. One more makes a flag, and two an abort.
constexpr int most_ones = 5;
/// A break lasts for three characters.
constexpr int break_bits = 30;

u16 shifted(u16 window, bool level) {
  return static_cast<u16>(window >> 1 | (level ? bit(0, 0) : 0));
}

}  // namespace

void BitDecoder::reset() {
  in_phase_ = false;
  last_level_ = true;
  window_ = nrzi_window_ = 0xFFFF;
}

BitDecoder::Result BitDecoder::put(bool level) {
  window_ = shifted(window_, level);
  nrzi_window_ = shifted(nrzi_window_, level == last_level_);
  const Result result = protocol_ == Protocol::start_stop ? put_start_stop(level)
                        : protocol_ == Protocol::bsc      ? put_bsc(level)
                                                          : put_sdlc(level);
  last_level_ = level;
  return result;
}

void BitDecoder::shift_in(bool level) { bits_ |= u32{level} << count_++; }

BitDecoder::Result BitDecoder::assemble(bool level) {
  shift_in(level);
  if (count_ < 8) return {};
  count_ = 0;
  return {Symbol::of(byte1(std::exchange(bits_, 0))), 1};
}

BitDecoder::Result BitDecoder::put_start_stop(bool level) {
  if (!in_phase_) {
    in_phase_ = !level && last_level_;
    bits_ = 0;
    count_ = 0;
    return {};
  }
  if (count_ < character_bits_) {
    shift_in(level);
    return {};
  }
  in_phase_ = false;
  return {level ? Symbol::of(byte1(bits_)) : Symbol::space(), 1};
}

BitDecoder::Result BitDecoder::put_bsc(bool level) {
  if (!in_phase_) {
    const u8 last = byte0(window_);
    in_phase_ = last == byte1(window_) && (last == bsc::ebcdic.syn || last == bsc::ascii.syn);
    bits_ = 0;
    count_ = 0;
    return {Symbol::of(last), in_phase_ ? 2 : 0};
  }
  return assemble(level);
}

BitDecoder::Result BitDecoder::put_sdlc(bool level) {
  const u8 flag = Symbol::flag().byte;
  if (!in_phase_ && byte0(window_) != flag && byte0(nrzi_window_) != flag) return {};
  if (!in_phase_) nrzi_ = byte0(window_) != flag;
  const bool one = nrzi_ ? level == last_level_ : level;
  if (byte0(nrzi_ ? nrzi_window_ : window_) == flag) {
    in_phase_ = true;
    bits_ = 0;
    count_ = ones_ = 0;
    return {Symbol::flag(), 1};
  }
  const int ones_before = std::exchange(ones_, one ? ones_ + 1 : 0);
  if (ones_ > most_ones + 1) {
    in_phase_ = false;
    return {Symbol::mark(), 1};
  }
  if (ones_before >= most_ones) return {};
  return assemble(one);
}

void BitEncoder::append(u32 bits, int count) {
  bits_ |= (bits & ((u64{1} << count) - 1)) << count_;
  count_ += count;
}

void BitEncoder::load(Symbol symbol) {
  using Kind = Symbol::Kind;
  if (symbol.kind == Kind::space) {
    append(0, break_bits);
  } else if (protocol_ == Protocol::start_stop && symbol.kind == Kind::byte) {
    append(0, 1);
    append(symbol.byte, character_bits_);
    append(1, 1);
  } else if (protocol_ == Protocol::sdlc && symbol.kind == Kind::byte) {
    for (int n = 0; n < 8; ++n) {
      const u32 one = symbol.byte >> n & 1;
      append(one, 1);
      ones_ = one != 0 ? ones_ + 1 : 0;
      if (ones_ == most_ones) append(0, 1);
      ones_ %= most_ones;
    }
  } else {
    // An NRZI receiver that starts from the wrong level loses the first flag.
    if (symbol.kind == Kind::flag && rested_) append(symbol.byte, 8);
    append(symbol.byte, 8);
    ones_ = 0;
  }
  rested_ = false;
}

bool BitEncoder::take(bool nrzi) {
  bool one = true;
  if (empty()) {
    rested_ = true;
  } else {
    one = (bits_ & 1) != 0;
    bits_ >>= 1;
    --count_;
  }
  level_ = nrzi ? level_ == one : one;
  return level_;
}

void BitEncoder::clear() {
  bits_ = 0;
  count_ = ones_ = 0;
  level_ = rested_ = true;
}

}  // namespace fep::scanner
