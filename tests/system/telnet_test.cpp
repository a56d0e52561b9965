// Debian's telnet as a terminal of IBM's emulation program, under Hercules.
#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "emu/base/text.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/teletype_host.hpp"
#include "tests/system/clients.hpp"
#include "tests/system/s370.hpp"

namespace fep::test {
namespace {

namespace status = channel::status;
using teletype_host::answer;
using teletype_host::ask;

struct EpLine {
  EpLine(u16 unit, std::string_view keys)
      : system(fmt::format("storage = '64K'\nprogram = '{}'\n[[adapter]]\ntype = 1\n"
                           "emulation = '20-2F'\n[[line]]\naddress = '{:03X}'\nlisten = {}\n{}",
                           generated_module("ep-ca1"), byte1(unit), port, keys),
               {"0620.2"}),
        host(system.unit(unit), 1, [this](const auto& done) { return system.run_until(done); }),
        telnet(port) {
    REQUIRE(host.control(line_command::enable) == status::done);
  }

  void expect(std::string_view text) {
    system.serve_during([&] { telnet.expect(text); });
  }

  int port = free_port();
  S370 system;
  UnitDriver host;
  Telnet telnet;
};

TEST_CASE("known fault 12: Debian's telnet works a TTY line as it comes, echoing or not",
          "[slow]") {
  NEEDS_IBM_DATA();
  const bool echo = GENERATE(true, false);
  CAPTURE(echo);
  EpLine line(0x620, fmt::format("device = 'tty'\necho = {}", echo));
  line.host.start(ask("NAME? "));
  line.expect("NAME? ");
  line.telnet.write(
      "adx\x7F"
      "a\rtyped\rahead\r");
  CHECK(answer(line.host.wait()) == "ada");
  line.expect("ahead\r\n");
  CHECK(answer(line.host.run(ask("1? "))) == "typed");
  CHECK(answer(line.host.run(ask("2? "))) == "ahead");

  // Enter is CR NUL until this, and CR LF after it.
  line.system.serve_during([&] { line.telnet.escape("toggle crlf"); });
  for (const std::string word : {"one", "two"}) {
    line.host.start(ask(word + "? "));
    line.expect(word + "? ");
    line.telnet.write(word + "\r");
    CHECK(answer(line.host.wait()) == word);
  }

  constexpr u8 intervention_required = 0x40;
  for (const char* command : {"send brk", "close"}) {
    CAPTURE(command);
    line.host.start(ask("more? "));
    line.expect("more? ");
    line.system.serve_during([&] { line.telnet.escape(command); });
    CHECK(line.host.wait().status == (status::done | status::unit_check));
    CHECK((line.host.sense() & intervention_required) != 0);
  }
}

TEST_CASE("Debian's telnet holds a dialogue as a 2741, in both cases", "[slow]") {
  NEEDS_IBM_DATA();
  EpLine line(0x621, "device = '2741'");
  // On the channel the top bit is the case: circle D, "Hi?", circle C.
  const auto turn = [&] {
    line.host.start({tools::Ccw::output(tools::command::write, from_hex("16 F0 73 A3 1F")),
                     tools::Ccw::input(line_command::inhibit, 80, tools::flag::suppress_length)});
    line.expect("Hi?");
  };
  turn();
  line.telnet.write("aB1\rc\r");
  CHECK(to_hex(line.host.wait().program[1].moved_data()) == "1662E4025B1F");
  turn();
  CHECK(to_hex(line.host.wait().program[1].moved_data()) == "16675B1F");
}

}  // namespace
}  // namespace fep::test
