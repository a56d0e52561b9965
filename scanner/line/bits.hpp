// The bits of a line: start and stop bits, character phase, zero insertion and NRZI. Only a Type 1
// scanner needs them. True is mark.
#pragma once

#include "scanner/line/station.hpp"
#include "scanner/line/symbol.hpp"

namespace fep::scanner {

/// Finds the symbols in what a program transmits.
class BitDecoder {
 public:
  /// What one bit completed: usually nothing, and at most two SYNs.
  struct Result {
    Symbol symbol{};
    int count = 0;
  };

  BitDecoder(Protocol protocol, int character_bits)
      : protocol_(protocol), character_bits_(character_bits) {}

  Result put(bool level);
  /// Forgets the phase, for a new transmission.
  void reset();
  /// Whether the bits are outside any character.
  bool idle() const { return !in_phase_; }
  /// Whether the last SDLC transmission was in NRZI, which its first flag shows.
  bool nrzi() const { return nrzi_; }

 private:
  Result put_start_stop(bool level);
  Result put_bsc(bool level);
  Result put_sdlc(bool level);
  void shift_in(bool level);
  /// Shifts in a bit of a synchronous character, which the eighth completes.
  Result assemble(bool level);

  Protocol protocol_;
  int character_bits_;
  bool in_phase_ = false;
  bool last_level_ = true;
  bool nrzi_ = false;
  u16 window_ = 0xFFFF;       ///< The last 16 levels; the latest is the highest.
  u16 nrzi_window_ = 0xFFFF;  ///< The same, decoded from NRZI.
  u32 bits_ = 0;
  int count_ = 0;
  int ones_ = 0;
};

/// Makes the bits that a program receives.
class BitEncoder {
 public:
  BitEncoder(Protocol protocol, int character_bits)
      : protocol_(protocol), character_bits_(character_bits) {}

  bool empty() const { return count_ == 0; }
  /// Only when empty.
  void load(Symbol symbol);
  /// The next level, which on an empty encoder is that of a resting line.
  bool take(bool nrzi);
  void clear();

 private:
  void append(u32 bits, int count);

  Protocol protocol_;
  int character_bits_;
  u64 bits_ = 0;
  int count_ = 0;
  int ones_ = 0;
  bool level_ = true;
  bool rested_ = true;
};

}  // namespace fep::scanner
