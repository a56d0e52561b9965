// IBM's initial test, run with no channel and no monitor.
#pragma once

#include <string>

#include "emu/machine.hpp"

namespace fep::test {

struct InitialTestRun {
  bool passed = false;
  u32 progress = 0;  ///< Display 2: the routine in byte 0, and the level in byte 1.
};

/// IFL3705D, which tests registers and storage, or IFL3705E, which tests instructions and levels.
emu::Program initial_test_part(char letter);

/// Part D must have run on the machine before part E does: it finds out the register width.
InitialTestRun run_initial_test(emu::Machine& machine, const emu::Program& part);

}  // namespace fep::test
