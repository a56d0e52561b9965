#include "tests/ibm/diagnostics.hpp"

#include "emu/ccu/bits.hpp"
#include "emu/image/module.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {
namespace {

constexpr u32 start_of_text = 0x700;  // What is below is for the host.
constexpr u32 entry = 0x800;
constexpr u16 hard_stop = 0x7004;

}  // namespace

emu::Program initial_test_part(char letter) {
  emu::Program part =
      emu::read_module(data_file("ncpssp.144").string() + ":SYS1.SSPLIB(IFL3705" + letter + ")");
  part.text.erase(part.text.begin(), part.text.begin() + start_of_text);
  part.origin = start_of_text;
  part.entry = entry;
  return part;
}

InitialTestRun run_initial_test(emu::Machine& machine, const emu::Program& part) {
  const u32 monitor = part.name.ends_with('D') ? 0x470 : 0x46C;  // Where a good run returns.
  emu::Ccu& ccu = machine.ccu();
  machine.hold(part);
  write16(machine.storage().bytes(), monitor, hard_stop);
  ccu.output(0x79, emu::out79::set_test_mode);
  machine.run_until([&] { return ccu.state() != emu::Ccu::State::running; },
                    std::chrono::seconds(10));
  return {ccu.state() == emu::Ccu::State::hard_stop && ccu.reg(0) == monitor + 2, ccu.display2()};
}

}  // namespace fep::test
