// Halt I/O as Hercules delivers it: before a command has begun, during it, or between two.
#include <catch2/catch.hpp>

#include "tests/system/clients.hpp"
#include "tests/system/s370.hpp"
#include "tests/system/teletypes.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using namespace line_command;
using tools::Ccw;
using tools::ChannelProgram;
using tools::Completion;
namespace status = channel::status;

constexpr u16 line = 0x620;
constexpr u8 last = tools::flag::suppress_length;

struct Teletype {
  /// With no delay, Halt I/O is the instruction after Start I/O.
  Completion halted(ChannelProgram program, Patience delay) {
    std::optional<Completion> end;
    system.unit(line).start(std::move(program), [&](Completion done) { end = std::move(done); });
    if (delay > 0ms) REQUIRE_FALSE(system.run_until([&] { return end.has_value(); }, delay));
    system.unit(line).halt();
    REQUIRE(system.run_until([&] { return end.has_value(); }));
    return *end;
  }

  void connect() {
    terminal.emplace(port);
    REQUIRE(system.run(line, {Ccw::control(enable, last)}).status == status::done);
  }

  void check_that_the_line_works() {
    terminal->write("ok\r");
    const Completion read = system.run(line, {Ccw::input(inhibit, 80, last)});
    REQUIRE(read.status == status::done);
    terminal->line_after("ok");
    REQUIRE(
        system.run(line, {Ccw::output(tools::command::write, read.program[0].moved_data(), last)})
            .status == status::done);
    terminal->expect("ok");
  }

  const int port = free_port();
  S370 system{teletypes({port}), {"0620"}};
  std::optional<Telnet> terminal;
};

TEST_CASE_METHOD(Teletype, "known fault 11: no Halt I/O is lost, however soon after Start I/O") {
  const auto halt_often = [this](const Ccw& ccw, u8 expected) {
    for (int round = 0; round < 300; ++round) {
      CAPTURE(ccw.code, round);
      REQUIRE(halted({ccw}, round % 30 == 0 ? 2ms : 0ms).status == expected);
    }
  };
  halt_often(Ccw::control(enable, last), status::done | status::unit_exception);
  connect();
  halt_often(Ccw::input(prepare, 1, last), status::done | status::unit_exception);
  halt_often(Ccw::input(inhibit, 80, last), status::done);
  halt_often(Ccw::input(tools::command::read, 80, last), status::done);
  check_that_the_line_works();
}

TEST_CASE_METHOD(Teletype, "known fault 11: Halt I/O ends the chain as well as the command") {
  connect();
  for (const Patience delay : {0ms, 5ms}) {
    const Completion end =
        halted({Ccw::input(inhibit, 80), Ccw::input(inhibit, 80), Ccw::last()}, delay);
    CHECK(end.status == status::done);
    CHECK(end.last == 0);
  }
  check_that_the_line_works();
}

}  // namespace
}  // namespace fep::test
