#include "plugin/runtime/runtime.hpp"

#include <catch2/catch.hpp>
#include <csignal>
#include <future>
#include <semaphore>
#include <thread>

#include "plugin/runtime/subchannel.hpp"

namespace fep::plugin {
namespace {

using namespace std::chrono_literals;
using channel::Ending;
namespace status = channel::status;

constexpr u8 write = 0x01;
constexpr u8 no_op = 0x03;
constexpr u8 sense = 0x04;
constexpr u8 write_break = 0x09;
constexpr u8 write_start = 0x31;

conf::Config bare_controller() {
  return conf::Config::parse("model = '3705-II'\nstorage = '64K'\n[[adapter]]\ntype = 2\n");
}

/// A port whose Write lasts until it is halted, and whose other commands end at once.
class SlowPort final : public channel::Port {
 public:
  explicit SlowPort(emu::Clock& clock) : ender_(clock, [this] { host->ended({status::done}); }) {}

  void connect(channel::Host* to) override {
    host = to;
    ender_.cancel();
  }
  void start(const channel::Ccw& ccw) override {
    ccw.code == write ? blocked.release() : ender_.post();
  }
  void end_program() override {}
  void halt() override { ender_.post(); }
  void reset() override { ender_.cancel(); }

  channel::Host* host = nullptr;
  std::counting_semaphore<> blocked{0};

 private:
  emu::Task ender_;
};

struct Running {
  Running() {
    runtime.start();
    subchannel.emplace(runtime, port, [this] { ++calls_for_status; });
  }

  std::future<std::optional<Ending>> begin(channel::Ccw ccw) {
    subchannel->begin_program();
    return std::async(std::launch::async, [this, ccw] { return subchannel->execute(ccw); });
  }
  u8 waiting_status() {
    u8 taken = 0;
    subchannel->offer_status([&](u8 status) { return (taken = status) != 0; });
    return taken;
  }
  void raise_attention() {
    runtime.call([this] { port.host->unsolicited(status::attention); });
  }

  Runtime runtime{bare_controller(), {}};
  SlowPort port{runtime.controller().machine().clock()};
  std::atomic<int> calls_for_status = 0;
  std::optional<Subchannel> subchannel;
};

TEST_CASE("jobs from many threads all run on the controller's thread, each thread's in order",
          "[threads]") {
  Runtime runtime(bare_controller(), {});
  runtime.start();
  constexpr int each = 500;
  std::array<int, 4> next{};
  int out_of_order = 0;
  {
    std::vector<std::jthread> posters;
    for (int& expected : next) {
      posters.emplace_back([&] {
        for (int number = 0; number < each; ++number) {
          runtime.post([&, number] { out_of_order += expected++ != number; });
        }
      });
    }
  }
  runtime.call([] {});
  CHECK(out_of_order == 0);
  CHECK(next == std::array{each, each, each, each});
}

TEST_CASE("an exception reaches a caller who waits, and is otherwise logged", "[threads]") {
  std::vector<std::string> log;
  Runtime runtime(bare_controller(),
                  emu::Log([&](const std::string& line) { log.push_back(line); }));
  runtime.start();
  CHECK_THROWS_WITH(runtime.call([] { throw Error("for the caller"); }), "for the caller");
  runtime.post([] { throw Error("for the log"); });
  runtime.call([] {});
  CHECK(log.back() == "FEP001E internal error: for the log");
  runtime.stop();
  CHECK_THROWS_WITH(runtime.call([] {}), "the controller has stopped");
}

TEST_CASE("the machine's time follows the steady clock") {
  Runtime runtime(bare_controller(), {});
  bool fired = false;
  const auto start = std::chrono::steady_clock::now();
  emu::Timer timer(runtime.controller().machine().clock(), [&] { fired = true; });
  timer.start(60ms);
  CHECK_FALSE(runtime.run_until([&] { return fired; }, 0ms));
  CHECK(runtime.run_until([&] { return fired; }, 1min));
  CHECK(std::chrono::steady_clock::now() - start > 50ms);
}

TEST_CASE("known fault 13: time that the thread could not run is left out of the machine's") {
  Runtime runtime(bare_controller(), {});
  emu::Clock& clock = runtime.controller().machine().clock();
  bool woken = false;
  runtime.post([&] {
    std::this_thread::sleep_for(1s);
    woken = true;
  });
  REQUIRE(runtime.run_until([&] { return woken; }, 1min));
  CHECK(clock.now() < 600ms);
}

TEST_CASE("SIGTERM and SIGINT stop a controller that was asked to heed them") {
  const int number = GENERATE(SIGTERM, SIGINT);
  Runtime runtime(bare_controller(), {});
  runtime.stop_on_signals();
  runtime.post([number] { std::raise(number); });
  runtime.run();
  CHECK(runtime.stopped());
  for (const int each : {SIGTERM, SIGINT}) std::signal(each, SIG_DFL);
}

TEST_CASE("a host's thread senses a controller that awaits its IPL", "[threads]") {
  Runtime runtime(bare_controller(), {});
  channel::Port& port = runtime.controller().port();
  runtime.start();
  Subchannel subchannel(runtime, port, [] {});
  for (int round = 0; round < 100; ++round) {
    std::array<u8, 1> byte{};
    subchannel.begin_program();
    const std::optional<Ending> ending = subchannel.execute({sense, byte});
    subchannel.end_program();
    REQUIRE(ending->status == status::done);
    REQUIRE(byte[0] == 0x02);
  }
}

TEST_CASE_METHOD(Running, "a halt ends a command that waits", "[threads]") {
  auto command = begin({write, {}});
  port.blocked.acquire();
  subchannel->halt();
  CHECK(command.get()->status == status::done);
}

TEST_CASE_METHOD(Running, "a halt that comes before its command is kept, and no other is",
                 "[threads]") {
  subchannel->halt(true);
  CHECK(begin({write, {}}).get()->status == status::done);
  subchannel->end_program();

  subchannel->halt();
  CHECK(begin({.code = no_op, .data = {}, .chain_command = true}).get()->status == status::done);
}

TEST_CASE_METHOD(Running, "a command that runs ahead starts once, and a halt reaches it unattended",
                 "[threads]") {
  subchannel->begin_program();
  CHECK_FALSE(subchannel->run_ahead({write, {}}, 1ms));
  port.blocked.acquire();
  subchannel->halt();
  CHECK(subchannel->execute({write, {}})->status == status::done);
  CHECK_FALSE(port.blocked.try_acquire());
}

TEST_CASE_METHOD(Running, "a reset drops a command that runs ahead", "[threads]") {
  subchannel->begin_program();
  CHECK_FALSE(subchannel->run_ahead({write, {}}, 1ms));
  subchannel->reset();
  // Neither the CPU's thread nor the one that takes over from it starts the command again.
  CHECK_FALSE(subchannel->execute({write, {}}));
  CHECK_FALSE(subchannel->execute({write, {}}));
  CHECK(begin({no_op, {}}).get()->status == status::done);
}

TEST_CASE_METHOD(Running, "a halted chain ends with channel end alone, and device end follows",
                 "[threads]") {
  auto command = begin({.code = write, .data = {}, .chain_command = true});
  subchannel->halt();
  CHECK(command.get()->status == status::channel_end);
  CHECK(waiting_status() == 0);
  subchannel->end_program();
  CHECK(calls_for_status == 1);
  CHECK(waiting_status() == status::device_end);
}

TEST_CASE_METHOD(Running, "a reset cuts off a command and drops waiting status", "[threads]") {
  auto command = begin({write, {}});
  port.blocked.acquire();
  raise_attention();
  subchannel->reset();
  CHECK_FALSE(command.get().has_value());
  CHECK(waiting_status() == 0);
  CHECK(begin({no_op, {}}).get()->status == status::done);
}

TEST_CASE_METHOD(Running, "closing releases a command that waits", "[threads]") {
  auto command = begin({write, {}});
  port.blocked.acquire();
  subchannel->close();
  CHECK(command.get()->not_operational);
  CHECK(begin({no_op, {}}).get()->not_operational);
}

TEST_CASE_METHOD(Running, "refused attention is kept, and ends only the Write Break of PIUs",
                 "[threads]") {
  raise_attention();
  CHECK(calls_for_status == 1);
  CHECK_FALSE(subchannel->offer_status([](u8) { return false; }));
  CHECK(begin({write_break, {}}).get()->status == status::done);  // as in a load
  subchannel->end_program();
  CHECK(begin({write_start, {}}).get()->status == status::done);
  CHECK(subchannel->execute({no_op, {}})->status == status::done);
  CHECK(subchannel->execute({write_break, {}})->status == (status::done | status::attention));
  subchannel->end_program();
  CHECK(waiting_status() == 0);
}

}  // namespace
}  // namespace fep::plugin
