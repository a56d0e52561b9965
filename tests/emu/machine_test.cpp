#include <catch2/catch.hpp>

#include "tests/emu/bare_machine.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;
using Catch::Matchers::Contains;
using emu::Op;
using State = emu::Ccu::State;

constexpr u32 origin = BareMachine::origin;

TEST_CASE("the timer ticks every 100 ms, and a late machine is given every tick") {
  BareMachine m;
  m.put(0x100,
        {byte_op(Op::LRI, 1, 1, 0x40), out(1, 0x77), byte_op(Op::ARI, 3, 1, 1), op(Op::EXIT)});
  m.ccu.output(0x7F, 0x0010);
  m.execute(op(Op::EXIT));
  m.machine.run_for(999ms);
  CHECK(m.ccu.reg(0x0B) == 9);
  while (m.machine.run(60s)) {
  }
  CHECK(m.ccu.reg(0x0B) == 600);
}

TEST_CASE("the CCU rests in a loop that gets nowhere, and not in one that counts or stores") {
  BareMachine m;
  SECTION("polling") {
    m.put(origin, {in(1, 0x7F), out(1, 0x71), op(Op::STH, 1, 0), byte_op(Op::BB, 1, 0, 2, 6),
                   op(Op::B, 0, 0, -10), out(0, 0x70)});
    m.machine.run_for(1min);
    CHECK(m.ccu.instructions() < 600 * 400);
    CHECK(m.ccu.state() == State::running);
    m.ccu.interrupt();
    m.machine.run(m.machine.clock().now());
    CHECK(m.ccu.state() == State::hard_stop);
  }
  SECTION("counting in a register") {
    m.put(origin, {byte_op(Op::BCT, 1, 1, -2), out(0, 0x70)});
    CHECK_FALSE(m.ccu.run(100'000));
    CHECK(m.ccu.instructions() == 65537);
  }
  SECTION("counting in storage") {
    m.put(origin, {op(Op::LH, 1, 0), byte_op(Op::ARI, 1, 1, 1), op(Op::STH, 1, 0), op(Op::XR, 1, 1),
                   op(Op::B, 0, 0, -10)});
    CHECK(m.ccu.run(100'000));
    CHECK(m.halfword_at(0x700) == 20'000);
  }
}

TEST_CASE("a paced CCU uses one cycle time a cycle") {
  BareMachine m;
  m.put(origin, {byte_op(Op::ARI, 1, 1, 1), op(Op::B, 0, 0, -4)});
  m.machine.set_paced(true);
  m.machine.run_for(2s);
  CHECK(m.ccu.cycles() == Approx(2'000'000).epsilon(0.01));
}

TEST_CASE("tasks wait for the CCU to rest, lulls for the tasks, and neither waits for ever") {
  BareMachine m;
  auto& clock = m.machine.clock();
  std::string order;
  emu::Task first(clock, [&] { order += m.ccu.level() == 0 ? "a" : "A"; });
  emu::Task second(clock, [&] { order += "b"; });
  emu::Task cancelled(clock, [&] { order += "x"; });
  emu::Lull lull(clock, [&] { order += "l"; });
  lull.post();
  first.post();
  cancelled.post();
  second.post();
  first.post();
  cancelled.cancel();
  SECTION("a program that rests") {
    m.put(origin, {op(Op::EXIT)});
    m.machine.run_for(1s);
    CHECK(order == "ab");
    first.post();
    clock.announce_input();
    m.machine.run_for(1s);
    CHECK(order == "abal");
  }
  SECTION("a program that does not") {
    m.put(origin, {byte_op(Op::ARI, 1, 1, 1), op(Op::B, 0, 0, -4)});
    clock.announce_input();
    m.machine.run_for(5ms);
    CHECK(order == "Abl");
  }
}

TEST_CASE("timers fire in order of time, and a restarted or destroyed one does not fire early") {
  emu::Clock clock;
  std::vector<emu::Time> fired;
  const auto note = [&] { fired.push_back(clock.now()); };
  emu::Timer a(clock, note);
  emu::Timer b(clock, note);
  a.start(1ms);
  b.start(5ms);
  a.start(7ms);
  emu::Timer(clock, note).start(2ms);
  clock.run_alone_for(1s);
  CHECK(fired == std::vector<emu::Time>{5ms, 7ms});
  CHECK(clock.now() == 1s);
}

TEST_CASE("a program that does not fit is refused, and what was running is left alone") {
  BareMachine m(bits16);
  CHECK_THROWS_WITH(m.machine.hold({"", 0xFFFE, 0, Bytes(4), {}}), Contains("beyond the 64K"));
  CHECK_THROWS_WITH(m.machine.hold({"", 0, 0x10000, Bytes(4), {}}), Contains("entry point"));
  CHECK(m.r(0) == origin);
}

TEST_CASE("text from outside cannot break a message") {
  BareMachine m;
  m.machine.log().warning(7, "a\nb\x1b{}%s");
  CHECK(m.messages == std::vector<std::string>{"FEP007W a\\x0Ab\\x1B{}%s"});
}
