// Instructions for each second of processor time.
#include <catch2/catch.hpp>
#include <ctime>

#include "emu/base/text.hpp"
#include "tests/bench/figures.hpp"
#include "tests/bench/peer.hpp"
#include "tests/ibm/diagnostics.hpp"
#include "tests/ibm/installation.hpp"
#include "tests/scanner/client3270.hpp"

namespace fep::test {
namespace {

constexpr int runs = 7;

template <typename Action>
double millions_a_second(emu::Machine& machine, Action action) {
  const u64 before = machine.ccu().instructions();
  const std::clock_t start = std::clock();
  action();
  const double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
  return double(machine.ccu().instructions() - before) / seconds / 1e6;
}

/// The peer counts no instructions, so it is given ours.
std::optional<double> on_peer(const emu::Program& program, u64 instructions, const char* proof) {
  if (!have_peer()) return std::nullopt;
  return median_of(runs, [&] {
    std::string last_words;
    const Seconds time = despite_hangs([&] { return time_on_peer(program, last_words); });
    CHECK_THAT(last_words, Catch::Contains(proof));
    return double(instructions) / time.count() / 1e6;
  });
}

TEST_CASE("loop") {
  // 200 times 50,000 times AR, XR, STH, LH and BCT.
  const Bytes text = from_hex("BB2000C8 BC202000 B920C350 1598 56C8 4581 4201 B98B BB91 7004");
  const emu::Program loop{"loop", 0x20, 0x20, text, {}};
  u64 instructions = 0;
  const double ours = median_of(runs, [&] {
    emu::Machine machine({});
    machine.hold(loop);
    const double rate = millions_a_second(machine, [&] {
      while (machine.run({})) {
      }
    });
    CHECK(machine.ccu().reg(6) == 0x2B780);
    instructions = machine.ccu().instructions();
    return rate;
  });
  report("Instructions a CPU second, the loop", "million", ours,
         on_peer(loop, instructions, "18F40 2B780"));
}

TEST_CASE("initial-test") {
  NEEDS_IBM_DATA();
  emu::Program part = initial_test_part('E');
  u64 instructions = 0;
  const double ours = median_of(runs, [&] {
    emu::Machine machine({});
    const double rate =
        millions_a_second(machine, [&] { CHECK(run_initial_test(machine, part).passed); });
    instructions = machine.ccu().instructions();
    return rate;
  });
  Bytes monitor = from_hex("7004");
  monitor.resize(part.origin - 0x46C);
  part.text.insert(part.text.begin(), monitor.begin(), monitor.end());
  part.origin = 0x46C;
  report("Instructions a CPU second, IBM's initial test (part E)", "million", ours,
         on_peer(part, instructions, "Display Reg 2: 08208"));
}

// The time includes the adapter, the scanner, the 3274, the stand-in host and the client.
TEST_CASE("ncp") {
  NEEDS_IBM_DATA();
  Installation site;
  Client3270 client(site.call(0x020), {.enhanced = false});
  site.host.serve({});
  site.activate();
  tools::Terminal& terminal = site.host.terminal("SDLCPA01");
  site.await([&] { return terminal.active(); }, "activation");
  terminal.log_on();
  site.await([&] { return terminal.in_session(); }, "the session");
  site.host.on_piu({});
  Bytes screen = from_hex("F1C3");
  screen.resize(1500, to_ebcdic('*'));

  const double ours = median_of(runs, [&] {
    return millions_a_second(site.machine(), [&] {
      for (int message = 0; message < 200; ++message) {
        terminal.send(screen);
        site.await([&] { return terminal.queued() == 0; }, "the response");
      }
      client.records.clear();
    });
  });
  report("Instructions a CPU second, NCP sending 1,500-byte screens", "million", ours);
}

}  // namespace
}  // namespace fep::test
