// builtin-ep and IBM's EP under Hercules: the same channel programs, the same results.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <numeric>

#include "emu/base/text.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/line_command.hpp"
#include "tests/ibm/unit_driver.hpp"
#include "tests/system/clients.hpp"
#include "tests/system/s370.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using namespace line_command;
using tools::Ccw;
using tools::ChannelProgram;
namespace status = channel::status;

Ccw write(std::string_view hex) { return Ccw::output(tools::command::write, from_hex(hex)); }
Ccw read(std::size_t count = 600) { return Ccw::input(tools::command::read, count); }

/// A unit whose channel programs end in text: each CCW's data, the status, and any sense.
class Host {
 public:
  Host(S370& system, u16 unit)
      : driver_(system.unit(unit), 1,
                [&system](const auto& done) { return system.run_until(done); }) {}

  void start(ChannelProgram program) {
    program.back().flags = tools::flag::suppress_length;
    driver_.start(std::move(program));
  }
  std::string wait() {
    const tools::Completion end = driver_.wait();
    const Ccw& last = end.program[end.last];
    std::string text =
        fmt::format("{:02X}:{} status {:02X}", last.code, to_hex(last.moved_data()), end.status);
    if (Latches(end.status).has(status::unit_check))
      text += fmt::format(" sense {:02X}", driver_.sense());
    return text;
  }
  std::string run(ChannelProgram program) {
    start(std::move(program));
    return wait();
  }
  std::string halt() {
    driver_.device().halt();
    return wait();
  }

 private:
  UnitDriver driver_;
};

/// One line, whose address is also its subchannel, as in ep-ca1.
struct Line {
  Line(bool ibm, u8 address, std::string_view keys, const std::string& statements = "") {
    Hercules::Options options = with_controller(
        fmt::format("storage = '64K'\nprogram = '{0}'\n[[adapter]]\ntype = 1\nemulation = '20-2F'\n"
                    "[[line]]\naddress = '{1:03X}'\nsubchannel = '{1:02X}'\nlisten = {2}\n{3}",
                    ibm ? generated_module("ep-ca1") : "builtin-ep", address, port, keys),
        {"0620.3"});
    options.statements += fmt::format(fmt::runtime(statements), port);
    system.emplace(options);
    host.emplace(*system, halfword(6, address));
  }

  // IBM's EP does not wait for the far end of a leased line.
  void enable_once_connected() {
    system->hercules().process().expect("FEP500I");
    REQUIRE(host->run({Ccw::control(enable)}) == "27: status 0C");
  }

  void expect(Telnet& telnet, std::string_view text) {
    system->serve_during([&] { telnet.expect(text); });
  }

  int port = free_port();
  std::optional<S370> system;
  std::optional<Host> host;
};

void hold_teletype_dialogue(bool ibm) {
  Line line(ibm, 0x20, "device = 'tty'");
  Host& host = *line.host;
  CHECK(host.run({read()}) == "02: status 0E sense 40");
  Telnet telnet(line.port);
  line.enable_once_connected();
  // Each exchange begins with the prompt "?", so that what is typed finds its command under way.
  const auto exchange = [&](ChannelProgram program, const std::function<void()>& action) {
    program.insert(program.begin(), write("FC"));
    host.start(std::move(program));
    line.expect(telnet, "?");
    line.system->serve_during(action);
    return host.wait();
  };
  const auto typing = [&](const char* keys) { return [&telnet, keys] { telnet.write(keys); }; };
  CHECK(exchange({read()}, typing("Hello\r")) == "02:12A63636F6B1C9 status 0C");
  CHECK(exchange({Ccw::input(inhibit, 80)}, typing("\r")) == "0A:B1C9 status 0C");
  CHECK(exchange({read()}, typing("A\x04")) == "02:8221 status 0D");
  CHECK(exchange({Ccw::control(prepare), read()}, typing("AB\r")) == "02:42B1C9 status 0C");
  CHECK(exchange({read(2)}, typing("AB\r")) == "02:8242 status 0E sense 02");
  CHECK(host.run({Ccw::output(send_break, Bytes(3))}) == "0D:000000 status 0C");
  CHECK(host.run({Ccw::control(0x07)}) == "07: status 0E sense 80");

  for (const auto& [code, ending] : {std::pair{prepare, "06: status 0D"},
                                     {inhibit, "0A: status 0C"},
                                     {tools::command::read, "02: status 0C"}}) {
    for (const Patience delay : {0ms, 20ms}) {
      host.start({Ccw::input(code, 9)});
      if (delay > 0ms) line.system->run_for(delay);
      CHECK(host.halt() == ending);
    }
  }
  CHECK(exchange({read()}, [&] { telnet.escape("send brk"); }) == "02: status 0E sense 48");
  CHECK(exchange({read()}, [&] { telnet.escape("close"); }) == "02: status 0E sense 40");
  CHECK(host.run({Ccw::control(disable)}) == "2F: status 0C");
  CHECK(host.run({write("82")}) == "01: status 0E sense 40");
}

void hold_2741_dialogue(bool ibm) {
  Line line(ibm, 0x21, "device = '2741'");
  Telnet telnet(line.port);
  line.enable_once_connected();
  // On the channel the top bit is the case: circle D, "Hi?", circle C.
  for (const auto& [keys, answer] :
       {std::pair{"aB1\r", "02:1662E4025B1F status 0D"}, {"C\r", "02:16E75B1F status 0D"}}) {
    line.host->start({write("16 F0 73 A3 1F"), read()});
    line.expect(telnet, "Hi?");
    telnet.write(keys);
    CHECK(line.host->wait() == answer);
  }
}

/// Bids for the line, and sends a transparent and a normal block.
void send_blocks(Host& sender, Host& receiver, bool to_hercules) {
  Bytes all(256);
  std::iota(all.begin(), all.end(), u8{0});
  Bytes plain = all;
  std::erase_if(plain, [](u8 byte) {
    return std::ranges::count(from_hex("01 02 03 10 1F 26 2D 32 37 3D"), byte) != 0;
  });
  const auto exchange = [&](ChannelProgram program, const std::string& arrives,
                            const std::string& reply) {
    program.push_back(read());
    receiver.start({read()});
    sender.start(std::move(program));
    REQUIRE(receiver.wait() == "02:" + arrives + " status 0C");
    REQUIRE(receiver.run({write(reply)}) == "01:" + reply + " status 0C");
    REQUIRE(sender.wait() == "02:" + reply + " status 0C");
  };
  exchange({write("2D")}, "2D", "1070");
  // Hercules' 2703 gives its host the DLE before the ending, and the emulation programs do not. It
  // also stays in text mode after a transparent block, and would miss an EOT that came next.
  exchange({write("1002" + to_hex(all)), write("1026")},
           "1002" + to_hex(all) + (to_hercules ? "1026" : "26"), "1061");
  exchange({write("02" + to_hex(plain) + "03")}, "02" + to_hex(plain) + "03", "1070");
  receiver.start({read()});
  CHECK(sender.run({write("37")}) == "01:37 status 0C");
  CHECK(receiver.wait() == "02:37 status 0D");
}

void exchange_bsc_blocks(bool ibm) {
  Line line(ibm, 0x22, "device = 'bsc'\nframing = '2703'",
            "0640 2703 lnctl=bsc dial=no rhost=127.0.0.1 rport={} lhost=127.0.0.1 lport=" +
                std::to_string(free_port()) + " rto=60000\n");
  Host hercules(*line.system, 0x640);
  REQUIRE(hercules.run({Ccw::control(enable)}).ends_with("status 0C"));
  line.enable_once_connected();
  send_blocks(*line.host, hercules, true);
  send_blocks(hercules, *line.host, false);
}

TEST_CASE("builtin-ep gives the data, status and sense of a 2703 for TTY channel programs") {
  hold_teletype_dialogue(false);
}

TEST_CASE("IBM's EP gives the same for the same TTY channel programs", "[slow]") {
  NEEDS_IBM_DATA();
  hold_teletype_dialogue(true);
}

TEST_CASE("under builtin-ep a 2741 holds a dialogue") { hold_2741_dialogue(false); }

TEST_CASE("under IBM's EP a 2741 holds the same dialogue", "[slow]") {
  NEEDS_IBM_DATA();
  hold_2741_dialogue(true);
}

TEST_CASE("under builtin-ep a BSC line exchanges all 256 bytes with Hercules' 2703") {
  exchange_bsc_blocks(false);
}

TEST_CASE("under IBM's EP a BSC line exchanges all 256 bytes with Hercules' 2703", "[slow]") {
  NEEDS_IBM_DATA();
  exchange_bsc_blocks(true);
}

}  // namespace
}  // namespace fep::test
