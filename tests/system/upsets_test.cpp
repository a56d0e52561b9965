// Loads, halts, resets, detaches and attaches at random moments. FEP3705_ROUNDS sets how many.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <random>

#include "tests/system/ncp.hpp"
#include "tests/system/teletypes.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using tools::Ccw;
using namespace line_command;

constexpr u16 native = 0x660;
constexpr u16 first_line = 0x720;
constexpr u16 lines = 4;

/// An NCP on one controller, and commands that wait for callers on the lines of another.
Hercules::Options two_controllers(int port) {
  Hercules::Options options = with_controller(one_cluster(port), {"0660"});
  options.files.emplace_back("ep.toml", teletypes(std::vector<int>(lines)));
  options.statements += "0720.4 fep3705 config=ep.toml\n";
  return options;
}

class Upsets {
 public:
  /// Upsets a load, what follows it or a session, and then proves both controllers.
  void round(bool in_session) {
    system.system_reset();
    block_lines();
    std::optional<S3270> client;
    if (in_session) {
      ncp.start("SDLCPA01");
      ncp.log_on(client.emplace(), port);
      client->enter("in flight");
    } else {
      ncp.vtam().start();
    }
    wait_a_moment();
    for (u32 count = 1 + pick(3); count > 0; --count) {
      upset();
      wait_a_moment();
    }
    ncp.vtam().stop();
    system.system_reset();
    ncp.vtam().start();
    ncp.await([this] { return ncp.vtam().is_active("HJS3705"); }, "the load");
    ncp.vtam().stop();
    prove_a_line();
  }

  const int port = free_port();
  S370 system{two_controllers(port)};
  Ncp ncp{system, {.module = stock_ncp()}};

 private:
  u32 pick(u32 choices) { return static_cast<u32>(random_() % choices); }
  u16 any_line() { return static_cast<u16>(first_line + pick(lines)); }

  // A load is about a hundred interruptions, and the activation as many again.
  void wait_a_moment() {
    u32 turns = pick(2) == 0 ? pick(200) : pick(4);
    system.run_until([&] { return turns-- == 0; }, 30ms);
  }

  void block_lines() {
    for (u16 line = first_line; line < first_line + lines; ++line) {
      system.unit(line).start({Ccw::control(enable), Ccw::last()}, [](const tools::Completion&) {});
    }
  }

  void upset() {
    Hercules& hercules = system.hercules();
    switch (pick(7)) {
      case 0:
        return system.unit(native).halt();
      case 1:
        return system.unit(any_line()).halt();
      case 2:
        return system.system_reset();
      case 3:
        return hercules.type("fep 660 load");
      case 4:
        return hercules.type("devinit 660 config=fep.toml");
      case 5:
        return reattach(native, "fep.toml");
      default:
        return reattach(any_line(), "ep.toml");
    }
  }

  void reattach(u16 unit, std::string_view config) {
    system.hercules().type(system.hercules().detach_command(unit));
    wait_a_moment();
    const std::string log =
        system.hercules().command(fmt::format("attach {:04X} fep3705 config={}", unit, config));
    REQUIRE_THAT(log, Catch::Contains(fmt::format("FEP013I {:04X}", unit)));
  }

  void prove_a_line() {
    const tools::Completion end = system.run(any_line(), {Ccw::control(disable), Ccw::last()});
    REQUIRE(end.status == channel::status::done);
  }

  std::mt19937 random_{3705};
};

TEST_CASE("a controller survives load, halt, reset, detach and attach at random moments",
          "[slow]") {
  NEEDS_IBM_DATA();
  const long rounds = from_environment("FEP3705_ROUNDS", 25);
  Upsets upsets;
  Process& hercules = upsets.system.hercules().process();
  Process::Usage early;
  for (long round = 0; round < rounds; ++round) {
    CAPTURE(round);
    upsets.round(round % 25 == 5);  // NCP takes seconds to bring a link up.
    if (round == rounds / 10) early = hercules.usage();
  }
  upsets.ncp.start("SDLCPA01");
  const Process::Usage late = hercules.usage("fep3705");
  upsets.ncp.hold_session(upsets.port, "still here");
  fmt::print("{} rounds: threads {} to {}, descriptors {} to {}, memory {} to {} kB\n", rounds,
             early.threads, late.threads, early.descriptors, late.descriptors, early.resident_kb,
             late.resident_kb);

  // Hercules keeps a pool of idle device threads.
  constexpr int pool = 12;
  CHECK(late.named_threads == 3);
  CHECK(late.threads <= early.threads + pool);
  CHECK(late.descriptors == early.descriptors);
  CHECK(late.resident_kb < early.resident_kb + 8192);
  CHECK_THAT(hercules.output(), !Catch::Contains("internal error"));
  CHECK(upsets.system.hercules().quit() == 0);
}

}  // namespace
}  // namespace fep::test
