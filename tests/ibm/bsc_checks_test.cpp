// IBM's emulation program as the judge of what a BSC check covers, through a raw line.
#include <catch2/catch.hpp>

#include "conf/controller.hpp"
#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/line_command.hpp"
#include "tests/ibm/unit_driver.hpp"
#include "tests/scanner/memory_network.hpp"
#include "tests/support/paths.hpp"
#include "tools/host/port_device.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;

TEST_CASE("the EP accepts the checks that framing 2703 adds to headings and ITB blocks") {
  NEEDS_IBM_DATA();
  MemoryNetwork network;
  conf::Controller controller(
      conf::Config::parse("storage = '64K'\n[[adapter]]\ntype = 1\nemulation = '20-2F'\n[[line]]\n"
                          "address = '022'\ndevice = 'bsc'\nframing = '2703'\nlisten = 0\n"),
      network);
  emu::Machine& machine = controller.machine();
  network.use(machine.clock());
  machine.hold(emu::read_module(generated_module("ep-ca1")));
  machine.run_for(1s);
  tools::PortDevice device(controller.port({.address = 0x22}), machine.clock());
  UnitDriver host(device, 1, [&](const auto& done) { return machine.run_until(done, 20s); });
  Peer partner(network, controller.endpoint(0x22));
  REQUIRE(host.control(line_command::enable) == channel::status::done);

  const auto [sent, read] = GENERATE(table<std::string, std::string>({
      {"01C1 02C2 03", "01C102C203"},
      {"02C1 1F C2 1F 02C3 26", "02C11FC21F02C326"},
      {"01C1 1002 FF1010 1003", "01C11002FF1003"},
      {"02C1 1F 1002 C2 1003", "02C11F1002C203"},
      {"1002 C1 101F 1002 C2 1003", "1002C11F1002C203"},
      {"1002 C1 101F 02 C2 03", "1002C11F02C203"},
  }));
  CAPTURE(sent);
  host.start({tools::Ccw::input(tools::command::read, 80, tools::flag::suppress_length)});
  machine.run_for(100ms);
  partner.send(from_hex(sent));
  const tools::Completion end = host.wait();
  CHECK(int{end.status} == int{channel::status::done});
  CHECK(to_hex(end.program[0].moved_data()) == read);
}

}  // namespace
}  // namespace fep::test
