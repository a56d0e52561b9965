// Configurations made from decks, and the operator's tools, judged by IBM's programs and by tshark.
#include <catch2/catch.hpp>

#include "conf/deck/deck.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "emu/image/module.hpp"
#include "plugin/runtime/console/console.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/installation.hpp"
#include "tests/ibm/process.hpp"
#include "tests/ibm/teletype_host.hpp"
#include "tests/scanner/client3270.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using Catch::Contains;

std::string config_of(const std::string& deck) {
  return conf::config_for_deck(deck_text(deck), deck);
}

void hold_session(Installation& site, const conf::Endpoint& where) {
  Client3270 client(site.network.call(where));
  site.log_on(client);
  site.echo(client, "hello");
}

/// Of the lines that have a cluster, those at either end and a few between.
std::size_t hold_sessions(Installation& site, const conf::Config& config) {
  std::size_t held = 0;
  const std::size_t stride = config.lines.size() > 100 ? (config.lines.size() - 1) / 9 : 1;
  for (std::size_t i = 0; i < config.lines.size(); i += stride) {
    const conf::Line& line = config.lines[i];
    if (!std::holds_alternative<scanner::ClusterSettings>(line.settings)) continue;
    hold_session(site, line.listen.value());
    ++held;
  }
  return held;
}

UnitDriver::RunUntil runner(Installation& site) {
  return [&site](const auto& done) { return site.machine().run_until(done, 60s); };
}

/// On subchannel 20, which in every deck is a Teletype.
void hold_dialogue(Installation& site) {
  const auto& lines = site.controller.config().lines;
  const auto tty = std::ranges::find(lines, conf::Device::tty, &conf::Line::device);
  Peer terminal(site.call(tty->address));
  tools::PortDevice device(site.controller.port({.address = 0x20}), site.machine().clock());
  UnitDriver driver(device, 1, runner(site));
  REQUIRE(driver.control(line_command::enable) == channel::status::done);
  driver.start(teletype_host::ask("NAME?"));
  site.await([&] { return as_text(terminal.received()).ends_with("NAME?"); }, "the prompt");
  terminal.send("ADA\r\n");
  CHECK(teletype_host::answer(driver.wait()) == "ADA");
}

void check_no_complaint(const Installation& site) {
  for (const std::string& line : site.log) {
    const bool of_hardware = line[3] == '1' || line[3] == '3' || line[3] == '6';
    if (of_hardware) CHECK_THAT(line.substr(6), Catch::StartsWith("I"));
  }
}

TEST_CASE("each NCP deck gives a configuration on which its program holds sessions", "[slow]") {
  NEEDS_IBM_DATA();
  const auto [deck, clusters] = GENERATE(table<std::string, std::size_t>({{"ncp-ca1", 1},
                                                                          {"ncp-ca2", 1},
                                                                          {"ncp-ca3", 1},
                                                                          {"ncp-ca4", 1},
                                                                          {"ncp-cs3", 2},
                                                                          {"ncp-mixed", 3},
                                                                          {"ncp-256k", 10},
                                                                          {"pep", 1}}));
  CAPTURE(deck);
  Installation site(generated_module(deck), config_of(deck));
  site.activate();
  CHECK(hold_sessions(site, site.controller.config()) == clusters);
  if (deck == "pep") hold_dialogue(site);
  check_no_complaint(site);
}

TEST_CASE("each EP deck gives a configuration on which its program serves a terminal") {
  NEEDS_IBM_DATA();
  const std::string deck = GENERATE("ep-ca1", "ep-ca4", "ep-cs1");
  CAPTURE(deck);
  Installation site(stock_ncp(), config_of(deck));
  UnitDriver(site.device, 1, runner(site)).load(generated_module(deck));
  hold_dialogue(site);
  check_no_complaint(site);
}

TEST_CASE("the local and remote decks give configurations that make a network", "[slow]") {
  NEEDS_IBM_DATA();
  Installation site(
      {.module = generated_module("ncp-local"), .remotes = {generated_module("ncp-remote")}},
      config_of("ncp-local"));
  const Outpost remote(site, config_of("ncp-remote"));
  site.activate();
  CHECK(hold_sessions(site, site.controller.config()) == 1);
  CHECK(hold_sessions(site, remote.controller.config()) == 1);
}

TEST_CASE("the sample decks on IBM's volume, one inside its job, give configurations") {
  NEEDS_IBM_DATA();
  const auto from = [](const std::string& member) {
    const emu::Member cards =
        emu::read_member(data_file("ncpssp.144").string() + ":SYS1.NCPSAMP(" + member + ")");
    return conf::config_for_deck(decode_text(cards.content(), member), member);
  };
  CHECK(conf::Config::parse(from("NCPCS3HS")).scanners == std::vector{scanner::Type::type3});
  CHECK_THAT(from("HJS3705"), Contains("\"SDLCPA01\", \"SDLCPA02\""));
}

TEST_CASE("a program that wants another type of adapter is reported once") {
  NEEDS_IBM_DATA();
  const auto [deck, type, wanted] = GENERATE(table<std::string, int, std::string>(
      {{"ncp-ca2", 4, "2 or 3"}, {"ncp-ca1", 2, "1 or 4"}, {"ep-ca4", 1, "4"}}));
  Installation site(stock_ncp(), "[[adapter]]\ntype = " + std::to_string(type));
  UnitDriver driver(site.device, type, runner(site));
  const emu::Program program = emu::read_module(generated_module(deck));
  for (int attempt = 0; attempt < 2; ++attempt) CHECK(driver.try_load(program) != "");
  CHECK(site.logged("FEP600W") == 1);
  CHECK(site.logged("wants a channel adapter of Type " + wanted + " (") == 1);
}

TEST_CASE("tshark finds ACTPU and BIND in a capture, and the text traces show them too") {
  NEEDS_IBM_DATA();
  const Scratch folder;
  const std::string capture = folder.path() / "line.pcap";
  Installation site;
  plugin::Console console(site.controller);
  console.execute("trace pcap all " + capture);
  console.execute("trace line 020 " + (folder.path() / "line.txt").string());
  console.execute("trace channel " + (folder.path() / "channel.txt").string());
  site.activate();
  hold_session(site, site.controller.endpoint(0x020));

  Process tshark({"tshark", "-n",
                  "-r",     capture,
                  "-T",     "fields",
                  "-E",     "separator=|",
                  "-e",     "frame.interface_name",
                  "-e",     "sna.rh.rri",
                  "-e",     "sna.rh.ru_category",
                  "-e",     "data.data",
                  "-e",     "_ws.col.Info",
                  "-e",     "frame.comment",
                  "-e",     "frame.packet_flags_direction",
                  "-e",     "_ws.malformed"});
  REQUIRE(tshark.wait() == 0);
  const std::string decoded = tshark.output();
  // Requests (0) and responses (1) of session control (3), by their request codes.
  CHECK_THAT(decoded, Contains("line 020|0|0x03|11") && Contains("line 020|1|0x03|11"));
  CHECK_THAT(decoded, Contains("line 020|0|0x03|31") && Contains("line 020|1|0x03|31"));
  CHECK_THAT(decoded, Contains("func=SNRM") && Contains("func=UA") && !Contains("alformed"));
  CHECK_THAT(decoded, Contains("|ACTPU|0x00000002") && Contains("|BIND response|0x00000001"));

  CHECK_THAT(read_file(folder.path() / "line.txt"),
             Contains("020 > C1 SNRM P/F") && Contains("020 < C1 UA P/F") && Contains(": BIND\n") &&
                 !Contains("bad FCS"));
  CHECK_THAT(read_file(folder.path() / "channel.txt"),
             Contains("1A native start 05") && Contains("CE+DE") && Contains("HJS3705"));
}

TEST_CASE("NCP's panel routine keeps showing the storage that the switches address") {
  NEEDS_IBM_DATA();
  Installation site;
  plugin::Console console(site.controller);
  site.activate();
  for (const u8 address : {u8{0x70}, u8{0x74}}) {  // Between two of NCP's entry points.
    console.execute("interrupt storage " + to_hex({{address}}));
    for (const u32 value : {0xC1C2U, 0x1234U}) {
      console.execute("alter " + to_hex({{address}}) + ' ' +
                      to_hex({{byte0(value), byte1(value)}}));
      site.run_for(1s);
      CHECK(site.machine().ccu().lights().display_a == address);
      CHECK(site.machine().ccu().lights().display_b == value);
    }
  }
}

TEST_CASE("NCP carries on after the operator has stopped, stepped and started it") {
  NEEDS_IBM_DATA();
  Installation site;
  plugin::Console console(site.controller);
  site.activate();
  console.execute("stop");
  site.run_for(200ms);
  CHECK(console.execute("step 10").size() == 11);
  console.execute("start");
  hold_session(site, site.controller.endpoint(0x020));
  CHECK(site.logged("is loaded") == 1);
}

}  // namespace
}  // namespace fep::test
