// Replays a run of hjs3705-activation.txt, which was recorded on another emulator, on any device.
//
// The host's writes go as recorded. How many PIUs share a read depends on timing, so reads are made
// as attention asks for them; only a Read Start that the recording repeats is repeated.
#pragma once

#include <functional>
#include <string>

#include "tools/host/device.hpp"

namespace fep::test {

struct Replay {
  /// The PIUs from the NCP in hexadecimal, with the other emulator's faults put right.
  std::vector<std::string> expected;
  std::vector<std::string> seen;
  /// The information fields of the frames that NCP sent on the line.
  std::vector<std::string> expected_on_line;
};

/// Runs the device until `done`; false if `limit` passes first.
using Wait = std::function<bool(const std::function<bool()>& done, emu::Time limit)>;

/// Loads HJS3705 first. `type_abc` is called when the terminal is to send "abc" with Enter. Throws
/// if a command ends with a status that the protocol does not allow.
Replay replay(std::string_view run, tools::Device& device, const Wait& wait,
              const std::function<void()>& type_abc = {});

}  // namespace fep::test
