// The channel's rules for chaining, against a port that gives the endings it is told to.
#include "tools/host/port_device.hpp"

#include <catch2/catch.hpp>
#include <deque>

using namespace fep;
using namespace fep::tools;
using channel::Ending;

namespace {

class ScriptedPort : public channel::Port {
 public:
  Completion run(ChannelProgram program, std::deque<Ending> script) {
    endings = std::move(script);
    std::optional<Completion> result;
    device.start(std::move(program), [&](Completion end) { result = std::move(end); });
    CHECK_FALSE(result);
    clock.run_alone_for({});
    CHECK(endings.empty());
    return result.value();
  }

  emu::Clock clock;
  channel::Host* host = nullptr;
  std::deque<Ending> endings;
  Bytes codes;
  int programs_ended = 0;
  emu::Task ender{clock, [this] {
                    const Ending ending = endings.at(0);
                    endings.pop_front();
                    host->ended(ending);
                  }};
  PortDevice device{*this, clock};

 private:
  void connect(channel::Host* to) override { host = to; }
  void start(const channel::Ccw& ccw) override {
    codes.push_back(ccw.code);
    ender.post();
  }
  void end_program() override { ++programs_ended; }
  void halt() override {}
  void reset() override { ender.cancel(); }
};

}  // namespace

TEST_CASE_METHOD(ScriptedPort, "status modifier skips one CCW, and a TIC is followed") {
  const Completion end =
      run({Ccw::control(0x09), Ccw::tic(3), Ccw::tic(4), Ccw::control(0x31), Ccw::last()},
          {{0x4C}, {0x0C}});
  CHECK(codes == Bytes{0x09, 0x03});
  CHECK(end.last == 4);
  CHECK_FALSE(end.program[3].moved);
  CHECK(programs_ended == 1);
}

TEST_CASE_METHOD(ScriptedPort, "attention, unit check and unit exception each end a chain") {
  const u8 status = GENERATE(as<u8>(), 0x8C, 0x0E, 0x0D, 0x4D);
  const Completion end = run({Ccw::control(0x31), Ccw::last(), Ccw::last()}, {{status}});
  CHECK(end.last == 0);
  CHECK(end.status == status);
}

TEST_CASE_METHOD(ScriptedPort, "an incorrect length ends a chain unless it is suppressed") {
  const auto [flags, moved, more, incorrect] = GENERATE(table<int, std::size_t, bool, bool>({
      {0x40, 4, false, false},
      {0x40, 3, false, true},
      {0x40, 4, true, true},
      {0x60, 3, false, false},
      {0x40, 0, false, false},  // An immediate command.
      {0xA0, 3, false, true},   // Not suppressed in a data chain.
  }));
  std::deque<Ending> script{{0x0C, moved, more}};
  if (!incorrect) script.push_back({0x0C});
  const Completion end = run({Ccw::input(0x02, 4, static_cast<u8>(flags)), Ccw::last()}, script);
  CHECK(end.incorrect_length == incorrect);
  CHECK(end.program[0].moved == moved);
}

TEST_CASE_METHOD(ScriptedPort, "a CCW that cannot be started is a program check") {
  const ChannelProgram program =
      GENERATE(ChannelProgram{}, ChannelProgram{Ccw::tic(0)}, ChannelProgram{Ccw::tic(7)},
               ChannelProgram{Ccw::input(0x02, 0)});
  CHECK(run(program, {}).program_check);
  CHECK(codes.empty());
}

TEST_CASE_METHOD(ScriptedPort, "a halt ends a chain, and attention waits for the program's end") {
  std::string order;
  device.on_unsolicited([&](u8) { order += "attention"; });
  endings = {{0x0C}};
  device.start({Ccw::control(0x31), Ccw::last()}, [&](const Completion&) { order += "end, "; });
  host->unsolicited(0x80);
  device.halt();
  clock.run_alone_for({});
  CHECK(order == "end, attention");
  CHECK(codes == Bytes{0x31});
}
