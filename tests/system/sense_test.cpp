// A Sense holds the CPU of Hercules 3.13 in Start I/O, since a guest may poll for it only briefly.
#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "tests/system/s370.hpp"
#include "tests/system/teletypes.hpp"

namespace fep::test {
namespace {

using Catch::Contains;
using tools::Ccw;
using tools::Completion;
namespace command = tools::command;
namespace status = channel::status;

constexpr u16 line = 0x620;
constexpr u8 last = tools::flag::suppress_length;
constexpr u8 command_reject = 0x80;

TEST_CASE("a Sense has ended by the instruction after its Start I/O") {
  Hercules hercules(with_controller(teletypes({free_port()}), {"0620"}));
  if (hercules.is_hyperion()) {
    WARN("SKIPPED: SDL Hyperion has no synchronous I/O");
    return;
  }
  for (const char* storage : {
           "000=0000000000000200",  // restart PSW
           "048=00000300",          // CAW
           "200=412000C8",          //       LA   2,200
           "204=9C000620",          // AGAIN SIO  X'620'
           "208=9D000620",          //       TIO  X'620'
           "20C=47B00218",          //       BC   11,LATE
           "210=46200204",          //       BCT  2,AGAIN
           "214=82000308",          //       LPSW the wait with code AAAA
           "218=82000310",          // LATE  LPSW the wait with code EEEE
           "300=0400031820000001",  // Sense
           "308=000200000000AAAA",
           "310=000200000000EEEE",
       }) {
    hercules.command(fmt::format("r {}", storage));
  }
  hercules.command("restart");
  hercules.process().expect("isabled wait");
  CHECK_THAT(hercules.process().line_after("PSW="), Contains("AAAA"));
}

/// A line that has rejected a command, and whose control program stops before the Sense.
struct UnansweredSense {
  UnansweredSense() {
    constexpr u8 no_such_command = 0xFF;
    REQUIRE((system.run(line, {Ccw::control(no_such_command, last)}).status & status::unit_check));
    system.hercules().command("fep stop");
    system.unit(line).start({Ccw::input(command::sense, 1, last)},
                            [this](Completion done) { end = std::move(done); });
    // This needs the CPU back.
    constexpr u16 no_such_unit = 0x6FF;
    REQUIRE(system.run(no_such_unit, {Ccw::last()}).not_operational);
    REQUIRE_FALSE(end);
  }

  S370 system{teletypes({free_port()}), {"0620"}};
  std::optional<Completion> end;
};

TEST_CASE_METHOD(UnansweredSense, "a Sense that is not answered frees the CPU, and ends later") {
  system.hercules().command("fep start");
  REQUIRE(system.run_until([&] { return end.has_value(); }));
  CHECK(end->status == status::done);
  CHECK(end->program[0].data == Bytes{command_reject});
}

TEST_CASE_METHOD(UnansweredSense, "a system reset cuts off a Sense that has freed the CPU") {
  system.system_reset();
  system.hercules().command("fep start");
  CHECK(system.run(line, {Ccw::control(line_command::disable), Ccw::last()}).status ==
        status::done);
  CHECK(system.hercules().quit() == 0);
}

TEST_CASE("a chain that begins with Sense or No-op goes on to a command that waits") {
  S370 system(teletypes({free_port()}), {"0620"});
  const Ccw first = GENERATE(Ccw::input(command::sense, 1), Ccw::control(command::no_op));
  std::optional<Completion> end;
  system.unit(line).start({first, Ccw::control(line_command::enable, last)},
                          [&](Completion done) { end = std::move(done); });
  REQUIRE_FALSE(system.run_until([&] { return end.has_value(); }, Patience(50)));
  system.unit(line).halt();
  CHECK(system.run_until([&] { return end.has_value(); }));
}

}  // namespace
}  // namespace fep::test
