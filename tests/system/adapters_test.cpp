// Every type of channel adapter under real Hercules, with IBM's programs and real clients.
#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "emu/image/module.hpp"
#include "tests/ibm/bare_controller.hpp"
#include "tests/ibm/config_tables.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/teletype_host.hpp"
#include "tests/system/ncp.hpp"

namespace fep::test {
namespace {

using namespace tables;
using Catch::Contains;
using tools::Ccw;
namespace status = channel::status;

constexpr u16 native = 0x660;
constexpr u16 second = 0x760;
constexpr u16 emulated = 0x620;
constexpr u8 intervention_required = 0x40;

struct Driver : UnitDriver {
  Driver(S370& system, u16 address, int adapter_type = 1)
      : UnitDriver(
            system.unit(address), adapter_type,
            [&system](const std::function<bool()>& done) { return system.run_until(done); }) {}

  /// Hercules has no way to show "not operational" for a unit that is attached.
  bool switched_off() {
    return control(tools::command::no_op) != status::done && sense() == intervention_required;
  }
};

struct Teletype {
  Teletype(S370& on, int port) : system(on), driver(on, emulated), terminal(port) {
    REQUIRE(driver.control(line_command::enable) == status::done);
  }

  void prompt(const std::string& text) {
    driver.start(teletype_host::ask(text));
    system.serve_during([&] { terminal.expect(text); });
  }
  std::string answer(const std::string& text) {
    terminal.write(text + "\r");
    return teletype_host::answer(driver.wait());
  }

  S370& system;
  Driver driver;
  Telnet terminal;
};

TEST_CASE("an NCP for a Type 1, 3 or 4 adapter holds a session through Hercules", "[slow]") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 3, 4);
  const int port = free_port();
  S370 system(one_cluster(port, type));
  Ncp ncp(system, {.module = ncp_for(type), .adapter_type = type});
  ncp.start("U020C12");
  CHECK_THAT(ncp.hold_session(port, fmt::format("over a Type {}", type)), Contains("U020C12"));
}

TEST_CASE("an NCP for two adapters holds a session over either, through Hercules", "[slow]") {
  NEEDS_IBM_DATA();
  const int port = free_port();
  S370 system(adapter(2) + adapter(3) + line(0x20, "3274", port), {"0660", "0760 adapter=2"});
  for (const auto& [loading, other] : {std::pair{native, second}, {second, native}}) {
    CAPTURE(loading);
    {
      Ncp ncp(system, {.module = ncp_for_two(2, 3)}, loading);
      ncp.start("U020C12");
      CHECK_THAT(ncp.hold_session(port, fmt::format("over {:X}", loading)), Contains("U020C12"));
      CHECK(Driver(system, other).switched_off());
    }
    // NCP has disabled the other adapter, and only an IPL brings it back.
    system.hercules().command("fep load");
  }
}

TEST_CASE("IBM's EP, loaded through Hercules over a Type 1 or 4 adapter, serves telnet") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 4);
  const int port = free_port();
  S370 system(emulating_adapter(type) + line(0x20, "tty", port), {"0660", "0620.16"});
  Driver(system, native).load(generated_module(fmt::format("ep-ca{}", type)));
  Teletype teletype(system, port);
  teletype.prompt("WHO IS THERE? ");
  CHECK(teletype.answer("A TELETYPE") == "A TELETYPE");
  teletype.prompt("AND WHO ELSE? ");
  CHECK(teletype.answer("NOBODY") == "NOBODY");
}

TEST_CASE("a PEP serves a 3270 session and a Teletype at the same time, through Hercules",
          "[slow]") {
  NEEDS_IBM_DATA();
  const int display_port = free_port();
  const int teletype_port = free_port();
  S370 system("storage = '128K'\n" + emulating_adapter(4) + line(0x20, "3274", display_port) +
                  line(0x21, "tty", teletype_port),
              {"0660", "0620.16"});
  Ncp ncp(system, {.module = generated_module("pep"), .adapter_type = 4});
  ncp.start("U020C12");
  Teletype teletype(system, teletype_port);
  S3270 display;
  ncp.log_on(display, display_port);
  for (const std::string text : {"ONE", "TWO", "THREE"}) {
    teletype.prompt(text + "? ");
    CHECK_THAT(ncp.echo(display, text), Contains("U020C12"));
    CHECK(teletype.answer(text) == text);
  }
}

TEST_CASE("two units of Hercules share a Type 3 adapter", "[slow]") {
  NEEDS_IBM_DATA();
  const int port = free_port();
  S370 system(one_cluster(port, 3), {"0660", "0760 side=B"});
  {
    Driver a(system, native, 3);
    Driver b(system, second, 3);
    b.load(ncp_for(3));
    REQUIRE(b.activate_ncp() == ncp_name(3));
    // As on alternate paths: each exchange goes by the other unit.
    for (u16 sequence = 1; sequence <= 6; ++sequence) {
      Driver& unit = sequence % 2 == 0 ? b : a;
      unit.take_over_from(sequence % 2 == 0 ? a : b);
      REQUIRE(unit.write_pius({unit.date_request()}).status == status::done);
      REQUIRE(unit.read_pius(1) == std::vector{UnitDriver::date_response(sequence)});
    }
  }
  Ncp ncp(system, {.module = ncp_for(3), .adapter_type = 3, .load = false}, native);
  ncp.start("U020C12");
  CHECK_THAT(ncp.hold_session(port, "loaded by the other unit"), Contains("U020C12"));
}

TEST_CASE("the two-channel switch moves a Type 2 adapter from one unit of Hercules to another",
          "[slow]") {
  NEEDS_IBM_DATA();
  const int port = free_port();
  S370 system(adapter(2, "two_channel_switch = true") + line(0x20, "3274", port),
              {"0660", "0760 side=B"});
  CHECK(Driver(system, second).switched_off());
  {
    Ncp ncp(system, {.module = ncp_for(2)}, native);
    ncp.start("U020C12");
    CHECK_THAT(ncp.hold_session(port, "on side A"), Contains("U020C12"));
  }
  system.hercules().command("fep channel 1 B on");
  Ncp ncp(system, {.module = ncp_for(2), .load = false}, second);
  ncp.start("U020C12");
  CHECK_THAT(ncp.hold_session(port, "on side B"), Contains("U020C12"));
  CHECK(Driver(system, native).switched_off());
}

TEST_CASE("a reset of Hercules in the middle of a transfer leaves a controller that loads again",
          "[slow]") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2);
  const bool loading = GENERATE(false, true);
  CAPTURE(type, loading);
  const int port = free_port();
  S370 system(one_cluster(port, type));
  {
    Driver unit(system, native, type);
    tools::Loader loader(unit.device(), type, tools::library_beside(ncp_for(type)));
    // The CCU is stopped to hold a write where it is.
    if (loading) {
      loader.load(emu::read_module(ncp_for(type)), tools::Diag::no,
                  [](const std::string&, u8) { FAIL("the load was to be cut off"); });
      // The condition is tested after each of the load's hundred channel programs.
      system.run_until([programs = 0]() mutable { return ++programs > 30; });
      system.hercules().command("fep stop");
    } else {
      unit.load(ncp_for(type));
      unit.activate_ncp();
      REQUIRE(unit.control(unit.next_write_start()) == status::done);
      system.hercules().command("fep stop");
      unit.start({Ccw::output(tools::command::write, Bytes(100), 0)});
    }
    const auto held = [&] {
      system.run_for(std::chrono::milliseconds(10));
      return system.hercules().command("fep status").find("1 command under way") !=
             std::string::npos;
    };
    for (int tries = 0; !held(); ++tries) REQUIRE(tries < 1000);
    system.system_reset();
    system.hercules().command("fep start");
  }
  Ncp ncp(system, {.module = ncp_for(type), .adapter_type = type});
  ncp.start("U020C12");
  CHECK_THAT(ncp.hold_session(port, "after the reset"), Contains("U020C12"));
}

}  // namespace
}  // namespace fep::test
