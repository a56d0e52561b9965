// The models of the family, and what follows from a model and its storage size.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "emu/base/types.hpp"
#include "emu/clock.hpp"

namespace fep::emu {

constexpr u32 kilobytes(u32 count) { return count * 1024; }

enum class Family { ibm3704, ibm3705_1, ibm3705_2, amdahl4705 };

/// "3704", "3705-I", "3705-II" or "4705".
std::string_view name(Family family);
/// The reverse, in either letter case.
std::optional<Family> family_named(std::string_view name);
/// The sizes it was sold with, in bytes, smallest first.
std::vector<u32> storage_sizes(Family family);

struct Model {
  Family family = Family::ibm3705_2;
  u32 storage = kilobytes(256);

  /// Bits in a register after an IPL: 16, 18 or 20. A 4705 goes from 18 to 20 in EC mode.
  int width() const;
  Time cycle_time() const;
  /// A 3705-II of models J to L: over 256K, with 20 bits and the cycle utilisation counter.
  bool is_j_to_l() const { return family == Family::ibm3705_2 && storage > kilobytes(256); }
};

}  // namespace fep::emu
