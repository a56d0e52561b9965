#include "emu/model.hpp"

#include <array>

#include "emu/base/text.hpp"

namespace fep::emu {
namespace {

constexpr std::array<std::string_view, 4> names = {"3704", "3705-I", "3705-II", "4705"};

void add_sizes(std::vector<u32>& sizes, u32 first, u32 last, u32 step) {
  for (u32 size = first; size <= last; size += step) sizes.push_back(kilobytes(size));
}

}  // namespace

std::string_view name(Family family) { return names[static_cast<std::size_t>(family)]; }

std::optional<Family> family_named(std::string_view name) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == to_upper(name)) return static_cast<Family>(i);
  }
  return std::nullopt;
}

std::vector<u32> storage_sizes(Family family) {
  std::vector<u32> sizes;
  switch (family) {
    case Family::ibm3704:
      add_sizes(sizes, 16, 64, 16);
      break;
    case Family::ibm3705_1:
      add_sizes(sizes, 16, 240, 32);
      break;
    case Family::ibm3705_2:
      add_sizes(sizes, 32, 256, 32);
      add_sizes(sizes, 320, 512, 64);
      break;
    case Family::amdahl4705:
      add_sizes(sizes, 64, 512, 64);
      break;
  }
  return sizes;
}

// IBM's initial test works out from the storage size whether byte X exists, and then insists on it.
int Model::width() const {
  if (is_j_to_l()) return 20;
  return storage > kilobytes(64) ? 18 : 16;
}

Time Model::cycle_time() const {
  switch (family) {
    case Family::ibm3704:
      return Time(600);
    case Family::ibm3705_1:
      return Time(1200);
    case Family::ibm3705_2:
      return Time(is_j_to_l() ? 900 : 1000);
    case Family::amdahl4705:
      break;
  }
  return Time(145);
}

}  // namespace fep::emu
