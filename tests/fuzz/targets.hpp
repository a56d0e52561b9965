// What is fuzzed. libfuzzer/ drives these by coverage, and seeded_test.cpp by seeded mutation.
//
// A target may refuse its input with an Error. Any other exception, a sanitizer's report, a hang or
// runaway memory is a fault.
#pragma once

#include <functional>
#include <string>

#include "emu/base/types.hpp"

namespace fep::test {

struct FuzzTarget {
  std::string name;
  std::function<void(ByteView)> run;
  std::vector<Bytes> seeds;  ///< Good inputs to start from.
};

std::vector<FuzzTarget> file_targets();
std::vector<FuzzTarget> station_targets();
FuzzTarget machine_target();
std::vector<FuzzTarget> fuzz_targets();

/// False if the target refused the input.
bool accepts(const FuzzTarget& target, ByteView input);

/// The input of a target with several doors: a byte that picks its settings, then steps, each an
/// action, a length and that many bytes.
class Script {
 public:
  explicit Script(u8 variant = 0) : bytes{variant} {}

  template <typename Action>
  Script& add(Action action, ByteView data = {}) {
    bytes.push_back(static_cast<u8>(action));
    bytes.push_back(static_cast<u8>(data.size()));
    append(bytes, data);
    return *this;
  }

  static u8 variant(ByteView input) { return input.empty() ? 0 : input[0]; }
  static void play(ByteView input, const std::function<void(u8 action, ByteView data)>& step);

  Bytes bytes;
};

}  // namespace fep::test
