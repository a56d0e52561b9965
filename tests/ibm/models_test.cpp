#include <catch2/catch.hpp>

#include "tests/ibm/diagnostics.hpp"
#include "tests/support/paths.hpp"

using namespace fep;
using namespace fep::test;
using emu::Family;

TEST_CASE("IBM's initial test passes on every model and size with 16 or 18 bits") {
  NEEDS_IBM_DATA();
  const emu::Program storage_test = initial_test_part('D');
  const emu::Program instruction_test = initial_test_part('E');
  for (const Family family :
       {Family::ibm3704, Family::ibm3705_1, Family::ibm3705_2, Family::amdahl4705}) {
    for (const u32 size : emu::storage_sizes(family)) {
      const emu::Model model{family, size};
      if (model.is_j_to_l()) continue;
      INFO(emu::name(family) << " with " << size / 1024 << "K");
      emu::Machine machine(model);
      const InitialTestRun d = run_initial_test(machine, storage_test);
      CHECK(d.passed);
      CHECK(d.progress == 0x0C08);
      const InitialTestRun e = run_initial_test(machine, instruction_test);
      CHECK(e.passed);
      CHECK(e.progress == 0x8208);
    }
  }
}
