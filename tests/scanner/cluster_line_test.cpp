// The line and the port of the clusters: SDLC, held polls and TN3270(E) negotiation.

#include "scanner/station/sdlc/secondary.hpp"
#include "tests/scanner/cluster_bench.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;
using Catch::Contains;

namespace {

const std::string actpu = "2F00 0000 0001 6B8000 1101";
const std::string dactpu = "2F00 0000 0001 6B8000 12";
const std::string dactpu_done = "2D00 0000 0001 EB8000 12";

/// Polls until an answer is held back, and says how many were not.
int poll_until_held(ClusterBench& bench, std::string_view poll) {
  int answered = 0;
  while (answered < 10 && !bench.frame(poll).empty()) ++answered;
  return answered;
}

/// Sends telnet as hexadecimal, and returns what comes back.
std::string talk(StationBench& bench, Peer& peer, const std::string& digits) {
  peer.send(from_hex(digits));
  bench.run();
  return to_hex(peer.take());
}

std::string ascii(std::string_view text) { return to_hex(as_bytes(text)); }

}  // namespace

TEST_CASE("a secondary answers only polls to its own address that are undamaged") {
  ClusterBench bench;
  CHECK(bench.frame("C111") == Hex{"C11F"});
  CHECK(bench.frame("C153") == Hex{"C173"});
  CHECK(bench.frame("C293").empty());
  CHECK(bench.frame("C1F3 0102") == Hex{"C1F30102"});
  bench.station->receive(from_hex("C193 277B"));
  CHECK(bench.frames().empty());
  bench.station->receive(from_hex("C193 277A"));
  CHECK(bench.frames() == Hex{"C173"});
  CHECK(bench.frame("C100" + actpu).empty());
  CHECK(bench.frame("C153") == Hex{"C173"});
  CHECK(bench.frame("C111") == Hex{"C11F"});
}

TEST_CASE("a secondary sends seven frames at a time, and again those not acknowledged") {
  ClusterBench bench;
  bench.frame("C193");
  for (int i = 0; i < 9; ++i) bench.put(dactpu);
  const Hex first = bench.frame("C111");
  REQUIRE(first.size() == 7);
  CHECK(first.front() == hex({"C120" + dactpu_done})[0]);
  CHECK(first.back() == hex({"C13C" + dactpu_done})[0]);
  CHECK(bench.frame("C111") == first);
  CHECK(bench.frame("C1D5") == Hex{"C131"});
  CHECK(bench.frame("C1D9") ==
        hex({"C12C" + dactpu_done, "C12E" + dactpu_done, "C130" + dactpu_done}));
  CHECK(bench.frame("C136" + dactpu) == Hex{"C131"});  // Out of sequence, so not taken.
}

TEST_CASE("a count that acknowledges what was never sent gets a frame reject until SNRM") {
  ClusterBench bench;
  bench.frame("C193");
  CHECK(bench.frame("C171") == Hex{"C197710008"});
  CHECK(bench.frame("C111") == Hex{"C197710008"});
  CHECK(bench.frame("C193") == Hex{"C173"});
  CHECK(bench.frame("C111") == Hex{"C111"});
}

TEST_CASE("an information field that is too long gets a frame reject") {
  ClusterBench bench;
  bench.frame("C193");
  const std::string longest = to_hex(Bytes(scanner::sdlc::Secondary::max_information));
  CHECK(bench.frame("C110" + longest) == Hex{"C131"});
  CHECK(bench.frame("C112" + longest + "00") == Hex{"C197122004"});
}

TEST_CASE("a host that sends and never takes its responses is told RNR") {
  ClusterBench bench;
  bench.frame("C193");
  for (int i = 0; i < 4096; ++i)
    bench.station->receive(with_fcs(from_hex(fmt::format("C1 {:02X}", i % 8 * 2) + dactpu)));
  CHECK(bench.frame("C100" + dactpu).empty());
  CHECK(bench.frame("C115") == Hex{"C115"});
}

TEST_CASE("an idle poll is held, until its time is up, a key is pressed or the host has written") {
  ClusterBench bench;
  Client3270& client = bench.log_on();
  const std::string poll = "C191";
  CHECK(poll_until_held(bench, poll) < 3);
  bench.run(390ms);
  CHECK(bench.frames().empty());
  SECTION("time") { bench.run(10ms); }
  SECTION("key") { client.enter(); }
  SECTION("host write") { bench.clock.announce_input(); }
  SECTION("a frame on the other leg of a duplex link") { bench.frame("C181"); }
  bench.run({});
  CHECK(bench.frames().size() == 1);
}

TEST_CASE("a host write between two polls keeps the next from being held") {
  ClusterBench bench;
  bench.frame("C193");
  poll_until_held(bench, "C111");
  bench.run(1s);
  bench.frames();
  bench.clock.announce_input();
  bench.run({});
  CHECK(poll_until_held(bench, "C111") == 1);
}

TEST_CASE("a line woken in vain is woken seldom until it has traffic, the more so among many") {
  const bool many = GENERATE(false, true);
  const emu::Time spacing = many ? 105600us : 20ms;
  ClusterBench bench;
  bench.lines = many ? 352 : 2;
  bench.station.reset();
  bench.install(scanner::make_3274({}, bench.listening()));
  bench.frame("C193");
  const auto answers_to_a_write = [&] {
    poll_until_held(bench, "C111");
    bench.clock.announce_input();
    bench.run({});
    return bench.frames().size();
  };
  for (int write = 0; write < 3; ++write) CHECK(answers_to_a_write() == 1);
  CHECK(answers_to_a_write() == 0);
  bench.run(spacing - 1ms);
  CHECK(bench.frames().empty());
  bench.run(1ms);
  CHECK(bench.frames().size() == 1);
  bench.run(spacing);
  CHECK(answers_to_a_write() == 1);

  bench.frame("C101");
  CHECK(answers_to_a_write() == 1);
}

TEST_CASE("a poll repeated while held shows a short time-out, and halves the hold") {
  ClusterBench bench;
  bench.frame("C193");
  poll_until_held(bench, "C111");
  bench.run(300ms);
  CHECK(bench.frame("C111").empty());
  bench.run(200ms);
  CHECK(bench.frames() == Hex{"C111"});
}

TEST_CASE("clusters share a line and a port, and a key on one ends the other's held poll") {
  ClusterBench bench({.stations = {0xC1, 0xC2}, .terminals = 1});
  bench.frame("C293");
  Client3270& first = bench.log_on();
  CHECK(bench.connect().name() == "C202");
  poll_until_held(bench, "C211");
  first.enter();
  bench.run({});
  CHECK(bench.frames() == Hex{"C211"});
  CHECK(bench.frame("C191").at(0).starts_with("C1982C00010200010390A07D"));
  CHECK_THAT(bench.station->sessions().at(0), Contains("C102") && Contains("in session TSO"));
}

TEST_CASE("on a switched line the first client rings and the last hangs up") {
  ClusterBench bench({.idblk = 0x018, .idnum = 0xABCDE}, true);
  CHECK_FALSE(bench.wire.connected);
  Client3270& first = bench.connect();
  Client3270& second = bench.connect();
  CHECK(bench.wire.connected);
  CHECK(bench.frame("FFBF") == Hex{"C1BF0200018ABCDE"});
  first.close();
  bench.run();
  CHECK(bench.wire.connected);
  const bool by_host = GENERATE(true, false);
  by_host ? bench.station->hang_up() : second.close();
  bench.run();
  CHECK(second.closed() == by_host);
  CHECK_FALSE(bench.wire.connected);
}

TEST_CASE("a client gets the terminal that it names, or else the first active one") {
  ClusterBench bench({.names = {"", "lu#b"}});
  bench.network.set_piece_size(GENERATE(1U, 4096U));
  const bool enhanced = GENERATE(true, false);
  bench.activate({4});
  CHECK(bench.connect({.enhanced = enhanced}).shows("terminal C104"));
  CHECK(bench.connect({.name = "Lu#B", .enhanced = enhanced}).shows("terminal LU#B"));
  CHECK(bench.connect({.type = "ibm-dynamic", .enhanced = enhanced}).shows("terminal C102"));
  CHECK(bench.messages("FEP400I") == 3);
}

TEST_CASE(
    "a client with no terminal gets RFC 2355's reason, is told on its screen, and is let go") {
  ClusterBench bench({.terminals = 2, .printers = {3}});
  bench.connect();
  const auto [name, code, text] = GENERATE(table<std::string, std::optional<u8>, std::string>(
      {{"", std::nullopt, "every display is in use"},
       {"C102", 1, "C102 is in use"},
       {"NO\x1B", 3, "none here is called NO\\x1B"},
       {"C103", 5, "C103 is not a display"}}));
  const Client3270& client = bench.connect({.name = name});
  CHECK(client.refusal() == code);
  CHECK(client.shows(text));
  CHECK(bench.messages("FEP402W") == 1);
  bench.run(10s);
  CHECK(client.closed());
}

TEST_CASE("a printer is associated with a display of its own cluster") {
  ClusterBench bench({.stations = {0xC1, 0xC2}, .printers = {5}});
  CHECK(bench.connect({.type = "IBM-3287-1", .name = "C203", .associate = true}).name() == "C205");
  CHECK(bench.connect({.type = "IBM-3287-1", .name = "C105", .associate = true}).refusal() == 2);
  CHECK(bench.connect({.type = "IBM-3287-1"}).name() == "C105");
  CHECK(bench.connect({.type = "IBM-3287-1"}).refusal() == 1);
  CHECK(
      ClusterBench().connect({.type = "IBM-3287-1", .name = "C102", .associate = true}).refusal() ==
      7);
}

TEST_CASE("TN3270E is negotiated byte for byte as in RFC 2355") {
  ClusterBench bench;
  Peer peer(bench.network, bench.port);
  CHECK(talk(bench, peer, "") == "FFFD28");
  CHECK(talk(bench, peer, "FFFD28 FFFB28") == "FFFB28FFFA280802FFF0");
  CHECK(talk(bench, peer, "FFFA280207" + ascii("VT100") + "FFF0") == "FFFA2802060504FFF0");
  CHECK(talk(bench, peer, "FFFA280207" + ascii("IBM-3278-2") + "FFF0") ==
        "FFFA280204" + ascii("IBM-3278-2") + "01" + ascii("C102") + "FFF0");
  // Unknown functions, and those of printers, are left out of the counter-proposal.
  CHECK(talk(bench, peer, "FFFA280307 00 03 02 05 FFF0") == "FFFA2803070002FFF0");
  SECTION("the client agrees, and is sent SSCP-LU data since there is no BIND") {
    CHECK(talk(bench, peer, "FFFA280304 00 02 FFF0").starts_with("0700000000"));
  }
  SECTION("the client asks for less, and so is sent 3270 data") {
    CHECK(talk(bench, peer, "FFFA280307 FFF0").starts_with("FFFA280304FFF00000000000F5"));
  }
  SECTION("the client claims what was not offered") {
    talk(bench, peer, "FFFA280304 05 FFF0");
    CHECK(peer.closed());
    CHECK(bench.connect().name() == "C102");
  }
}

TEST_CASE("TN3270E functions count only from a client that has just been given a device") {
  ClusterBench bench;
  Peer peer(bench.network, bench.port);
  talk(bench, peer, "FFFD28");
  SECTION("before it has asked for one") {}
  SECTION("after it has fallen back, and named a terminal type that is none") {
    talk(bench, peer, "FFFB28 FFFA280207" + ascii("IBM-3278-2") + "FFF0");
    talk(bench, peer, "FFFC28 FFFB18 FFFA1800" + ascii("XTERM") + "FFF0");
  }
  CHECK(talk(bench, peer, "FFFA280307 FFF0").empty());
  CHECK(bench.station->sessions().empty());
}

TEST_CASE("TN3270 is negotiated as in RFC 1576, going through the client's terminal types") {
  ClusterBench bench;
  Peer peer(bench.network, bench.port);
  CHECK(talk(bench, peer, "FFFC28") == "FFFD28FFFD18");
  CHECK(talk(bench, peer, "FFFB18") == "FFFA1801FFF0");
  CHECK(talk(bench, peer, "FFFA1800" + ascii("XTERM") + "FFF0") == "FFFA1801FFF0");
  SECTION("a 3270") {
    CHECK(talk(bench, peer, "FFFA1800" + ascii("IBM-3278-2") + "FFF0") ==
          "FFFD19FFFB19FFFD00FFFB00");
    CHECK(talk(bench, peer, "FFFB19 FFFD19 FFFB00").empty());
    CHECK_THAT(talk(bench, peer, "FFFD00"), Catch::StartsWith("F5C2") && Catch::EndsWith("FFEF"));
    CHECK(talk(bench, peer, "FFF1 FFFD06") == "FFFB06");
  }
  SECTION("no 3270") {
    CHECK_THAT(talk(bench, peer, "FFFA1800" + ascii("XTERM") + "FFF0"),
               Contains(ascii("TN3270 client")));
    CHECK(peer.closed());
  }
}

TEST_CASE("silent callers, too many callers and endless records are turned away") {
  ClusterBench bench({.terminals = 1});
  Client3270& client = bench.connect();
  std::list<Peer> callers;
  for (int i = 0; i < 34; ++i) callers.emplace_back(bench.network, bench.port);
  bench.run();
  CHECK(std::ranges::count_if(callers, &Peer::closed) == 2);
  CHECK(bench.messages("FEP404W") == 1);
  bench.run(30s);
  CHECK(std::ranges::all_of(callers, &Peer::closed));
  CHECK_FALSE(client.closed());
  client.send_raw(Bytes(65537, 0x40));
  bench.run();
  CHECK(client.closed());
  CHECK_THAT(bench.log.at(bench.log.size() - 2), Contains("more than 65536 bytes"));
}

TEST_CASE("a client that negotiates at too great a length is dropped, with the cause") {
  ClusterBench bench;
  Peer peer(bench.network, bench.port);
  const auto [request, allowed, cause] = GENERATE(table<std::string, int, std::string>(
      {{"FFFA28" + to_hex(Bytes(513)), 0, "overlong telnet subnegotiation"},
       {"FFFA280207" + ascii("VT100") + "FFF0", 64, "too many devices"}}));
  talk(bench, peer, "FFFB28 FFFA28" + to_hex(Bytes(512)) + "FFF0");
  for (int i = 0; i < allowed; ++i) talk(bench, peer, request);
  CHECK_FALSE(peer.closed());
  talk(bench, peer, request);
  CHECK(peer.closed());
  CHECK_THAT(bench.log.back(), Catch::StartsWith("FEP403W") && Contains(cause));
}

TEST_CASE("impossible settings are refused by name") {
  using scanner::check_3271, scanner::check_3274;
  CHECK_THROWS_WITH(check_3274({.stations = {0xFF}}), Contains("stations: FF"));
  CHECK_THROWS_WITH(check_3274({.stations = {1, 1}}), Contains("twice"));
  CHECK_THROWS_WITH(check_3274({.terminals = 255}), Contains("1 to 254"));
  CHECK_THROWS_WITH(check_3274({.printers = {6}}), Contains("2 to 5"));
  CHECK_THROWS_WITH(check_3274({.names = {"C103"}}), Contains("two terminals"));
  CHECK_THROWS_WITH(check_3274({.names = {"A B"}}), Contains("'A B'"));
  CHECK_THROWS_WITH(check_3274({.terminals = 1, .names = {"A", "B"}}), Contains("2 names"));
  CHECK_THROWS_WITH(check_3271({.stations = {0x60}}), Contains("polling address"));
  CHECK_NOTHROW(check_3271({.stations = {0x40, 0xC1, 0x4A, 0x5F}, .terminals = 32}));
}
