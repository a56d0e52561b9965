// Main storage and its protection keys.
#pragma once

#include <array>

#include "emu/base/types.hpp"

namespace fep::emu {

/// Who has a protect key, by the address that Output X'73' gives it.
enum class KeyHolder : u8 { level5 = 0, adapter1 = 1, adapter2 = 2, type3_scanner = 4 };

class Storage {
 public:
  static constexpr u32 block_size = 2048;

  explicit Storage(u32 size) : bytes_(size) {}

  u32 size() const { return static_cast<u32>(bytes_.size()); }
  std::span<u8> bytes() { return bytes_; }
  ByteView bytes() const { return bytes_; }
  bool holds(u32 address, std::size_t count) const {
    return address <= size() && count <= size() - address;
  }

  /// Off after an IPL, until the program sets a key.
  bool protection = false;
  std::array<u8, 512> storage_keys{};
  std::array<u8, 8> protect_keys{};

  /// The protect key in force: 0, which may store anywhere, while protection is off.
  u8 key_of(KeyHolder holder) const {
    return protection ? protect_keys[static_cast<std::size_t>(holder)] : 0;
  }
  bool may_store(u32 address, u8 protect_key) const {
    constexpr u8 open_to_all = 7;
    if (protect_key == 0) return true;
    const u8 key = storage_keys[address / block_size];
    return key == protect_key || key == open_to_all;
  }

 private:
  Bytes bytes_;
};

}  // namespace fep::emu
