// The 3271, with the test as the host of its BSC line.
#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "emu/base/text.hpp"
#include "scanner/line/bsc.hpp"
#include "scanner/station/cluster/cluster.hpp"
#include "tests/scanner/client3270.hpp"
#include "tests/scanner/station_bench.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;

namespace {

struct BscBench : StationBench {
  explicit BscBench(const scanner::ClusterSettings& settings = {}) {
    install(scanner::make_3271(settings, listening()));
  }

  /// Sends a transmission as a 2703's channel has it, and returns the answer in that form.
  std::string say(std::string_view digits, bool spoil = false) {
    scanner::bsc::Framer framer;
    Bytes line;
    for (const u8 byte : from_hex(digits)) framer.put(byte, line);
    if (spoil) line[line.size() - 2] ^= 1;
    for (const u8 byte : line) station->receive(Bytes{byte});
    station->transmission_ended();
    run(500ms);
    std::string answer;
    for (const auto& message : scanner::bsc::Parser().feed(wire.take_bytes())) {
      CHECK_FALSE(message.damaged);
      answer += to_hex(scanner::bsc::unchecked(message));
    }
    return answer;
  }

  std::string poll(std::string_view device = "7F") {
    return say(fmt::format("37 4040 {0}{0} 2D", device));
  }
  std::string select(std::string_view device = "40") {
    return say(fmt::format("37 6060 {0}{0} 2D", device));
  }

  /// Takes the device end that a new client causes.
  void take_arrival(std::string_view device = "40") {
    run();
    REQUIRE(poll() == fmt::format("016CD90240{}C24003", device));
    REQUIRE(say("1061") == "37");
  }
};

}  // namespace

TEST_CASE("a 3271 reports a missing device and then its arrival, and ignores other units") {
  BscBench bench;
  CHECK(bench.poll() == "37");
  CHECK(bench.say("37 C1C1 7F7F 2D").empty());
  CHECK(bench.say("02 27F5C3 03").empty());
  CHECK(bench.select() == "107C");
  CHECK(bench.poll("40") == "016CD9024040405003");
  CHECK(bench.say("1061") == "37");
  const Client3270 client(bench.network.call(bench.port));
  bench.run();
  CHECK(client.shows("Waiting for the host"));
  CHECK(bench.select() == "107C");
  bench.take_arrival();
  CHECK(bench.poll() == "37");
  CHECK(bench.select() == "1070");
}

TEST_CASE("a 3271 acknowledges writes in turn, and takes a damaged block only once") {
  BscBench bench;
  const Client3270 client(bench.network.call(bench.port), {.enhanced = GENERATE(true, false)});
  bench.take_arrival();
  bench.select();
  CHECK(bench.say("02 27F5C3 C1 26") == "1061");
  CHECK(bench.say("2D") == "1061");
  CHECK(bench.say("02 C2 03", true) == "3D");
  CHECK(bench.say("02 C2 03") == "1070");
  CHECK(client.screen().starts_with("AB\n\n"));
  CHECK(bench.say("02 27F6 03") == "024040604040C1C203");
  CHECK(bench.say("1061") == "37");
  bench.select();
  CHECK(bench.say("02 27F3 03") == "37");
  CHECK(bench.poll() == "016CD9024040406003");
}

TEST_CASE("a write that a TN3270E client finds wrong becomes a 3271's operation check") {
  BscBench bench;
  Client3270 client(bench.network.call(bench.port));
  bench.take_arrival();
  bench.select();
  bench.say("02 27F5C3 11 03");
  CHECK(client.records.back().response_flag == 1);
  client.respond(client.records.back().number, 2);
  bench.run();
  CHECK(bench.poll() == "016CD902404040C103");
}

TEST_CASE("a 3271 sends input in blocks, and keeps it until the last is acknowledged") {
  BscBench bench;
  Client3270 client(bench.network.call(bench.port), {.name = "4001", .enhanced = false});
  bench.take_arrival("C1");
  const std::string filler = to_hex(Bytes(247, 0xC1));
  client.send(from_hex("7D4040" + filler + "11C150 C2"));
  bench.run();
  CHECK(bench.poll("40").starts_with("016CD9"));
  const std::string first = "0240C17D4040" + filler + "26";
  CHECK(bench.poll() == first);
  CHECK(bench.poll("C1") == first);
  CHECK(bench.say("3D") == first);
  CHECK(bench.say("1070") == "2D");
  CHECK(bench.say("1061") == "0211C150C203");
  CHECK(bench.say("1070") == "37");
  CHECK(bench.poll() == "37");

  client.send(from_hex("016C6102 C1"));
  client.send(from_hex("88 0003 10"));
  bench.run();
  CHECK(bench.poll() == "016C6102C103");
  CHECK(bench.say("107C") == "37");
  CHECK(bench.poll() == "100240C188000310101003");
}

TEST_CASE(
    "a 3271 is busy while its printer prints or its client is stalled, then sends device end") {
  BscBench bench({.printers = {1}});
  SECTION("printer") {
    const Client3270 printer(bench.network.call(bench.port), {.type = "IBM-3287-1"});
    bench.take_arrival("C1");
    bench.select("C1");
    CHECK(bench.say("02 27F5C8 C1 03") == "106B");
    CHECK(to_hex(printer.records.at(0).bytes) == "F5C8C1");
    bench.take_arrival("C1");
  }
  SECTION("display") {
    Client3270 client(bench.network.call(bench.port));
    bench.take_arrival();
    client.stall(true);
    const std::string write = "02 27F5C3" + to_hex(Bytes(30000, 0xC1)) + "03";
    int writes = 0;
    for (; writes < 20 && bench.select() == "1070"; ++writes) bench.say(write);
    CHECK(writes == 9);
    CHECK(bench.select() == "106B");
    client.stall(false);
    bench.take_arrival();
  }
}

TEST_CASE("a 3271 refuses a block or a command of over 64 KB") {
  BscBench bench;
  const Client3270 client(bench.network.call(bench.port));
  bench.take_arrival();
  const std::size_t records = client.records.size();
  const std::string half = to_hex(Bytes(scanner::bsc::max_message / 2, 0xC1));
  bench.select();
  CHECK(bench.say("02 27F5C3" + half + half + "03") == "3D");
  CHECK(bench.say("02 27F5C3" + half + "26") == "1061");
  CHECK(bench.say("02" + half + "26") == "37");
  CHECK(bench.poll() == "016CD9024040406003");
  CHECK(client.records.size() == records);
}

TEST_CASE("a 3271 drops a client whose input piles up unpolled, and forgets that input") {
  BscBench bench;
  Client3270 client(bench.network.call(bench.port));
  bench.take_arrival();
  for (int record = 0; record < 5; ++record) {
    CHECK_FALSE(client.closed());
    client.send(Bytes(60000, 0x7D));
    bench.run();
  }
  CHECK(client.closed());
  CHECK(bench.messages("FEP403W") == 1);
  CHECK(bench.poll() == "37");
}
