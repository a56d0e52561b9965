// IBM's EP and PEP as the judges of the emulation subchannels.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <random>

#include "emu/base/text.hpp"
#include "tests/ibm/config_tables.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/installation.hpp"
#include "tests/ibm/teletype_host.hpp"
#include "tests/scanner/client3270.hpp"
#include "tests/support/paths.hpp"

using namespace fep;
using namespace fep::test;
using namespace fep::test::tables;
using namespace std::chrono_literals;
namespace status = channel::status;

namespace {

struct Unit {
  Unit(conf::Controller& controller, const conf::Unit& where)
      : device(controller.port(where), controller.machine().clock()),
        driver(device, 1, [&controller](const std::function<bool()>& done) {
          return controller.machine().run_until(done, 60s);
        }) {}

  tools::PortDevice device;
  UnitDriver driver;
};

// A subchannel, and a terminal on its line.
struct Teletype : Unit {
  Teletype(conf::Controller& controller, MemoryNetwork& network, const conf::Unit& where, u16 line)
      : Unit(controller, where),
        machine(controller.machine()),
        terminal(network, controller.endpoint(line)) {
    REQUIRE(driver.control(line_command::enable) == status::done);
  }

  bool shows(const std::string& text) const { return as_text(terminal.received()).ends_with(text); }
  void converse(const std::string& prompt, const std::string& answer) {
    driver.start(teletype_host::ask(prompt));
    REQUIRE(machine.run_until([&] { return shows(prompt); }, 10s));
    terminal.send(answer + "\r\n");
    CHECK(teletype_host::answer(driver.wait()) == answer);
  }

  emu::Machine& machine;
  Peer terminal;
};

struct Ep {
  Ep(const std::string& deck, const std::string& configuration, int loading = 1)
      : controller(conf::Config::parse("storage='64K'\n" + configuration), network),
        native(controller, {.adapter = loading}) {
    network.use(controller.machine().clock());
    native.driver.load(generated_module(deck));
  }

  MemoryNetwork network;
  conf::Controller controller;
  Unit native;
};

constexpr std::string_view two_adapter_deck =
    R"(         BUILD NEWNAME=EPTWO,TYPGEN=EP,MODEL=3705-2,CA=(TYPE4,TYPE4),  X
               LOCHAN=(20,20),HICHAN=(2F,2F),TYPSYS=OS,QUALIFY=SYS1,   X
               LOADLIB=NCPLOAD,OBJLIB=NCPOBJ1,UNIT=SYSDA
         CSB   TYPE=TYPE2,MOD=0,SPEED=(110,134,600,1200),WRAPLN=020
GTWX     GROUP LNCTL=SS,DIAL=NO,TERM=TWX,SPEED=110,CLOCKNG=INT,CU=2703
L020     LINE  ADDRESS=(020,20-0)
L021     LINE  ADDRESS=(021,20-1)
         GENEND
         END
)";

}  // namespace

TEST_CASE(
    "an EP that is loaded over the channel serves a terminal, and does again after a reload") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 4);
  const std::string deck = fmt::format("ep-ca{}", type);
  Ep ep(deck, emulating_adapter(type) + line(0x20, "tty"));
  {
    Teletype tty(ep.controller, ep.network, {.address = 0x20}, 0x020);
    for (std::size_t length = 1; length <= 12; ++length) {
      tty.converse(std::string(length, 'P') + "?", std::string(length, 'A'));
    }
    tty.driver.start(teletype_host::ask("NEVER?"));
    ep.native.driver.load(generated_module(deck));
    CHECK(tty.driver.wait().not_operational);
  }
  ep.controller.machine().run_for(5s);
  Teletype(ep.controller, ep.network, {.address = 0x20}, 0x020).converse("AGAIN?", "YES");
}

TEST_CASE("an EP serves the same subchannel of two Type 4 adapters, whichever has loaded it") {
  NEEDS_IBM_DATA();
  Ep ep(std::string(two_adapter_deck),
        emulating_adapter(4) + emulating_adapter(4) + line(0x20, "tty") + line(0x21, "tty"),
        GENERATE(1, 2));
  Teletype first(ep.controller, ep.network, {.adapter = 1, .address = 0x20}, 0x020);
  Teletype second(ep.controller, ep.network, {.adapter = 2, .address = 0x20}, 0x021);
  const std::string one = "TO THE TERMINAL OF THE FIRST HOST?";
  const std::string two = "And to that of the second host?";
  first.driver.start(teletype_host::ask(one));
  second.driver.start(teletype_host::ask(two));
  REQUIRE(first.machine.run_until([&] { return first.shows(one) && second.shows(two); }, 10s));
  first.terminal.send("FROM THE FIRST TERMINAL\r\n");
  second.terminal.send("FROM THE OTHER ONE\r\n");
  CHECK(teletype_host::answer(first.driver.wait()) == "FROM THE FIRST TERMINAL");
  CHECK(teletype_host::answer(second.driver.wait()) == "FROM THE OTHER ONE");

  // An IPL of one host leaves the other's line as it is.
  second.driver.start(teletype_host::ask("STILL?"));
  first.driver.start(teletype_host::ask("GONE?"));
  REQUIRE(first.machine.run_until([&] { return second.shows("STILL?"); }, 10s));
  first.device.reset();
  second.terminal.send("HERE\r\n");
  CHECK(teletype_host::answer(second.driver.wait()) == "HERE");
}

TEST_CASE("a PEP shares one adapter between a 3270 session and a Teletype, at any interleaving") {
  NEEDS_IBM_DATA();
  Installation site(generated_module("pep"), "storage='128K'\n" + emulating_adapter(4) +
                                                 line(0x20, "3274") + line(0x21, "tty"));
  site.activate();
  Teletype tty(site.controller, site.network, {.address = 0x20}, 0x021);
  Client3270 display(site.call(0x020));
  site.log_on(display);

  std::mt19937 random(3705);
  const auto let_run = [&] {
    site.machine().run_until([rests = random() % 40]() mutable { return rests-- == 0; }, 1ms);
  };
  for (int round = 0; round < 80; ++round) {
    CAPTURE(round);
    const std::string text =
        fmt::format("ROUND {} {}", round, std::string(random() % 20, 'X') + ".");
    display.enter(text);
    let_run();
    tty.driver.start(teletype_host::ask(text));
    site.await([&] { return tty.shows(text); }, "the Teletype's prompt");
    if (round % 5 == 0) {
      let_run();
      tty.device.halt();
      REQUIRE(tty.driver.wait().status == status::done);
    } else {
      tty.terminal.send(text + "\r\n");
      REQUIRE(teletype_host::answer(tty.driver.wait()) == text);
    }
    site.await(display, "You typed: " + text);
  }
  CHECK(site.logged("FEP201") + site.logged("FEP10") == 0);
}
