// Two controllers on one simulated clock: a remote NCP behind a trunk, and a 3274 behind DLSw.
#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "emu/base/text.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/installation.hpp"
#include "tests/ibm/trunk_configs.hpp"
#include "tests/scanner/client3270.hpp"
#include "tests/scanner/relay.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;

constexpr u16 client_port = 3270;

void log_on(Installation& site, Client3270& client) {
  site.log_on(client);
  site.echo(client, "hello");
}

/// The deck with its trunk on the duplex pair 022 and 023.
std::string duplex_deck(std::string_view name) {
  const std::string card =
      "L020     LINE  ADDRESS=020,DUPLEX=HALF,SPEED=9600,CLOCKNG=EXT,NRZI=NO, X";
  const std::string pair =
      "L020     LINE  ADDRESS=(022,023),DUPLEX=FULL,SPEED=9600,CLOCKNG=EXT,   X";
  std::string deck = replaced(deck_text(name), card, pair);
  return deck.insert(deck.rfind("MAXOUT=7"), "DATMODE=FULL,");
}

struct Trunk {
  explicit Trunk(bool duplex = false)
      : address(duplex ? R"(["022", "023"])" : half_duplex_trunk),
        site({.module = generated_module(duplex ? duplex_deck("ncp-local") : "ncp-local"),
              .remotes = {generated_module(duplex ? duplex_deck("ncp-remote") : "ncp-remote")}},
             local_config(0, address)),
        cable(site.network, site.controller.endpoint(duplex ? 0x022 : 0x020)) {
    switch_on();
    site.activate();
    attend();
  }

  void switch_on() {
    remote.emplace(site, remote_config(cable.endpoint().port, client_port, address));
  }
  void attend() {
    site.await([&] { return site.host.is_active("NCPREM"); }, "the remote NCP");
    client.emplace(site.network.call({.port = client_port}));
    log_on(site, *client);
  }

  std::string address;
  Installation site;
  Relay cable;
  std::optional<Outpost> remote;
  std::optional<Client3270> client;
};

TEST_CASE("the local NCP loads a remote one over a trunk, which then carries a session") {
  NEEDS_IBM_DATA();
  const bool duplex = GENERATE(false, true);
  CAPTURE(duplex);
  Trunk trunk(duplex);
  CHECK(trunk.site.logged("NCPREM is loaded") == 1);
  CHECK_FALSE(trunk.remote->controller.machine().ccu().lights().load);

  const std::size_t before = trunk.cable.pieces.size();
  trunk.site.run_for(60s);
  CHECK(trunk.cable.pieces.size() - before < 60 * 50);
  trunk.site.echo(*trunk.client, "after a quiet minute");
}

/// Copies storage as it is when the program asks for an IPL.
struct Witness final : emu::Observer {
  explicit Witness(emu::Machine& watched) : machine(watched) { machine.ccu().set_observer(this); }
  ~Witness() override { machine.ccu().set_observer(nullptr); }

  void executed(const emu::Step& step) override {
    constexpr u16 any_register = 0x0700;
    constexpr u16 output_79 = 0x7094;
    constexpr u16 start_ipl = bit(0, 2);
    if ((step.word & ~any_register) != output_79 || (*step.external & start_ipl) == 0) return;
    storage.assign(machine.storage().bytes().begin(), machine.storage().bytes().end());
  }

  emu::Machine& machine;
  Bytes storage;
};

TEST_CASE("a dump of the remote is its storage as NCP left it, and it is then loaded again") {
  NEEDS_IBM_DATA();
  Trunk trunk;
  std::optional<Bytes> dump;
  Bytes storage;
  {
    const Witness witness(trunk.remote->controller.machine());
    trunk.site.host.dump_remote("NCPREM", [&](const std::string& error, Bytes bytes) {
      CHECK(error == "");
      dump = std::move(bytes);
    });
    trunk.site.await([&] { return dump.has_value(); }, "the dump");
    storage = witness.storage;
  }
  REQUIRE(storage.size() == emu::kilobytes(80));
  REQUIRE(dump->size() == storage.size());
  // Every IPL leaves its evidence in these two places.
  std::copy_n(dump->begin() + 0x702, 6, storage.begin() + 0x702);
  std::copy_n(dump->begin() + 0x780, 32, storage.begin() + 0x780);
  CHECK(std::ranges::mismatch(*dump, storage).in1 - dump->begin() == std::ssize(storage));
  trunk.attend();
  CHECK(trunk.site.logged("NCPREM is loaded") == 2);
}

TEST_CASE("a trunk that is cut for less than NCP's retry time loses no PIU") {
  NEEDS_IBM_DATA();
  const bool duplex = GENERATE(false, true);
  CAPTURE(duplex);
  Trunk trunk(duplex);
  Installation& site = trunk.site;
  tools::Terminal& terminal =
      **std::ranges::find_if(site.host.terminals(), &tools::Terminal::in_session);
  std::vector<Bytes> inbound;
  site.host.serve({.received = [&](tools::Terminal& from, ByteView record) {
    inbound.emplace_back(record.begin(), record.end());
    from.send(from_hex("F1 C2"));
  }});

  // Each round loses what is in flight at another moment of an exchange.
  for (int round = 0; round < 12; ++round) {
    CAPTURE(round);
    Bytes screen = from_hex("F5 C2");
    append(screen, to_ebcdic(fmt::format("round {} {}", round, std::string(1500, '*'))));
    const Bytes input(600, static_cast<u8>(0x7D - round));
    trunk.client->records.clear();
    inbound.clear();
    const bool outward = round % 2 == 0;
    if (outward) terminal.send(screen);
    if (!outward) trunk.client->send(input);
    const std::size_t before = trunk.cable.pieces.size();
    site.await(
        [&] { return std::cmp_greater_equal(trunk.cable.pieces.size() - before, round / 2); },
        "traffic");
    trunk.cable.swallows = true;
    site.run_for(500ms);
    trunk.cable.cut();
    trunk.cable.swallows = false;
    site.run_for(3s);
    trunk.cable.mend();
    site.await([&] { return !trunk.client->records.empty() && terminal.queued() == 0; },
               "the exchange");
    site.run_for(5s);
    REQUIRE(trunk.client->records.size() == 1);
    if (outward) CHECK(trunk.client->records[0].bytes == screen);
    CHECK(inbound == std::vector<Bytes>(outward ? 0 : 1, input));
  }
  CHECK(terminal.in_session());
  CHECK(site.logged("NCPREM is loaded") == 1);
}

TEST_CASE("the host sees a remote fail, loads it when it is back, and has a session again") {
  NEEDS_IBM_DATA();
  Trunk trunk;
  trunk.client.reset();
  trunk.remote.reset();
  if (GENERATE(false, true)) {
    trunk.site.await([&] { return !trunk.site.host.is_active("NCPREM"); }, "the failure", 600s);
  }
  trunk.switch_on();
  trunk.site.await([&] { return trunk.site.logged("NCPREM is loaded") == 2; }, "the second load");
  trunk.attend();
}

TEST_CASE("NCP holds a session with a 3274 behind DLSw, and again after the partners are parted") {
  NEEDS_IBM_DATA();
  Installation site(stock_ncp(), R"(
    [[line]]
    address = "020"
    device = "dlsw"
    listen = 0)");
  Relay cable(site.network, site.controller.endpoint(0x020));
  const Outpost branch(site, fmt::format("[[cluster]]\nlisten = {}\ndlsw_connect = {}", client_port,
                                         cable.endpoint().port));
  site.activate();
  Client3270 client(site.network.call({.port = client_port}));
  log_on(site, client);

  const std::size_t before = cable.pieces.size();
  site.run_for(60s);
  CHECK(cable.pieces.size() <= before + 2);
  for (int i = 0; i < 50; ++i) site.echo(client, fmt::format("message {}.", i));

  cable.cut();
  site.await([&] { return !site.host.is_active("SDLC3274"); }, "the failure");
  cable.mend();
  log_on(site, client);
}

}  // namespace
}  // namespace fep::test
