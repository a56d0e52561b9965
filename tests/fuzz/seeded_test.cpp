#include <catch2/catch.hpp>
#include <random>

#include "tests/fuzz/targets.hpp"

using namespace fep;
using namespace fep::test;

namespace {

Bytes mutate(Bytes input, std::mt19937& random) {
  for (auto changes = 1 + random() % 4; changes > 0 && !input.empty(); --changes) {
    const auto at = input.begin() + long(random() % input.size());
    const long length = std::min<long>(long(1 + random() % 8), input.end() - at);
    const Bytes piece(at, at + length);
    // clang-format off
    switch (random() % 6) {
      case 0:  input.erase(at, at + length); break;
      case 1:  input.insert(at, piece.begin(), piece.end()); break;
      case 2:  *at ^= u8(1 << random() % 8); break;
      case 3:  *at = 0xFF; break;
      default: *at = u8(random()); break;
    }
    // clang-format on
  }
  return input;
}

}  // namespace

TEST_CASE("every parser takes its good inputs, and takes or cleanly refuses damaged ones") {
  for (const FuzzTarget& target : fuzz_targets()) {
    INFO(target.name);
    for (const Bytes& seed : target.seeds) CHECK_NOTHROW(target.run(seed));
    std::mt19937 random(3705);
    for (int round = 0; round < 150; ++round) {
      const Bytes input = mutate(target.seeds[random() % target.seeds.size()], random);
      INFO("round " << round);
      CHECK_NOTHROW(accepts(target, input));
    }
  }
}
