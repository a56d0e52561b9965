#include "scanner/types.hpp"

#include <array>
#include <numeric>

namespace fep::scanner {
namespace {

std::vector<u16> range(int first, std::size_t count) {
  std::vector<u16> all(count);
  std::iota(all.begin(), all.end(), static_cast<u16>(first));
  return all;
}

}  // namespace

std::string_view name(Type type) {
  constexpr std::array<std::string_view, 4> names{"1", "2", "3", "3HS"};
  return names[static_cast<std::size_t>(type)];
}

std::vector<u16> addresses(Type type, int frame) {
  const int first = static_cast<int>(addresses_per_frame) * frame + 0x20;
  switch (type) {
    case Type::type1:
      return range(0, 64);
    case Type::type2:
      return range(first, frame == 0 ? 64 : 96);
    case Type::type3:
      return range(first, frame == 0 ? 48 : 64);
    case Type::type3hs:
      break;
  }
  return {static_cast<u16>(first), static_cast<u16>(first + 2)};
}

}  // namespace fep::scanner
