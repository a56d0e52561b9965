// The stand-in host on every kind of line that an NCP runs.
#include <catch2/catch.hpp>

#include "emu/base/text.hpp"
#include "scanner/line/line.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/installation.hpp"
#include "tests/ibm/mixed.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;

/// The deck ncp-mixed with a leased line to a 2741 in place of all its lines, host buffers so
/// small that a typed line needs several, and attention in place of the status modifier.
std::string deck_with_2741() {
  std::string deck = deck_text("ncp-mixed");
  deck = replaced(deck, "NCPMIX", "NCPSS1");
  deck = replaced(deck, "110,600", "110,134");
  deck = replaced(deck, "MAXBFRU=4,UNITSZ=4016", "MAXBFRU=30,UNITSZ=100");
  deck = replaced(deck, "STATMOD=YES", "STATMOD=NO");
  const auto lines = deck.find("POOL ");
  return deck.replace(lines, deck.find("         GENEND") - lines,
                      "G2741    GROUP LNCTL=SS,DIAL=NO,TYPE=NCP\n"
                      "L025     LINE  ADDRESS=025,SPEED=134,CLOCKNG=INT,CODE=EBCD,POLLED=NO\n"
                      "T025     TERMINAL TERM=2741\n");
}

struct Mixed : Installation {
  explicit Mixed(const std::string& configuration = mixed_configuration({}),
                 const std::string& deck = "ncp-mixed")
      : Installation(generated_module(deck), configuration) {
    activate();
  }

  using Installation::await;
  void await(Peer& caller, const std::string& text) {
    await([&] { return as_text(caller.received()).find(text) != std::string::npos; }, text);
    caller.take();
  }
};

}  // namespace

TEST_CASE("NCP carries sessions on duplex SDLC, switched SDLC and BSC at once") {
  NEEDS_IBM_DATA();
  Mixed site;
  Client3270 duplex(site.call(0x020));
  Client3270 dialled(site.call(0x024));
  Client3270 bsc(site.call(0x022));
  Client3270 second_bsc(site.call(0x022));
  for (Client3270* client : {&duplex, &dialled, &bsc, &second_bsc}) site.log_on(*client);
  CHECK(duplex.shows("U020C12, cluster P020C1, line L020"));
  CHECK(dialled.shows("cluster P024, switched line L024"));
  CHECK(bsc.shows("T0220, BSC cluster C022"));
  CHECK(second_bsc.shows("T0221, BSC cluster C022"));
  for (int round = 0; round < 5; ++round) {
    const std::string text = std::string(60, '.') + std::to_string(round);
    for (Client3270* client : {&duplex, &dialled, &bsc, &second_bsc}) client->enter(text);
    for (Client3270* client : {&duplex, &dialled, &bsc, &second_bsc})
      site.await(*client, "You typed: " + text);
  }
}

TEST_CASE("a switched SDLC line takes one call after another") {
  NEEDS_IBM_DATA();
  Mixed site;
  for (const auto gap : {0s, 1s, 60s}) {
    Client3270 client(site.call(0x024));
    site.log_on(client);
    site.echo(client, "calling");
    client.close();
    site.await([&] { return !site.host.is_active("P024"); }, "the end of the call");
    site.run_for(gap);
  }
  CHECK(site.logged("FEP815I") == 3);
}

TEST_CASE("a BSC terminal sends several blocks, is written to unasked, and is replaced") {
  NEEDS_IBM_DATA();
  Mixed site;
  Client3270 client(site.call(0x022));
  site.log_on(client);
  client.enter("logoff");
  site.log_on(client);
  client.close();

  Client3270 next(site.call(0x022));
  site.await(next, "T0220 is active");
  Bytes input;
  site.host.serve({.received = [&](tools::Terminal&, ByteView record) { append(input, record); }});
  tools::Terminal& terminal = site.host.terminal("T0220");
  terminal.log_on();
  Bytes screen = from_hex("F5C3 1DC1");
  for (int i = 0; i < 1900; ++i) screen.push_back(static_cast<u8>(0xF0 + i % 10));
  terminal.send(screen);
  site.await(next, "0123456789");
  CHECK(next.records.back().bytes == screen);
  next.press(0x7D);
  site.await([&] { return !input.empty(); }, "the screen");
  REQUIRE(input.size() == 6 + 1900);
  CHECK(std::ranges::equal(ByteView(input).subspan(6), ByteView(screen).subspan(4)));

  // A write and a key at the same moment.
  input.clear();
  terminal.send(from_hex("F5C3C1C2C3"));
  next.press(0x7D);
  site.await([&] { return !input.empty() && next.shows("ABC"); }, "both");

  next.close();
  std::optional<tools::Sense> response;
  terminal.send(screen, [&](tools::Sense sense) { response = sense; });
  site.await([&] { return response.has_value(); }, "the refusal");
  CHECK(response != 0U);
  Client3270 last(site.call(0x022));
  site.await(last, "T0220 is active");
}

TEST_CASE("the application prints on a 3271's printer, twice") {
  NEEDS_IBM_DATA();
  std::string configuration = mixed_configuration({});
  configuration.insert(configuration.find("terminals = 2"), "printers = [1], ");
  Mixed site(configuration);
  Client3270 client(site.call(0x022));
  Client3270 printer(site.call(0x022), {.type = "IBM-3287-1"});
  site.log_on(client);
  for (const std::string line : {"first page", "second page"}) {
    site.echo(client, line);
    client.enter("print t0221");
    site.await(client, "Printed on T0221");
    CHECK_THAT(from_ebcdic(printer.records.back().bytes), Catch::Contains(line));
  }
}

TEST_CASE("a BSC line whose modem has failed is activated again") {
  NEEDS_IBM_DATA();
  Mixed site;
  Client3270 client(site.call(0x022));
  site.log_on(client);
  site.controller.line(0x022).set_connected(false);
  site.await([&] { return !site.host.is_active("L022"); }, "the failure", 1h);
  site.controller.line(0x022).set_connected(true);
  site.await([&] { return site.host.is_active("T0220"); }, "the recovery");
  client.enter("anything");
  site.log_on(client);
  site.echo(client, "back again");
}

TEST_CASE("a leased 2741 line is activated for each client that connects", "[slow]") {
  NEEDS_IBM_DATA();
  Mixed site("adapter = [{type = 4}]\nline = [{address = '025', device = '2741', listen = 0}]",
             deck_with_2741());
  CHECK(site.logged("FEP810W line L025") == 1);
  for (int client = 0; client < 2; ++client) {
    Peer typist(site.call(0x025));
    site.await([&] { return site.host.is_active("L025"); }, "the line");
    site.run_for(1s);
    typist.send("logon\r\n");
    site.await(typist, "Type something, or LOGOFF.\r\n> ");
    std::string line;
    for (int word = 0; word < 40; ++word) line += " w" + std::to_string(word);
    typist.send(line + "\r\n");
    site.await(typist, "You typed:" + line + "\r\n> ");
    typist.close();
    site.await([&] { return !site.host.is_active("L025"); }, "the failure");
    CHECK_FALSE(site.host.terminal("T025").in_session());
  }
}

TEST_CASE("a teletypewriter calls, outwaits NCP's time-out, breaks, and calls again") {
  NEEDS_IBM_DATA();
  Mixed site;
  for (int call = 0; call < 2; ++call) {
    Peer caller(site.call(0x023));
    site.await(caller, "T023 is active. Type LOGON and press Enter.\r\n> ");
    caller.send("logon\r\n");
    site.await(caller, "Type something, or LOGOFF.\r\n> ");
    site.run_for(500s);
    caller.send("Hello, 3705\r\n");
    site.await(caller, "You typed: Hello, 3705\r\n> ");
    site.run_for(1s);
    caller.send(from_hex("FFF3"));
    site.await(caller, "Attention.\r\n> ");
    site.run_for(1s);
    site.host.terminal("T023").send(to_ebcdic("unasked"));
    site.await(caller, "unasked");
    caller.close();
    site.await([&] { return !site.host.is_active("T023"); }, "the end of the call");
    CHECK_FALSE(site.host.terminal("T023").in_session());
  }
}

}  // namespace fep::test
