// Types 2 and 3, register by register. The values are spelt out, as a check on bits.hpp.
#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "tests/channel/bench.hpp"

using namespace fep;
using namespace fep::test;
using channel::Side;
using Chain = TestHost::Chain;

namespace {

// The first four bits of a control word.
constexpr u32 out_chained = 0x1, out_stop = 0x4, out_stop_chained = 0x5, in = 0x8, in_chained = 0x9,
              in_override = 0xA, in_override_chained = 0xB, tic = 0xC;

std::string word(u32 kind, u32 count, u32 address) {
  return fmt::format("{:08X}", kind << 28 | count << 18 | address);
}

struct Type2 : Bench {
  explicit Type2(int type = 2) : Bench(Specs{{.type = type}}, {.storage = emu::kilobytes(128)}) {}

  void words_in(const std::string& hex) {
    put(0x1000, hex);
    out(0x50, 0x1000);
    out(0x55, 0x2000);
  }
  void words_out(const std::string& hex) {
    put(0x1100, hex);
    out(0x51, 0x1100);
    out(0x55, 0x1000);
  }
  bool level3() { return (in(0x77) & 0x0008) != 0; }
  void give(u8 status) {
    out(0x54, halfword(status, 0));
    out(0x57, 0x001E);
  }
};

}  // namespace

TEST_CASE("a Type 2 write that fills a chained control word still ends with channel stop") {
  Type2 ca;
  ca.words_in(word(in_chained, 3, 0x12001) + word(in_chained, 5, 0x3000));
  ca.host().write("010203");
  CHECK(ca.level3());
  CHECK(ca.peek(0x12000, 5) == "0001020300");
  CHECK(ca.in(0x55) == 0x0121);
  CHECK(ca.in(0x50) == 0x1008);
  CHECK(ca.in(0x52) == 5);
  CHECK(ca.in(0x5C) == 0x4020);
  CHECK_FALSE(ca.host().status());
  ca.give(0x04);
  CHECK(ca.host().status() == 0x0C);
  CHECK(ca.in(0x55) == 0x0001);
  CHECK_FALSE(ca.level3());
}

TEST_CASE("zero-count override holds the channel until the program has supplied more") {
  Type2 ca;
  const bool chained = GENERATE(false, true);
  ca.words_in(word(chained ? in_override_chained : in_override, 2, 0x2000) + word(in, 9, 0x13000));
  ca.host().write("01020304");
  CHECK(ca.in(0x55) == (chained ? 0x6101 : 0x4101));
  if (!chained) ca.words_in(word(in, 9, 0x13000));
  ca.out(0x57, 0x0018);
  CHECK(ca.in(0x55) == 0x0121);
  CHECK(ca.peek(0x2000, 3) + ca.peek(0x13000, 3) == "010200030400");
  CHECK(ca.in(0x59) == 0x3002);
  CHECK(ca.in(0x58) == 0x0009);
}

TEST_CASE("an unchained control word ends a write that has more") {
  Type2 ca;
  ca.words_in(word(in, 2, 0x2000));
  ca.host().write("01020304");
  CHECK(ca.in(0x55) == 0x0101);
  ca.give(0x04);
  CHECK(ca.host().moved() == "0102");
}

TEST_CASE(
    "a chained OUT STOP ends a read with no interrupt, and the next read goes on from there") {
  Type2 ca;
  ca.put(0x2000, "A1A2A3A4A5");
  ca.words_out(word(out_chained, 1, 0x2000) + word(tic, 0, 0x1200));
  ca.put(0x1200, word(out_stop_chained, 2, 0x2001) + word(out_stop, 2, 0x2003));
  ca.host().read(10);
  CHECK(ca.host().status() == 0x0C);
  CHECK(ca.host().moved() == "A1A2A3");
  CHECK_FALSE(ca.level3());

  ca.host().read(1, Chain::data);
  CHECK(ca.host().status() == 0);
  ca.host().read(1);
  CHECK(ca.in(0x55) == 0x0101);
  CHECK(ca.in(0x51) == 0x1208);
  ca.give(0x05);
  CHECK(ca.host().status() == 0x0D);
  CHECK(ca.host().moved() == "A5");
}

TEST_CASE("status that comes between two CCWs of a data chain ends the second") {
  Type2 ca;
  ca.words_out(word(out_stop_chained, 2, 0x2000));
  ca.host().read(2, Chain::data);
  CHECK(ca.host().status() == 0);
  ca.host().read(2);
  CHECK(ca.host().status() == 0x0C);
  CHECK(ca.host().moved().empty());
}

TEST_CASE("with no valid control word a read or write ends with unit exception") {
  Type2 ca;
  ca.words_in(word(in, 2, 0x2000));
  ca.out(0x56, 0x2000);
  ca.host().start(GENERATE(as<u8>(), 0x01, 0x02, 0x09), {0});
  CHECK(ca.host().status() == 0x0D);
  CHECK_FALSE(ca.level3());
}

TEST_CASE("a bad control word is a level 1 check that names its cause") {
  const auto [words, address, cause] = GENERATE(table<std::string, u32, u32>({
      {word(out_stop, 1, 0x2000), 0x1000, 0x4000},
      {word(tic, 0, 0x1000), 0x1000, 0x4000},
      {word(in_chained, 0, 0) + word(tic, 0, 0x1000), 0x1000, 0x4000},
      {word(in, 4, 0x7FFF), 0x1000, 0x2000},
      {"", 0x7FFE, 0x8000},
  }));
  Bench ca(Bench::Specs{{.type = 2}}, {.storage = emu::kilobytes(32)});
  ca.out(0x79, 0x0028);
  ca.put(0x1000, words);
  ca.out(0x50, address);
  ca.out(0x55, 0x2000);
  ca.host().write("01020304");
  CHECK(ca.in(0x56) == cause);
  CHECK(ca.in(0x76) == 0x0400);
  CHECK_THAT(ca.log.at(0), Catch::StartsWith("FEP202W channel adapter 1 check"));
  ca.out(0x57, 0x0028);
  CHECK(ca.in(0x76) == 0);
}

TEST_CASE("a cycle steal obeys the adapter's protect key") {
  Type2 ca;
  ca.out(0x73, 0x0209);
  ca.words_in(word(in, 1, 0x2000));
  ca.host().write("FF");
  CHECK(ca.in(0x56) == 0x2000);
  CHECK(ca.peek(0x2000, 1) == "00");
}

TEST_CASE("a sense bit forces unit check, and lasts until a command other than Sense or No-op") {
  Type2 ca;
  ca.host().start(0x73, {0});
  CHECK(ca.in(0x5C) == 0x0008);
  CHECK(ca.in(0x5A) == 0x7300);
  const bool abort = GENERATE(false, true);
  abort ? ca.out(0x57, 0x0048) : ca.out(0x53, 0x0100);
  ca.give(0x04);
  CHECK(ca.host().status() == 0x0E);

  ca.host().start(0x03, {0});
  CHECK(ca.in(0x5C) == 0x1000);
  ca.host().start(0x04, {0, 0});
  CHECK(ca.host().moved() == "01");
  ca.host().write("00");
  ca.host().start(0x04, {0xFF});
  CHECK(ca.host().moved() == "00");
}

TEST_CASE("a program-requested interrupt waits out a command and its chain, and gives attention") {
  Type2 ca;
  ca.host().start(0x31, {0}, Chain::command);
  ca.out(0x57, 0x0088);
  CHECK(ca.in(0x55) == 0x0101);
  ca.give(0x04);
  CHECK(ca.host().status() == 0x0C);
  CHECK_FALSE(ca.level3());

  ca.host().end_program();
  CHECK(ca.in(0x55) == 0x0801);
  ca.out(0x55, 0x0200);
  ca.out(0x57, 0x0018);
  ca.host().status();
  CHECK(ca.host().unsolicited_status == Bytes{0x80});
  CHECK(ca.in(0x55) == 0x0001);
  CHECK_FALSE(ca.level3());
}

TEST_CASE("a halt looks like channel stop, and a system reset drops the command") {
  Type2 ca;
  ca.words_in(word(in, 9, 0x2000));
  ca.host().write("0102", Chain::data);
  CHECK_FALSE(ca.level3());
  SECTION("halt") {
    ca.host().halt();
    CHECK(ca.in(0x55) == 0x0121);
    ca.give(0x04);
    ca.host().write("03");
    CHECK(ca.host().status() == 0x0C);
    CHECK(ca.host().moved().empty());
  }
  SECTION("reset") {
    ca.host().reset();
    CHECK(ca.in(0x55) == 0x0011);
    ca.out(0x57, 0x0018);
    CHECK(ca.level3());
    ca.give(0x04);
    CHECK_FALSE(ca.level3());
    CHECK(ca.host().unsolicited_status.empty());
  }
}

TEST_CASE("Output X'57' selects one of two adapters, each with its own request") {
  Bench ca(Bench::Specs{{.type = 2}, {.type = 3}});
  ca.host({1}).start(0x32, {0});
  CHECK(ca.in(0x77) == 0x0020);
  CHECK(ca.in(0x55) == 0x0001);
  ca.out(0x57, 0x0000);
  CHECK(ca.in(0x55) == 0x0102);
  CHECK(ca.in(0x58) == 0x000C);
  CHECK((ca.in(0x79) & 0x0002) == 0);

  Type2 alone;
  alone.out(0x57, 0x0000);
  CHECK_FALSE(alone.machine.ccu().input(0x55));
  CHECK_FALSE(alone.machine.ccu().input(0x60));
}

TEST_CASE(
    "one interface of a Type 3 holds the adapter through its chain, whatever the other does") {
  Type2 ca(3);
  TestHost& a = ca.host();
  TestHost& b = ca.host({.side = Side::b});
  a.start(0x31, {0}, Chain::command);
  b.reset();
  b.start(0x32, {0});
  CHECK(ca.in(0x55) == 0x0101);
  ca.give(0x04);
  CHECK(a.status() == 0x0C);
  CHECK_FALSE(ca.level3());

  a.start(0x73, {0}, Chain::command);
  ca.out(0x53, 0x8000);
  ca.give(0x06);
  CHECK(a.status() == 0x0E);
  CHECK(ca.in(0x5A) == 0x3200);
  ca.give(0x04);
  CHECK(b.status() == 0x0C);
  a.start(0x04, {0});
  CHECK(a.moved() == "80");
}

TEST_CASE("a Type 3 gives attention to the side that it served last, or else to the other") {
  Type2 ca(3);
  TestHost& a = ca.host();
  TestHost& b = ca.host({.side = Side::b});
  b.start(0x03, {0});
  ca.out(0x55, 0x0200);
  ca.machine.run_for({});
  ca.adapters.set_switch(0, Side::b, false);
  ca.out(0x55, 0x0200);
  ca.machine.run_for({});
  CHECK(b.unsolicited_status == Bytes{0x80});
  CHECK(a.unsolicited_status == Bytes{0x80});
}
