// What passes along a line in one character time, and a queue of it.
#pragma once

#include "emu/base/types.hpp"

namespace fep::scanner {

struct Symbol {
  enum class Kind : u8 {
    none,   ///< Receiving: nothing has come yet.
    byte,   ///< A character.
    flag,   ///< SDLC.
    mark,   ///< All ones: a resting line, a start-stop pad, an SDLC abort.
    space,  ///< Start-stop: break.
  };

  Kind kind = Kind::none;
  u8 byte = 0;

  static constexpr Symbol of(u8 byte) { return {Kind::byte, byte}; }
  static constexpr Symbol flag() { return {Kind::flag, 0x7E}; }
  static constexpr Symbol mark() { return {Kind::mark, 0xFF}; }
  static constexpr Symbol space() { return {Kind::space, 0x00}; }
  constexpr bool operator==(const Symbol&) const = default;
};

/// First in, first out. Once it has grown to fit the traffic it allocates nothing.
class SymbolQueue {
 public:
  /// Past this, more is lost, as on a line that nobody listens to.
  static constexpr std::size_t capacity = std::size_t{1} << 20;

  bool empty() const { return next_ == symbols_.size(); }
  /// How many of the symbols are characters.
  std::size_t bytes() const { return bytes_; }

  void push(Symbol symbol) {
    if (symbols_.size() - next_ >= capacity) return;
    if (next_ > symbols_.size() / 2) drop_taken();
    symbols_.push_back(symbol);
    count(symbol, 1);
  }

  Symbol front() const { return empty() ? Symbol{} : symbols_[next_]; }
  Symbol back() const { return empty() ? Symbol{} : symbols_.back(); }

  Symbol pop() {
    if (empty()) return {};
    count(symbols_[next_], -1);
    return symbols_[next_++];
  }

  /// Takes out every break, wherever it is. False if there was none.
  bool remove_spaces() {
    if (spaces_ == 0) return false;
    drop_taken();
    std::erase(symbols_, Symbol::space());
    spaces_ = 0;
    return true;
  }

  void clear() {
    symbols_.clear();
    next_ = bytes_ = spaces_ = 0;
  }

 private:
  void drop_taken() {
    symbols_.erase(symbols_.begin(), symbols_.begin() + static_cast<std::ptrdiff_t>(next_));
    next_ = 0;
  }

  void count(Symbol symbol, int change) {
    if (symbol.kind == Symbol::Kind::byte) bytes_ += static_cast<std::size_t>(change);
    if (symbol.kind == Symbol::Kind::space) spaces_ += static_cast<std::size_t>(change);
  }

  std::vector<Symbol> symbols_;
  std::size_t next_ = 0;
  std::size_t bytes_ = 0;
  std::size_t spaces_ = 0;
};

}  // namespace fep::scanner
