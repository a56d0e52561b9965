// What all types share: the rules for combining them, the switches, the bootstrap and the trace.
#include <catch2/catch.hpp>
#include <random>

#include "emu/base/text.hpp"
#include "emu/isa/assembler.hpp"
#include "emu/programs/builtin.hpp"
#include "tests/channel/bench.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;
using Catch::Contains;
using channel::AdapterSpec;
using channel::Side;
using emu::Family;
using emu::kilobytes;
using Chain = TestHost::Chain;
using Specs = Bench::Specs;

namespace {

Specs of_types(std::string_view digits) {
  Specs specs;
  for (const char digit : digits) specs.push_back({.type = digit - '0'});
  return specs;
}

std::string objection(const Specs& specs, const emu::Model& model = {}, bool remote = false) {
  const auto found = channel::check_adapters(model, specs, remote);
  return found ? std::to_string(found->adapter + 1) + ": " + found->rule : "";
}

// Shows its last halfword in display 1, and rests.
Bytes phase1(std::size_t size) {
  Bytes text = emu::assemble(
                   " START X'400'\n DC 2H'0'\n LA 1,X'400'\n LH 2,2(1)\n AR 1,2\n"
                   " SRI 1(1),2\n LH 1,0(1)\n OUT 1,X'71'\nREST B REST\n END\n")
                   .text;
  text.resize(size, 0x37);
  write16(text, 2, static_cast<u32>(size));
  return text;
}

}  // namespace

TEST_CASE("the mixes of adapters that are allowed are those of the manual's figures") {
  const auto allowed = [](const emu::Model& model) {
    std::string found;
    std::vector<std::string> mixes{""};
    for (std::size_t at = 0; at < mixes.size(); ++at) {
      const std::string mix = mixes[at];
      if (objection(of_types(mix), model).empty()) found += mix + " ";
      for (char type = '1'; mix.size() < 5 && type <= '4'; ++type) mixes.push_back(mix + type);
    }
    return std::string(trim(found));
  };
  CHECK(allowed({Family::ibm3704, kilobytes(64)}) == "1");
  CHECK(allowed({Family::ibm3705_1, kilobytes(80)}) == "1 2 3 4 12 13 22 23 32 33 42 43 44");
  CHECK(allowed({}) == "1 2 3 4 12 13 22 23 32 33 42 43 44 444 4444");
  CHECK(allowed({.storage = kilobytes(512)}) == "2 3 4 22 23 32 33 42 43 44 444 4444");
  CHECK(allowed({Family::amdahl4705, kilobytes(256)}) == "2 3 4 22 23 32 33 42 43 44 444 4444");
}

TEST_CASE("an objection names the adapter and the rule") {
  const AdapterSpec plain{.type = 4};
  const AdapterSpec switched{.type = 4, .two_channel_switch = true};
  CHECK_THAT(objection(of_types("21")), Contains("2: a Type 1 channel adapter must be the first"));
  CHECK_THAT(objection(of_types("5")), Contains("Types 1, 2, 3 and 4"));
  CHECK_THAT(objection({{.type = 2, .emulation = {{0, 1}}}}), Contains("emulation subchannels"));
  CHECK_THAT(objection({{.type = 1, .emulation = {{2, 1}}}}), Contains("ends before it starts"));
  CHECK_THAT(objection({{.type = 3, .two_channel_switch = true}}), Contains("two interfaces"));
  CHECK(objection({switched, switched}).empty());
  CHECK(objection({plain, plain, switched}).empty());
  CHECK_THAT(objection({switched, plain, switched}), Contains("3: a channel adapter that shares"));
  CHECK_THAT(objection({switched, plain, plain, plain}),
             Contains("1: a channel adapter that shares"));
  CHECK(objection(of_types("444"), {}, true).empty());
  CHECK_THAT(objection(of_types("4444"), {}, true), Contains("remote program loader"));
  CHECK_THAT(objection(of_types("1"), {Family::ibm3705_1, kilobytes(80)}, true),
             Contains("remote program loader"));
  CHECK_THROWS_WITH(Bench(of_types("24")), Contains("channel adapter 2: a Type 4"));
}

TEST_CASE("a port that the controller lacks is refused with the cause") {
  Bench bench(Specs{{.type = 4, .emulation = {{0x50, 0x6F}}, .native = 0x51}, {.type = 2}});
  channel::Adapters& adapters = bench.adapters;
  CHECK_THROWS_WITH(adapters.port({2}), Contains("no channel adapter 3"));
  CHECK_THROWS_WITH(adapters.port({1, Side::b}), Contains("no side B"));
  CHECK_THROWS_WITH(adapters.port({1, Side::a, 0x50}), Contains("no emulation range"));
  CHECK_THROWS_WITH(adapters.port({.emulation = 0x70}), Contains("its range is 50-6F"));
  CHECK_THROWS_WITH(adapters.port({.emulation = 0x51}), Contains("its native address"));
  CHECK(AdapterSpec{.type = 1, .emulation = {{0x50, 0x6F}}}.native_address() == 0x4F);
  CHECK(AdapterSpec{.type = 1, .emulation = {{0x00, 0x7F}}}.native_address() == 0xFF);
}

TEST_CASE("a two-channel switch lets a channel program finish before it moves") {
  const int type = GENERATE(1, 2, 4);
  Bench bench(Specs{{.type = type, .two_channel_switch = true}});
  TestHost& a = bench.host();
  TestHost& b = bench.host({.side = Side::b});
  a.start(0x03, {0}, Chain::command);
  bench.adapters.set_switch(0, Side::b, true);
  CHECK_FALSE(bench.adapters.switch_on(0, Side::a));
  b.start(0x03, {0});
  CHECK(b.ending->not_operational);
  a.start(0x03, {0});
  CHECK(a.status() == 0x0C);

  CHECK(bench.adapters.enabled(0, Side::b));
  b.start(0x03, {0});
  CHECK(b.status() == 0x0C);
  a.start(0x03, {0});
  CHECK(a.ending->not_operational);
  // The host that has been switched off cannot reset the adapter.
  a.reset();
  CHECK(bench.in(0x77) == 0);
}

TEST_CASE("switching away ends the commands on emulation subchannels, and tells the program") {
  Bench bench(Specs{{.type = 1, .emulation = {{0x20, 0x2F}}, .two_channel_switch = true}});
  bench.out(0x67, 0x0004);
  TestHost& line = bench.host({.emulation = 0x20});
  line.start(0x06, {0});
  bench.out(0x60, 0);
  bench.adapters.set_switch(0, Side::b, true);
  line.status();
  CHECK(line.ending->not_operational);
  CHECK(bench.in(0x60) == 0x2000);
  CHECK(
      bench.adapters.status() ==
      std::vector<std::string>{"adapter 1: Type 1, interface A switched off, interface B enabled, "
                               "initialised, native 60, emulation 20-2F operational, 0 commands "
                               "under way"});
}

TEST_CASE("the bootstrap leaves storage from X'200' to a dump") {
  CHECK(emu::builtin_program("bootstrap").text.size() <= 0x200);
}

TEST_CASE("the bootstrap refuses all but a Write IPL whose data holds its own length") {
  const int type = GENERATE(1, 2, 3, 4);
  CAPTURE(type);
  Bench bench(Specs{{.type = type}});
  TestHost& host = bench.host();
  host.start(0x31, {0});
  bench.machine.ccu().ipl();
  CHECK(host.status() == 0x0E);

  for (const u8 code : from_hex("01 02 09 31 93")) {
    host.start(code, {0});
    CHECK(host.status() == 0x0E);
    host.start(0x04, {0});
    CHECK(host.moved() == "02");
  }
  Bytes cut = phase1(100);
  cut.pop_back();
  for (const Bytes& wrong : {cut, phase1(1100), from_hex("00000004"), Bytes{0}}) {
    host.start(0x05, wrong);
    CHECK(host.status() == 0x0F);
  }

  // Halted half way.
  host.start(0x05, from_hex("0000"), Chain::data);
  host.halt();
  host.start(0x05, {0});
  CHECK(host.status() == 0x0F);

  host.start(0x05, phase1(GENERATE(32U, 1022U)));
  CHECK(bench.machine.ccu().display1() == 0x3737);
  CHECK_FALSE(host.status());
  CHECK(host.unsolicited_status.empty());
  CHECK(bench.log.empty());
}

TEST_CASE("a controller that awaits IPL is at rest") {
  Bench bench(of_types(GENERATE("1", "2", "42", "33", "4444")));
  bench.machine.ccu().ipl();
  bench.machine.run_for(1s);
  const u64 before = bench.machine.ccu().instructions();
  bench.machine.run_for(100s);
  CHECK(bench.machine.ccu().instructions() - before < 1000 * 500);
}

TEST_CASE("the tap sees each CCW start and end") {
  Bench bench(of_types("3"));
  std::vector<std::string> lines;
  bench.adapters.set_tap([&](const channel::Event& event) {
    lines.push_back(describe(event) + "/" + to_hex(event.data));
  });
  TestHost& host = bench.host({.side = Side::b});
  bench.machine.ccu().ipl();
  host.start(0x04, {0, 0});
  host.reset();
  CHECK(lines == std::vector<std::string>{"1B native status DE+UC/", "1B native start 04 count 2/",
                                          "1B native end   04 moved 1 CE+DE/02",
                                          "1B native system reset/"});
}

TEST_CASE("whatever the program and the hosts do, each CCW can be halted and an IPL then works") {
  const Specs specs = GENERATE(
      Specs{{.type = 1, .emulation = {{0x20, 0x21}}, .two_channel_switch = true}, {.type = 3}},
      Specs{{.type = 2, .two_channel_switch = true}, {.type = 3}},
      Specs{{.type = 4, .emulation = {{0x20, 0x21}}, .two_channel_switch = true}, {.type = 2}},
      Specs(4, {.type = 4, .emulation = {{0x20, 0x20}}}));
  Bench bench(specs, {.storage = kilobytes(64)});
  std::vector<TestHost*> hosts;
  for (std::size_t adapter = 0; adapter < specs.size(); ++adapter) {
    for (const Side side : {Side::a, Side::b}) {
      if (side == Side::b && !specs[adapter].has_side_b()) continue;
      hosts.push_back(&bench.host({adapter, side}));
      if (specs[adapter].emulation) hosts.push_back(&bench.host({adapter, side, 0x20}));
    }
  }
  std::mt19937 random(3705);
  const auto below = [&](std::size_t limit) { return static_cast<u32>(random() % limit); };
  const Bytes codes = from_hex("01 01 02 02 03 04 05 09 31");
  const Bytes addresses = from_hex("20 21 60");
  emu::Ccu& ccu = bench.machine.ccu();
  const emu::Program idle = emu::assemble(" START X'800'\nREST B REST\n END REST\n");

  for (int round = 0; round < 30; ++round) {
    CAPTURE(specs.size(), specs[0].type, round);
    for (u8& byte : bench.machine.storage().bytes()) byte = static_cast<u8>(random());
    bench.machine.hold(idle);
    std::vector<bool> started(hosts.size());
    for (int step = 0; step < 300; ++step) {
      const std::size_t which = below(hosts.size());
      TestHost& host = *hosts[which];
      const auto address = static_cast<u8>(0x50 + below(0x20));
      const bool free = !started[which] || host.ending;
      const u32 action = below(16);
      if (action == 0) {
        host.reset();
        started[which] = false;
      } else if (action == 1) {
        host.halt();
      } else if (action == 2 && free) {
        host.end_program();
      } else if (action == 3 && specs[0].has_side_b()) {
        bench.adapters.set_switch(0, below(2) == 0 ? Side::a : Side::b, below(8) != 0);
      } else if (action < 7 && free) {
        host.start(codes[below(codes.size())], Bytes(below(70), 0xFF),
                   static_cast<Chain>(below(3)));
        started[which] = true;
      } else if (action == 7) {
        ccu.input(below(4) == 0 ? 0x77 : address);
      } else {
        ccu.output(address, address == 0x63 ? halfword(addresses[below(3)], 0x0C) : below(0x10000));
      }
    }

    for (TestHost* host : hosts) host->halt();
    bench.machine.run_for(4s);
    for (std::size_t which = 0; which < hosts.size(); ++which) {
      REQUIRE((!started[which] || hosts[which]->ending));
      hosts[which]->reset();
    }
    bench.adapters.set_switch(0, Side::a, true);
    ccu.ipl();
    ccu.output(0x71, 0);
    hosts[0]->start(0x05, phase1(64));
    REQUIRE(ccu.display1() == 0x3737);
    hosts[0]->reset();
  }
}
