#include <catch2/catch.hpp>

#include <random>

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "tests/emu/bare_machine.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;
using Catch::Matchers::Contains;
using emu::Op;
using emu::Switches;
using State = emu::Ccu::State;

namespace {

constexpr u32 origin = BareMachine::origin;

void output(BareMachine& m, int external, u32 value) {
  m.set_r(7, value);
  m.execute(out(7, external));
}

u32 input(BareMachine& m, int external) { return m.ccu.input(u8(external)).value(); }

}  // namespace

TEST_CASE("a request is a level: still on at EXIT, it enters again") {
  BareMachine m;
  m.go_to_level(4);
  m.execute(out(0, 0x7C));
  CHECK(m.ccu.level() == 3);
  m.put(0x100, {op(Op::EXIT)});
  CHECK(m.ccu.step()->entered);
  CHECK(m.ccu.step()->address == 0x100);
  m.ccu.output(0x77, 0x0020);
  CHECK(m.ccu.level() == 4);
  CHECK(m.r(0) == origin + 2);
}

TEST_CASE("a mask blocks entry but does not suspend a level; masking level 5 is the wait state") {
  BareMachine m;
  m.go_to_level(4);
  output(m, 0x7E, 0x001C);
  m.execute(out(0, 0x7C));
  CHECK(m.ccu.level() == 4);
  CHECK(input(m, 0x7F) == 0x0002);
  m.execute(op(Op::EXIT));
  CHECK(m.ccu.level() == 0);
  CHECK_FALSE(m.ccu.run(100));
  CHECK(m.ccu.lights().wait);
  m.ccu.output(0x7F, 0x0010);
  CHECK(m.ccu.level() == 3);
}

TEST_CASE("levels 1 and 2 share registers but not latches, and the first ST saves level 2's IAR") {
  BareMachine m;
  m.preset_latches("-Z");
  m.go_to_level(2);
  m.preset_latches("C-");
  m.set_r(3, 0x1234);
  m.execute(0x0000);
  m.put(0x10, {op(Op::ST, 0, 0, 0), op(Op::ST, 0, 0, 4), op(Op::EXIT)});
  m.put(0x784, {0xFFFF, 0xFFFF});
  m.ccu.run(2);
  CHECK(m.halfword_at(0x782) == origin + 2);
  CHECK(m.halfword_at(0x786) == 0);
  CHECK(m.r(3) == 0x1234);
  CHECK(m.latches(1) == "-Z");
  CHECK(m.latches(2) == "C-");
  CHECK((input(m, 0x79) & 0xF0) == 0x80);
  m.ccu.output(0x77, 0x0004);
  m.ccu.run(1);
  CHECK(m.ccu.level() == 2);
  CHECK(m.r(0) == 0x16);
}

TEST_CASE("EXIT in level 5 calls level 4 and keeps its IAR, latches and byte X") {
  BareMachine m;
  m.go_to_level(5);
  m.preset_latches("CZ");
  m.set_r(3, 0x31234);
  m.execute(op(Op::EXIT));
  CHECK(m.ccu.level() == 4);
  CHECK(input(m, 0x7F) == 0x0001);
  CHECK(input(m, 0x18) == origin + 2);
  CHECK(input(m, 0x1B) == 0x31234);
  CHECK((input(m, 0x79) & 0x0300) == 0x0300);
  m.ccu.output(0x79, 0x0400);
  CHECK(m.latches(5) == "CZ");
  m.ccu.output(0x79, 0x0100);
  CHECK(m.latches(5) == "-Z");
}

TEST_CASE("a program check has no effect, leaves the IAR two past it, and freezes the LAR") {
  struct Case {
    int level;
    u16 word;
    u32 request, lar;
  };
  const auto c = GENERATE(Case{5, in(3, 0x70), 0x20, origin}, Case{5, out(3, 0x70), 0x20, origin},
                          Case{3, in(3, 0x40), 0x20, origin + 2}, Case{4, 0xB841, 0x08, origin},
                          Case{3, op(Op::LH, 3, 5), 0x40, origin + 2},
                          Case{3, op(Op::ST, 3, 6), 0x40, origin + 2},
                          Case{3, byte_op(Op::ICT, 3, 0, 0, 5), 0x40, origin + 2});
  BareMachine m({emu::Family::ibm3705_2, emu::kilobytes(96)});
  m.go_to_level(c.level);
  m.set_r(3, 0x1234);
  m.set_r(5, 0x18000);
  m.set_r(6, 0x17FFE);
  m.execute(op(Op::B));
  m.execute(c.word);
  m.put(0x10, {op(Op::B)});
  m.ccu.run(1);
  const int group = 8 * (c.level - 2);
  CHECK(input(m, 0x7E) == c.request);
  CHECK(input(m, 0x74) == c.lar);
  CHECK(input(m, group) == origin + 4);
  CHECK(input(m, group + 3) == 0x1234);
  CHECK(input(m, group + 5) == 0x18000);
  CHECK((input(m, 0x79) & 0xF0) == 0x80U >> (c.level - 2));
}

TEST_CASE("a fetch beyond storage is an address exception, also for the second half of LA") {
  BareMachine m({emu::Family::ibm3705_2, emu::kilobytes(32)});
  m.go_to_level(3);
  m.set_r(0, GENERATE(0x7FFE, 0x8000));
  m.put(0x7FFE, {op(Op::LA, 1)});
  m.ccu.run(1);
  CHECK(input(m, 0x7E) == 0x40);
}

TEST_CASE("level 5 stores under its own key or key 7, loads anything, and fetches only its own") {
  const int key = GENERATE(0, 1, 2, 7);
  const int access = GENERATE(0, 1, 2);
  BareMachine m;
  m.go_to_level(5);
  m.ccu.output(0x73, 0x0419);
  m.ccu.output(0x73, 0x0618 + key);
  m.ccu.output(0x73, 0x0009);
  m.set_r(5, 0x1800);
  m.put(0x1800, {op(Op::B)});
  m.execute(access == 0 ? op(Op::LH, 3, 5) : access == 1 ? op(Op::STH, 5, 5) : op(Op::LR, 0, 5));
  if (access == 2) m.ccu.run(1);
  const bool allowed = access == 0 || key == 1 || (access == 1 && key == 7);
  CHECK(input(m, 0x7E) == (allowed ? 0 : 0x10));
  CHECK((m.halfword_at(0x1800) == 0x1800) == (allowed && access == 1));
  m.ccu.output(0x73, 0x0610);
  CHECK(input(m, 0x73) == u32(key));
}

TEST_CASE("running on into a block with another key is a protection check") {
  BareMachine m;
  m.go_to_level(3);
  m.ccu.output(0x73, 0x0619);
  m.put(0x17FC, {op(Op::B), op(Op::B), op(Op::B)});
  m.set_r(0, 0x17FC);
  m.ccu.run(3);
  CHECK(input(m, 0x7E) == 0x10);
  CHECK(input(m, 0x08) == 0x1802);
}

TEST_CASE("a cycle steal obeys its adapter's key and the end of storage") {
  BareMachine m(bits16);
  const Bytes data(4, 0xAA);
  m.ccu.output(0x73, 0x0419);
  m.ccu.output(0x73, 0x0209);
  CHECK(m.ccu.steal_store(0x17FC, data, emu::KeyHolder::adapter1));
  CHECK(m.ccu.steal_store(0x2000, data, emu::KeyHolder::adapter2));
  CHECK(input(m, 0x7E) == 0);
  CHECK_FALSE(m.ccu.steal_store(0x17FE, data, emu::KeyHolder::adapter1));
  CHECK(m.halfword_at(0x1800) == 0);
  CHECK(input(m, 0x7E) == 0x10);
  Bytes fetched(4);
  CHECK_FALSE(m.ccu.steal_fetch(0xFFFE, fetched));
  CHECK(input(m, 0x7E) == 0x50);
}

TEST_CASE("the CRC assist takes the last LH and the last OUT of levels 2 to 4") {
  const auto crc_of = [](int reg, u16 crc, int level) {
    BareMachine m;
    if (level != 1) m.go_to_level(level);
    for (const char c : std::string("123456789")) {
      m.put(0x700, {crc});
      m.execute(op(Op::LH, 1, 0));
      output(m, 0x7B, u8(c));
      m.execute(in(1, reg));
      crc = u16(m.r(1));
    }
    return crc;
  };
  const int level = GENERATE(2, 3, 4);
  CHECK(crc_of(0x7B, 0, level) == 0xBB3D);
  CHECK(crc_of(0x7C, 0xFFFF, level) == u16(~0x906E));
  CHECK(crc_of(0x7C, 0xFFFF, 1) == 0);
}

TEST_CASE("the FCS is that of frames seen on a real line") {
  CHECK(to_hex(with_fcs(from_hex("C1 93"))) == "C193277A");
  CHECK(fcs_is_good(from_hex("C1 11 3D DD")));
  CHECK_FALSE(fcs_is_good(from_hex("C1 11 3D DC")));
}

TEST_CASE("a check in level 1 starts an IPL that keeps the evidence, with one message") {
  BareMachine m;
  Bytes bootstrap(0x14);
  write16(bootstrap, 0x10, op(Op::ST, 0, 0, 0));
  m.ccu.set_bootstrap(bootstrap);
  m.set_r(3, 0x1234);
  m.execute(0x0000);
  m.ccu.run(1);
  CHECK(m.halfword_at(0x782) == origin + 2);
  CHECK(m.r(3) == 0x1234);
  CHECK(input(m, 0x7E) == 0x000A);
  CHECK(input(m, 0x7D) == 0x1004);
  CHECK(m.ccu.lights().load);
  REQUIRE(m.messages.size() == 1);
  CHECK_THAT(m.messages[0], Contains("FEP102E") && Contains("invalid operation at 01000"));

  SECTION("and a check in the bootstrap is a hard stop") {
    CHECK_FALSE(m.ccu.run(10));
    CHECK(m.ccu.state() == State::hard_stop);
    CHECK_THAT(m.messages.back(), Contains("FEP101E"));
  }
}

TEST_CASE("in test mode a program may bypass checks in level 1, as NCP does to find scanners") {
  BareMachine m;
  output(m, 0x79, 0x0028);
  m.execute(out(1, 0x43));
  CHECK((input(m, 0x7D) & 0x1000) != 0);
  output(m, 0x77, 0x4004);
  output(m, 0x79, 0x0010);
  CHECK(input(m, 0x7D) == 0);
  CHECK(input(m, 0x7E) == 0);
  CHECK(m.messages.empty());
  m.execute(out(1, 0x43));
  CHECK(m.messages.size() == 1);
}

TEST_CASE("a check that the program survives is reported once") {
  BareMachine m;
  m.go_to_level(3);
  m.put(0x10, {byte_op(Op::LRI, 1, 1, 0x04), out(1, 0x77), op(Op::EXIT)});
  m.put(origin, {0x0000, op(Op::B, 0, 0, -4)});
  m.ccu.run(50);
  REQUIRE(m.messages.size() == 1);
  CHECK_THAT(m.messages[0], Contains("FEP103W invalid operation at 01000 in level 3"));
}

TEST_CASE("a check that a test program has caused and reset is never reported") {
  BareMachine m;
  m.go_to_level(5);
  m.ccu.output(0x79, 0x0020);
  m.execute(out(0, 0x70));
  m.put(0x10, {byte_op(Op::LRI, 1, 1, 0x04), out(1, 0x77), byte_op(Op::LRI, 1, 1, 0x10),
               out(1, 0x79), op(Op::EXIT)});
  m.ccu.run(5);
  CHECK(m.ccu.level() == 5);
  CHECK(m.messages.empty());
}

TEST_CASE("a hard stop names its address and the displays, and Start goes on") {
  BareMachine m;
  output(m, 0x71, 0x001B);
  m.execute(out(0, 0x70));
  CHECK_FALSE(m.ccu.run(10));
  REQUIRE(m.messages.size() == 1);
  CHECK_THAT(m.messages[0], Contains("hard stop at 01002") && Contains("001B"));
  m.ccu.start();
  m.execute(op(Op::B));
  CHECK(m.r(0) == origin + 6);
}

TEST_CASE("each model reports its storage, width and features") {
  using enum emu::Family;
  struct Case {
    emu::Family family;
    u32 size, code, features;
    int width;
  };
  const auto c =
      GENERATE(Case{ibm3704, 16, 0x1000, 0x05, 16}, Case{ibm3704, 64, 0x4000, 0x05, 16},
               Case{ibm3705_1, 48, 0x3000, 0x01, 16}, Case{ibm3705_1, 240, 0xF000, 0x01, 18},
               Case{ibm3705_2, 64, 0x0400, 0x09, 16}, Case{ibm3705_2, 96, 0x0600, 0x09, 18},
               Case{ibm3705_2, 512, 0x2001, 0x09, 20}, Case{amdahl4705, 128, 0x0800, 0x09, 18});
  BareMachine m({c.family, emu::kilobytes(c.size)});
  CHECK(input(m, 0x70) == c.code);
  CHECK(input(m, 0x79) == c.features);
  CHECK(m.ccu.width() == c.width);
}

TEST_CASE("models J to L count one for eight busy cycles, and address keys above 256K") {
  BareMachine m(bits20);
  m.execute(out(0, 0x7A));
  for (int i = 0; i < 24; ++i) m.execute(op(Op::B));
  m.execute(in(1, 0x7A));
  CHECK(m.r(1) == 0x8003);
  m.ccu.output(0x73, 0xFF << 5 | 0x1B);
  CHECK(m.machine.storage().storage_keys[0xFF] == 3);
  BareMachine older(bits18);
  CHECK(input(older, 0x7A) == 0);
}

TEST_CASE("a loop that waits for the cycle counter is no spin") {
  BareMachine m(bits20);
  // A whole lap can pass between two counts, depending on the cycle at which it starts.
  for (int n = GENERATE(range(0, 8)); n > 0; --n) m.execute(op(Op::LR, 3, 3));
  m.put(m.r(0), {in(1, 0x7A), byte_op(Op::TRM, 1, 0, 0x04), 0x8807, out(0, 0x70)});
  m.ccu.run(20'000);
  CHECK(m.ccu.state() == emu::Ccu::State::hard_stop);
}

TEST_CASE("a 4705 takes the network-shutdown signal in level 3 and answers it") {
  BareMachine m(amdahl);
  m.go_to_level(4);
  m.ccu.signal_shutdown();
  CHECK(m.ccu.level() == 3);
  CHECK(input(m, 0x7F) == 0x0400);
  m.ccu.output(0x77, 0x1800);
  CHECK(input(m, 0x7F) == 0);
  CHECK(m.ccu.shutdown_busy());
  m.ccu.output(0x77, 0x0400);
  CHECK_FALSE(m.ccu.shutdown_busy());
  CHECK(input(m, 0x75) == 0x0100);
}

TEST_CASE("the panel stops on an address, steps, displays and stores") {
  BareMachine m;
  m.go_to_level(3);
  m.put(origin, {op(Op::B), op(Op::B), op(Op::STH, 1, 0), op(Op::B), op(Op::B, 0, 0, -10)});
  m.ccu.set_switches({.address_data = origin + 2, .mode = Switches::Mode::compare_stop});
  CHECK_FALSE(m.ccu.run(100));
  CHECK(m.ccu.lights().program_stop);
  CHECK(m.ccu.lights().address_compare);
  CHECK(m.r(0) == origin + 4);

  m.ccu.set_switches({0, Switches::Function::tar_and_op, Switches::Mode::instruction_step});
  m.ccu.start();
  CHECK_FALSE(m.ccu.run(100));
  CHECK(m.ccu.lights().display_a == origin + 6);
  CHECK(m.ccu.lights().display_b == op(Op::B));

  const auto deposit = [&](Switches::Function function, u32 where, u32 what) {
    m.ccu.set_switches({where, function});
    m.ccu.set_address_display();
    m.ccu.set_switches({what, function});
    m.ccu.store_from_switches();
    CHECK(m.ccu.lights().display_b == what);
  };
  deposit(Switches::Function::storage_address, 0x22000, 0xBEEF);
  CHECK(m.halfword_at(0x22000) == 0xBEEF);
  deposit(Switches::Function::register_address, 0x010D0, 0x31234);
  CHECK(m.ccu.reg(0x1D) == 0x31234);

  m.ccu.set_switches(
      {0x700, Switches::Function::f2, Switches::Mode::compare_interrupt, Switches::Compare::store});
  m.ccu.start();
  m.ccu.run(5);
  CHECK(input(m, 0x7E) == 0x0080);
  CHECK(input(m, 0x71) == 0x700);
  CHECK(input(m, 0x72) == 0x0020);
}

TEST_CASE("the LAR follows branches and long instructions, and the IAR wraps") {
  BareMachine m;
  m.go_to_level(3);
  m.put(origin, {op(Op::LA, 1), 0, in(2, 0x74), in(3, 0x74), op(Op::BAL, 7, 0, 3), 0xFFFC});
  m.put(0x3FFFC, {in(4, 0x74), op(Op::LR, 5, 0)});
  m.put(0, {in(6, 0x74)});
  m.ccu.run(7);
  CHECK(m.r(2) == origin);
  CHECK(m.r(3) == origin + 4);
  CHECK(m.r(4) == origin + 8);
  CHECK(m.r(5) == 0);
  CHECK(m.r(6) == 0x3FFFE);
}

TEST_CASE("a run stops at its limit exactly, and loses no cycle of the slowest instructions") {
  const u32 limit = GENERATE(1, 2, 1023, 1024, 1025, 7000);
  BareMachine m(amdahl);
  m.set_r(2, 0x20002);
  // ICT counts, so that this is no spin.
  for (u32 n = 0; n < limit + 1; ++n) {
    m.put(BareMachine::origin + 2 * n,
          {n % 8 == 7 ? byte_op(Op::ICT, 1, 1, 0, 3) : op(Op::ST, 1, 2)});
  }
  CHECK(m.ccu.run(limit));
  CHECK(m.ccu.instructions() == limit);
  CHECK(m.r(0) == BareMachine::origin + 2 * limit);
  CHECK(m.ccu.cycles() == 7 * limit + 4 * (limit - limit / 8));
}

TEST_CASE("random storage runs the same at full speed as an instruction at a time") {
  const int seed = GENERATE(range(0, 40));
  const emu::Model models[] = {bits16, bits18, bits20, {emu::Family::ibm3705_1, 80 * 1024}};
  BareMachine fast(models[seed % 4]);
  BareMachine slow(models[seed % 4]);
  for (BareMachine* m : {&fast, &slow}) {
    m->go_to_level(3 + seed % 3);
    std::mt19937 random(seed);
    for (u8& byte : m->machine.storage().bytes()) byte = u8(random());
    // Level 1 notes the LAR, sends the level that failed somewhere else, and carries on.
    m->put(0x10,
           {in(2, 0x74), op(Op::AR, 3, 2), op(Op::LHOR, 4, 3), op(Op::LHOR, 4, 4),
            out(4, 8 + 8 * (seed % 3)), byte_op(Op::LRI, 1, 1, 4), out(1, 0x77), op(Op::EXIT)});
    m->ccu.set_switches({.diagnostic = Switches::Diagnostic::bypass_check_stop});
  }
  fast.ccu.run(4000);
  while (slow.ccu.instructions() < fast.ccu.instructions() && slow.ccu.step()) {
  }
  CHECK(fast.ccu.cycles() == slow.ccu.cycles());
  CHECK(input(fast, 0x74) == input(slow, 0x74));
  for (std::size_t r = 0; r < 32; ++r) CHECK(fast.ccu.reg(r) == slow.ccu.reg(r));
  CHECK(std::ranges::equal(fast.machine.storage().bytes(), slow.machine.storage().bytes()));
}
