// Types 1 and 4, register by register. The values are spelt out, as a check on bits.hpp.
#include <catch2/catch.hpp>

#include "emu/base/text.hpp"
#include "tests/channel/bench.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;
using Chain = TestHost::Chain;

namespace {

struct Type1 : Bench {
  explicit Type1(int type = 1)
      : Bench(Specs{{.type = type, .emulation = {{0x20, 0x2F}}, .native = 0x0F}}) {
    out(0x67, 0x0004);
  }

  TestHost& line(u8 address) { return host({.emulation = address}); }
  u32 requests() { return in(0x77) & 0x0018; }
  /// Returns Input X'62'.
  u32 sequence(u32 order) {
    out(0x62, order);
    return in(0x62);
  }
  /// One inbound burst through the extended buffer; returns Input X'6C'.
  u32 buffered_in(u32 control) {
    out(0x6C, control);
    out(0x62, 0x4600);
    return in(0x6C);
  }
};

}  // namespace

TEST_CASE("a Type 1 write gets channel stop only for a byte beyond the host's count") {
  Type1 ca;
  ca.host().write("0102030405060708");
  CHECK(ca.requests() == 0x0008);
  CHECK(ca.in(0x60) == 0x8000);
  CHECK(ca.in(0x61) == 0x0F01);
  CHECK(ca.in(0x67) == 0x0F0C);
  CHECK(ca.sequence(0x4400) == 0x4004);
  CHECK(ca.requests() == 0x0010);
  CHECK(ca.sequence(0x4204) == 0x4004);
  CHECK(ca.in(0x64) == 0x0506);
  CHECK(ca.in(0x65) == 0x0708);
  CHECK(ca.sequence(0x4200) == 0x4400);

  CHECK(ca.sequence(0x1200) == 0x1000);
  CHECK_FALSE(ca.host().status());
  ca.out(0x66, 0xFF84);
  CHECK(ca.sequence(0x0A00) == 0x0800);
  CHECK(ca.in(0x66) == 0x8400);
  CHECK(ca.host().status() == 0x8C);
  ca.out(0x62, 0x0200);
  CHECK(ca.requests() == 0);
  CHECK(ca.in(0x67) == 0x0F08);
}

TEST_CASE("a Type 1 burst runs on over a data chain, and an exact fit is no stop") {
  Type1 ca;
  ca.line(0x21).read(1, Chain::data);
  ca.out(0x63, 0x210C);
  ca.out(0x64, 0xA1A2);
  ca.out(0x65, 0xA3A4);
  ca.out(0x62, 0x8403);
  CHECK(ca.line(0x21).moved() == "A1");
  CHECK(ca.requests() == 0);
  ca.line(0x21).read(2, Chain::command);
  CHECK(ca.in(0x62) == 0x8003);

  const bool offers_more = GENERATE(false, true);
  if (offers_more) CHECK(ca.sequence(0x8201) == 0x8400);
  CHECK(ca.sequence(0x2200) == 0x2008);
  CHECK(ca.line(0x21).moved() == "A2A3");
  CHECK(ca.line(0x21).ending->more == offers_more);
}

TEST_CASE("a burst in the wrong direction, or for no command, moves nothing") {
  Type1 ca;
  ca.host().write("0102");
  CHECK(ca.sequence(0x8400) == 0x8400);
  CHECK(ca.host().data == from_hex("0102"));
  ca.out(0x63, GENERATE(0x2200U, 0x9900U));
  CHECK(ca.sequence(0x4200) == 0x4400);
}

TEST_CASE("selections come one at a time, but a No-op needs no program") {
  Type1 ca;
  ca.line(0x20).start(0x27, {0});
  ca.line(0x2F).start(0x05, {0});
  ca.line(0x22).start(0x03, {0});
  CHECK(ca.line(0x22).status() == 0x0C);
  CHECK(ca.in(0x61) == 0x2027);
  ca.out(0x60, 0);
  CHECK(ca.requests() == 0);
  CHECK_FALSE(ca.line(0x2F).status());
  CHECK(ca.in(0x61) == 0x2F05);
  CHECK(ca.machine.ccu().reg(0) == 0x800);
}

TEST_CASE("emulation subchannels answer only while the program has made them operational") {
  Type1 ca;
  ca.line(0x20).start(0x06, {0});
  ca.machine.ccu().ipl();
  ca.line(0x20).status();
  CHECK(ca.line(0x20).ending->not_operational);
  ca.line(0x20).start(0x03, {0});
  CHECK(ca.line(0x20).ending->not_operational);
}

TEST_CASE("a program-requested interrupt waits until the data/status half is free") {
  Type1 ca;
  ca.host().write("01");
  ca.out(0x67, 0x0040);
  CHECK(ca.in(0x62) == 0x0100);
  // The program goes on with the command instead.
  CHECK(ca.sequence(0x4400) == 0x4401);
  ca.out(0x67, 0x0080);
  ca.out(0x66, 0x000C);
  CHECK(ca.sequence(0x0A00) == 0x0800);
  CHECK(ca.sequence(0x0200) == 0x0300);

  ca.out(0x66, 0x0080);
  CHECK(ca.sequence(0x0A00) == 0x0800);
  CHECK(ca.host().status() == 0x0C);
  CHECK(ca.host().unsolicited_status == Bytes{0x80});
}

TEST_CASE("a halt is a selection of its own, unless a burst has shown it") {
  Type1 ca;
  TestHost& line = ca.line(0x20);
  line.write("01020304", Chain::command);
  ca.out(0x63, 0x200C);
  SECTION("between bursts") {
    ca.out(0x60, 0);
    line.halt();
    CHECK(ca.in(0x60) == 0x4000);
    CHECK(ca.in(0x61) == 0x2001);
  }
  SECTION("before the program has seen the command") {
    line.halt();
    CHECK(ca.sequence(0x4400) == 0x4400);
    line.status();
    CHECK(ca.in(0x60) == 0);
  }
  CHECK(ca.sequence(0x2600) == 0x2000);
  CHECK(line.status() == 0x0C);
}

TEST_CASE("a command that the program does not end after a halt is ended for it") {
  Type1 ca;
  ca.line(0x20).start(0x06, {0});
  ca.line(0x21).start(0x06, {0});
  ca.line(0x20).halt();
  ca.line(0x21).halt();
  ca.machine.run_for(4s);
  CHECK(ca.line(0x20).status() == 0x0C);
  CHECK(ca.line(0x21).status() == 0x0C);
  REQUIRE(ca.log.size() == 1);
  CHECK_THAT(ca.log[0],
             Catch::StartsWith("FEP201W channel 1A 20: the program did not end command 06"));

  // The program is told to forget the one that it knew of.
  ca.out(0x60, 0);
  ca.machine.run_for({});
  CHECK(ca.in(0x60) == 0x2000);
  ca.out(0x60, 0);
  ca.machine.run_for({});
  CHECK(ca.in(0x60) == 0);
}

TEST_CASE("a reset of one unit is selective, and leaves the other subchannels alone") {
  Type1 ca;
  ca.line(0x21).start(0x06, {0});
  ca.out(0x60, 0);
  ca.line(0x20).write("01", Chain::data);
  ca.out(0x60, 0);
  SECTION("between bursts") {
    ca.line(0x20).reset();
    CHECK(ca.in(0x60) == 0x2000);
    CHECK(ca.in(0x61) == 0x2000);
  }
  SECTION("in a burst") {
    ca.out(0x63, 0x2000);
    ca.out(0x62, 0x4000);
    ca.line(0x20).reset();
    CHECK(ca.in(0x62) == 0x4041);
    CHECK(ca.in(0x60) == 0);
  }
  ca.out(0x63, 0x210C);
  ca.out(0x62, 0x2600);
  CHECK(ca.line(0x21).status() == 0x0C);
}

TEST_CASE("a reset of an adapter with no emulation range is a system reset") {
  Bench ca(Bench::Specs{{.type = 1}});
  ca.host().reset();
  CHECK(ca.in(0x60) == 0x0100);
  ca.out(0x67, 0x0010);
  CHECK(ca.in(0x77) == 0);
}

TEST_CASE("the monitors end a four-byte burst at circle B or ETX") {
  const auto [order, data] = GENERATE(
      table<u32, std::string>({{0x4480, "033D0102"}, {0x4480, "01BD0102"}, {0x4420, "3D030102"}}));
  Type1 ca;
  ca.host().write(data);
  CHECK(ca.sequence(order) == 0x4402);
}

TEST_CASE("only a Type 4 has the extended buffer, which moves up to 32 bytes") {
  CHECK_FALSE(Type1(1).machine.ccu().input(0x6C));
  Type1 ca(4);
  Bytes data(40);
  for (std::size_t at = 0; at < data.size(); ++at) data[at] = static_cast<u8>(at);
  ca.host().start(0x01, data);
  CHECK(ca.buffered_in(0x8040) == 0x8020);
  for (u32 at = 0; at < 32; at += 2) CHECK(ca.in(0x6D) == (at << 8 | (at + 1)));
  CHECK(ca.buffered_in(0x8020) == 0x8008);
  CHECK(ca.in(0x62) == 0x4400);
  CHECK(ca.in(0x6D) == 0x2021);

  ca.line(0x20).read(9);
  ca.out(0x63, 0x200C);
  ca.out(0x6C, 0x8005);
  for (const u32 pair : {0xA1A2U, 0xA3A4U, 0xA5A6U}) ca.out(0x6D, pair);
  CHECK(ca.sequence(0x8600) == 0x8000);
  ca.out(0x64, 0xB1B2);
  CHECK(ca.sequence(0x8301) == 0x8001);
  ca.out(0x62, 0x2200);
  CHECK(ca.line(0x20).moved() == "A1A2A3A4A5B1");
}

TEST_CASE("the extended buffer's monitors follow BSC text") {
  const auto [control, data, after, stop] = GENERATE(table<u32, std::string, u32, bool>({
      {0x8908, "02C1C226C3C4C5C6", 0x8104, true},   // ETB in EBCDIC
      {0x8A08, "0226411743444546", 0x8204, true},   // ETB in ASCII
      {0x8908, "1002032603C4C5C6", 0x8008, false},  // Transparent
      {0x8508, "02032603C3C4C5C6", 0x8008, false},  // Its DLE was in the last burst
      {0x8102, "C110020303030303", 0x8502, false},
      {0x8908, "3232323202C1C203", 0x8904, false},
      {0x8908, "32323202C1C2C3C4", 0x8108, false},
  }));
  CAPTURE(data);
  Type1 ca(4);
  ca.host().write(data);
  CHECK(ca.buffered_in(control) == after);
  CHECK(ca.in(0x62) == (stop ? 0x4400 : 0x4000));
}

TEST_CASE("a Type 4 moves data by cycle steal, and checks its address") {
  Type1 ca(4);
  ca.host().start(0x01, Bytes(300, 0x5A));
  ca.out(0x6E, 0x0001);
  ca.out(0x6F, 0xFF81);
  CHECK(ca.buffered_in(0x40FF) == 0x40FF);
  CHECK(ca.peek(0x1FF80, 2) + ca.peek(0x2007F, 2) == "005A5A00");
  CHECK(ca.in(0x6E) == 0x0002);
  CHECK(ca.in(0x6F) == 0x0080);

  ca.line(0x20).read(9);
  ca.put(0x3FFFE, "C1C2");
  ca.out(0x63, 0x200C);
  ca.out(0x6E, 0x0003);
  ca.out(0x6F, 0xFFFE);
  ca.out(0x6C, 0x4003);
  CHECK(ca.sequence(0x8600) == 0x8400);
  CHECK(ca.in(0x76) == 0x8400);
  CHECK((ca.in(0x6E) & 0xF000) != 0);
  ca.out(0x67, 0x0020);
  CHECK(ca.in(0x76) == 0);
  ca.out(0x62, 0x2300);
  CHECK(ca.line(0x20).moved() == "C1C2");
}

TEST_CASE("automatic selection takes the most urgent of four Type 4 adapters") {
  Bench ca(Bench::Specs(4, {.type = 4}));
  const auto select = [&](u32 position) { ca.out(0x67, 0x0400 | position << 8); };
  const auto next = [&] {
    ca.out(0x67, 0);
    const u32 requests = ca.in(0x77);
    CHECK((ca.in(0x67) & 3) == (requests >> 1 & 3));
    ca.out(0x62, 0x0600);
    return requests;
  };
  ca.host({0}).write("01");
  ca.host({1}).start(0x31, {0});
  ca.host({2}).read(4);
  ca.host({3}).read(4);
  for (const auto& [position, order] : {std::pair{0U, 0x4400U}, {2, 0x8400}, {3, 0x8404}}) {
    select(position);
    ca.out(0x62, order);
  }
  CHECK(next() == 0x0096);
  CHECK(next() == 0x0094);
  CHECK(next() == 0x008A);
  CHECK(next() == 0x0090);
  CHECK(next() == 0x0000);

  // An order for another adapter leaves the selection as it is.
  ca.out(0x67, 0x1240);
  CHECK(ca.in(0x77) == 0x0080);
  CHECK(next() == 0x0094);
}

TEST_CASE("a position with no Type 4 in it can be selected, but has no registers") {
  Type1 ca(4);
  ca.out(0x67, 0x0700);
  CHECK(ca.in(0x76) == 0);
  CHECK_FALSE(ca.machine.ccu().input(0x60));
  CHECK_FALSE(ca.machine.ccu().output(0x62, 0));
}
