// IBM's NCP drives each type of scanner.
#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "emu/base/text.hpp"
#include "scanner/station/cluster/cluster.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/installation.hpp"
#include "tests/scanner/client3270.hpp"
#include "tests/scanner/scripted_station.hpp"
#include "tests/support/paths.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;
using scanner::Protocol;

namespace {

/// Stands between a line and its cluster, and spoils the check of a long message when told to.
class Noise final : public scanner::Station, private scanner::Wire {
 public:
  explicit Noise(Protocol protocol) : protocol_(protocol) {}

  void install(std::unique_ptr<Station> cluster) {
    cluster_ = std::move(cluster);
    if (cluster_) cluster_->attach(*this);
  }

  bool spoil_inbound = false;
  bool spoil_outbound = false;
  /// The messages that were spoilt, as they should have been, and how often they came again.
  std::vector<Bytes> spoilt;
  int repeats = 0;

 private:
  Bytes pass(ByteView view, bool& spoil) {
    constexpr std::size_t longer_than_any_control = 40;
    Bytes bytes(view.begin(), view.end());
    if (bytes.size() < longer_than_any_control) return bytes;
    // An SDLC frame that is sent again may have another control field, and so another FCS.
    const Bytes content(bytes.begin() + 2, bytes.end() - 2);
    if (!spoilt.empty() && content == spoilt.back()) ++repeats;
    if (std::exchange(spoil, false)) {
      spoilt.push_back(content);
      bytes[bytes.size() - 2] ^= 0x01;
    }
    return bytes;
  }

  Protocol protocol() const override { return protocol_; }
  void attach(Wire& wire) override { wire_ = &wire; }
  void receive(ByteView bytes) override { cluster_->receive(pass(bytes, spoil_outbound)); }
  void transmission_ended() override { cluster_->transmission_ended(); }
  void hang_up() override {}
  std::vector<std::string> sessions() const override { return {}; }

  void send(ByteView bytes) override { wire_->send(pass(bytes, spoil_inbound)); }
  void end_transmission() override { wire_->end_transmission(); }
  void send_break() override {}
  std::size_t backlog() const override { return wire_->backlog(); }
  void set_connected(bool connected) override { wire_->set_connected(connected); }
  void set_congested(bool congested) override { wire_->set_congested(congested); }

  Protocol protocol_;
  Wire* wire_ = nullptr;
  std::unique_ptr<Station> cluster_;
};

/// An NCP with SDLC on line 020 and a 3271 on another.
struct Network {
  std::string deck;
  std::string hardware;
  std::string sdlc_address;
  u16 bsc_address;
};

Network network_on(std::string_view type) {
  const std::string duplex = "['020','021']";
  if (type == "3") return {"ncp-cs3", "storage='128K'\n[[scanner]]\ntype=3\n", "'020'", 0x21};
  if (type == "2") return {"ncp-mixed", "storage='128K'\n[[adapter]]\ntype=4\n", duplex, 0x22};
  std::string deck =
      replaced(deck_text("ncp-mixed"), "POLLED=YES,CALL=IN\n", "POLLED=YES,CALL=INOUT,AUTO=025\n");
  if (type == "3, duplex") {
    const std::size_t teletype = deck.find("GTTY");
    deck.erase(teletype, deck.find("GBSC") - teletype);
    deck = replaced(deck, "TYPE=TYPE2,MOD=0,SPEED=(110,", "TYPE=TYPE3,MOD=0,SPEED=(150,");
    return {deck, "storage='128K'\n[[adapter]]\ntype=4\n[[scanner]]\ntype=3\n", duplex, 0x22};
  }
  deck = replaced(deck, "NCPMIX,TYPGEN=NCP,MODEL=3705-2,MEMSIZE=128",
                  "NCPCS1,TYPGEN=NCP,MODEL=3705-1,MEMSIZE=144");
  deck = replaced(deck, "CA=TYPE4,CHANTYP=TYPE4", "CA=TYPE1,CHANTYP=TYPE1");
  deck = replaced(deck, "TYPE=TYPE2", "TYPE=TYPE1");
  deck = replaced(deck, "NRZI=NO,NEWSYNC=NO", "NRZI=YES");
  deck = replaced(deck, "ADDRESS=(020,021),DUPLEX=FULL,SPEED=9600,CLOCKNG=EXT,",
                  "ADDRESS=020,DUPLEX=HALF,SPEED=4800,CLOCKNG=EXT,      ");
  return {deck, "model='3705-I'\nstorage='144K'\n[[adapter]]\ntype=1\n[[scanner]]\ntype=1\n",
          "'020'", 0x22};
}

std::string configuration(const Network& network, std::string_view line_keys = {}) {
  return fmt::format(
      "{0}[[line]]\naddress={1}\ndevice='3274'\nlisten=32741\n{3}\n"
      "[[line]]\naddress='{2:03X}'\ndevice='3271'\nterminals=2\nlisten=32742\n{3}\n",
      network.hardware, network.sdlc_address, network.bsc_address, line_keys);
}

/// Returns how long the answer took.
emu::Time converse(Installation& site, Client3270& client, const std::string& text) {
  const emu::Time start = site.machine().clock().now();
  site.echo(client, text);
  return site.machine().clock().now() - start;
}

const std::string long_text = "THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG ====== 777777 ";

}  // namespace

TEST_CASE("NCP carries SDLC and BSC sessions on each type of scanner", "[slow]") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("2", "3", "3, duplex", "1");
  CAPTURE(type);
  const Network network = network_on(type);
  Installation site(generated_module(network.deck), configuration(network));
  site.activate();
  Client3270 sdlc(site.call(0x20));
  Client3270 bsc(site.call(network.bsc_address));
  site.log_on(sdlc);
  site.log_on(bsc);
  for (int round = 0; round < 5; ++round) {
    CHECK(converse(site, sdlc, long_text + std::to_string(round)) < 450ms);
    CHECK(converse(site, bsc, long_text + std::to_string(round)) < (type == "1" ? 2000ms : 450ms));
  }
  const u64 before = site.machine().ccu().instructions();
  site.run_for(10s);
  CHECK(site.machine().ccu().instructions() - before < (type == "1" ? 2'000'000 : 500'000));
  CHECK(site.logged("FEP301") + site.logged("FEP303") == 0);
}

TEST_CASE("a corrupted FCS or BCC is caught, and the block is sent again", "[slow]") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("2", "3", "3, duplex", "1");
  const Protocol protocol = GENERATE(Protocol::sdlc, Protocol::bsc);
  CAPTURE(type, name(protocol));
  const Network network = network_on(type);
  const bool sdlc = protocol == Protocol::sdlc;
  Noise noise(protocol);
  Installation site(tools::HostOptions{.module = generated_module(network.deck)},
                    configuration(network), {{sdlc ? u16{0x20} : network.bsc_address, &noise}});
  const scanner::Site place{site.machine().clock(), site.network, {}, {}, {{"127.0.0.1", 23}}};
  noise.install(sdlc ? make_3274({}, place) : make_3271({.terminals = 2}, place));
  const std::unique_ptr<Noise, void (*)(Noise*)> remover(&noise, [](Noise* n) { n->install({}); });
  site.activate();
  Client3270 client(site.network.call(*place.listen));
  site.log_on(client);

  noise.spoil_inbound = true;
  converse(site, client, long_text + "IN");
  CHECK(noise.spoilt.size() == 1);
  CHECK(noise.repeats == 1);
  noise.spoil_outbound = true;
  converse(site, client, long_text + "OUT");
  CHECK(noise.spoilt.size() == 2);
  CHECK(noise.repeats == 2);
}

TEST_CASE("NCP answers a call on a switched SDLC line") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("3, duplex", "1");
  CAPTURE(type);
  const Network network = network_on(type);
  Installation site(
      generated_module(network.deck),
      configuration(network) +
          "[[line]]\naddress='024'\ndevice='3274'\nswitched=true\nfirst_address=8\nlisten=0");
  site.activate();
  Client3270 client(site.call(0x24));
  site.log_on(client);
  converse(site, client, "CALLED IN");
}

TEST_CASE("NCP dials a number, and polls when the call is answered") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("3, duplex", "1");
  CAPTURE(type);
  const Network network = network_on(type);
  ScriptedStation station(Protocol::sdlc, false);
  Installation site(tools::HostOptions{.module = generated_module(network.deck)},
                    configuration(network) +
                        "[[line]]\naddress='024'\ndevice='sdlc'\nswitched=true\nautocall='025'\n"
                        "numbers={5551234='127.0.0.1:3780'}",
                    {{0x24, &station}});
  site.activate();
  site.run_for(10s);
  site.host.dial("L024", "5551234");
  site.await([&] { return !station.dialled.empty(); }, "the call");
  CHECK(station.dialled.front() == "127.0.0.1:3780");
  station.wire->set_connected(true);
  site.await([&] { return !station.pieces.empty(); }, "a poll");
  constexpr u8 xid = 0xBF;
  CHECK(station.pieces.front().at(1) == xid);
}

TEST_CASE("NCP holds a Teletype dialogue") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("2", "1");
  CAPTURE(type);
  const Network network = network_on(type);
  Installation site(
      generated_module(network.deck),
      configuration(network) + "[[line]]\naddress='023'\ndevice='tty'\nswitched=true\nlisten=0");
  site.activate();
  Peer caller(site.call(0x23));
  const auto await_prompt = [&](std::string_view text) {
    site.await([&] { return as_text(caller.received()).ends_with("> "); }, text);
    CHECK_THAT(caller.take_text(), Catch::Contains(std::string(text)));
  };
  await_prompt("LOGON");
  caller.send("logon\r\n");
  await_prompt("LOGOFF");
  caller.send("bit by bit\r\n");
  await_prompt("You typed: bit by bit");
}

TEST_CASE("a paced line takes the time that its characters need") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("2", "3");
  CAPTURE(type);
  const Network network = network_on(type);
  Installation site(generated_module(network.deck), configuration(network, "speed=1200"));
  site.activate();
  const u16 address = GENERATE_COPY(u16{0x20}, network.bsc_address);
  Client3270 client(site.call(address));
  site.log_on(client);
  const scanner::Traffic& traffic = site.controller.line(address).traffic();
  const u64 before = traffic.bytes_sent + traffic.bytes_received;
  const emu::Time taken = converse(site, client, long_text + "SLOWLY");
  const auto characters = static_cast<int>(traffic.bytes_sent + traffic.bytes_received - before);
  const emu::Time needed = characters * emu::Time(8s) / 1200;
  CHECK(taken > needed * 8 / 10);
  CHECK(taken < needed * 3 / 2 + 300ms);
}

TEST_CASE("NCP carries a session on a Type 3HS") {
  NEEDS_IBM_DATA();
  Installation site(generated_module("ncp-cs3"),
                    "storage='128K'\n[[scanner]]\ntype='3HS'\n"
                    "[[line]]\naddress='020'\ndevice='3274'\nlisten=0\nspeed=230400");
  site.activate();
  Client3270 client(site.call(0x20));
  site.log_on(client);
  converse(site, client, "FAST");
  CHECK(site.logged("FEP302W the program enables line 021,") == 1);
}

TEST_CASE(
    "known fault 4: ACTLINK raises DTR and DACTLINK drops it, and a missing line is refused") {
  NEEDS_IBM_DATA();
  const std::string line = GENERATE("", "[[line]]\naddress='020'\ndevice='sdlc'\nlisten=0");
  CAPTURE(line);
  Installation site(tools::HostOptions{.module = generated_module("ncp-ca2"), .activate = false},
                    "[[scanner]]\ntype=2\n" + line);
  site.activate();
  // Whether the NCP, in subarea 16, accepts a request from the host. It must answer.
  std::array<int, 2> sequences{};
  const auto accepts = [&](bool expedited, std::string_view request) {
    constexpr std::size_t response_header = 10;
    constexpr u8 response = 0x80, has_sense = 0x04;
    std::optional<bool> accepted;
    site.host.on_piu([&](tools::StandIn::Direction, ByteView piu) {
      if ((piu[response_header] & response) != 0)
        accepted = (piu[response_header] & has_sense) == 0;
    });
    site.host.send(
        from_hex(fmt::format("{} 00 8000 0800 {:04X} {:04X} {}", expedited ? "1F" : "1E",
                             ++sequences.at(expedited), from_hex(request).size(), request)));
    site.await([&] { return accepted.has_value(); }, request, 30s);
    site.host.on_piu({});
    return *accepted;
  };
  REQUIRE(accepts(true, "6B8000 11 01 01 050000000001"));
  REQUIRE(accepts(true, "6B8000 A0"));
  for (int round = 0; round < 3; ++round) {
    CHECK(accepts(false, "0B8000 01020A 8001") == !line.empty());
    if (line.empty()) continue;
    CHECK(site.controller.line(0x20).leads().dtr);
    CHECK(accepts(false, "0B8000 01020B 8001"));
    CHECK_FALSE(site.controller.line(0x20).leads().dtr);
  }
  CHECK(site.logged("FEP302W the program enables line 020,") == (line.empty() ? 1 : 0));
}

TEST_CASE("NCP activates all 352 lines of four scanners", "[slow]") {
  NEEDS_IBM_DATA();
  std::string text;
  std::vector<u16> addresses;
  for (int frame = 0; frame < scanner::max_scanners; ++frame) {
    text += "[[scanner]]\ntype=2\n";
    for (const u16 address : scanner::addresses(scanner::Type::type2, frame)) {
      addresses.push_back(address);
    }
  }
  for (const u16 address : addresses) {
    text +=
        fmt::format("[[line]]\naddress='{:03X}'\ndevice='3274'\nterminals=2\nlisten=0\n", address);
  }
  Installation site(generated_module("ncp-256k"), text);
  site.activate();
  REQUIRE(addresses.size() == 352);
  const auto is_up = [&](u16 address) {
    return site.host.is_active(fmt::format("U{:03X}3", address));
  };
  for (int second = 0; second < 20 && !std::ranges::all_of(addresses, is_up); ++second) {
    site.run_for(1s);
  }
  CHECK(std::ranges::count_if(addresses, is_up) == 352);
  Client3270 client(site.call(addresses.back()));
  site.log_on(client);
  converse(site, client, "THE LAST LINE");
  CHECK(site.logged("FEP30") == 0);
}

TEST_CASE("NCP's search for its scanners says nothing, but a line on a missing one is reported") {
  NEEDS_IBM_DATA();
  const bool activate = GENERATE(false, true);
  Installation site(tools::HostOptions{
      .module = generated_module("ncp-256k"), .activate = activate, .reload = false});
  site.host.start();
  site.run_for(60s);
  CHECK(site.logged("FEP300W the program uses scanner 2,") == (activate ? 1 : 0));
}

TEST_CASE("an NCP for another type of scanner is reported once") {
  NEEDS_IBM_DATA();
  const auto [deck, type, message] = GENERATE(table<std::string, int, std::string>({
      {"ncp-cs3", 2, "FEP301W the program uses scanner 1 as a Type 3,"},
      {"ncp-ca2", 3, "FEP301W the program uses scanner 1 as a Type 2,"},
  }));
  Installation site(
      tools::HostOptions{.module = generated_module(deck), .reload = false},
      fmt::format("[[scanner]]\ntype={}\n[[line]]\naddress='020'\ndevice='3274'\nlisten=0", type));
  site.host.start();
  site.run_for(30s);
  CHECK(site.logged(message) == 1);
}

TEST_CASE("NCP reports a BSC line whose modem fails, and enables it again when that is back") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("2", "3", "1");
  CAPTURE(type);
  const Network network = network_on(type);
  Installation site(generated_module(network.deck), configuration(network));
  site.activate();
  Client3270 client(site.call(network.bsc_address));
  site.log_on(client);
  scanner::Line& line = site.controller.line(network.bsc_address);
  site.run_for(1s);
  line.set_connected(false);
  const std::string name = fmt::format("L{:03X}", network.bsc_address);
  site.await([&] { return !site.host.is_active(name); }, "the report");
  line.set_connected(true);
  site.await([&] { return site.host.is_active(name); }, "the next enable");
  CHECK(line.leads().dsr);
}
