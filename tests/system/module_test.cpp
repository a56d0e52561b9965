// The module's life in Hercules, with no program of IBM's.
#include <fmt/core.h>
#include <sys/resource.h>

#include <catch2/catch.hpp>

#include "tests/system/ncp.hpp"
#include "tests/system/teletypes.hpp"

namespace fep::test {
namespace {

using Catch::Contains;
using tools::Ccw;
namespace command = tools::command;
namespace status = channel::status;

constexpr u8 not_initialised = 0x02;

const std::vector<std::string> loopback_only = {"0100007F"};

u8 sense(S370& system, u16 unit) {
  return system.run(unit, {Ccw::input(command::sense, 1, 0)}).program[0].data[0];
}

/// A line of our emulation program, on which Enable waits for a caller who never comes.
struct BlockedLine {
  void block() {
    const auto ended = std::make_shared<bool>();
    system.unit(0x620).start({Ccw::control(line_command::enable), Ccw::last()},
                             [ended](const tools::Completion&) { *ended = true; });
    REQUIRE_FALSE(system.run_until([&] { return *ended; }, Patience(50)));
  }
  bool works() {
    return system.run(0x620, {Ccw::control(line_command::disable), Ccw::last()}).status ==
           status::done;
  }

  const int port = free_port();
  S370 system{teletypes({port}), {"0620"}};
  Hercules& hercules = system.hercules();
};

TEST_CASE("known fault 1: detach releases the port and the thread, and attach works again") {
  const int port = free_port();
  S370 system(one_cluster(port));
  Hercules& hercules = system.hercules();
  hercules.command("detach 660");
  const int descriptors = hercules.process().usage().descriptors;
  for (int round = 0; round < 5; ++round) {
    CHECK_THAT(hercules.command("attach 660 fep3705 config=fep.toml"), Contains("FEP013I 0660"));
    CHECK(sense(system, 0x660) == not_initialised);
    CHECK(listeners(port) == loopback_only);
    CHECK(hercules.process().usage("fep3705").named_threads == 2);
    S3270 client;
    client.connect(port);

    hercules.command("detach 660");
    CHECK(listeners(port).empty());
    CHECK(hercules.process().usage().descriptors == descriptors);
    CHECK(system.run(0x660, {Ccw::last()}).not_operational);
  }
  CHECK(hercules.quit() == 0);
}

TEST_CASE("known fault 1: devinit reads the configuration again") {
  const int first = free_port();
  const int second = free_port();
  S370 system(one_cluster(first));
  CHECK(sense(system, 0x660) == not_initialised);
  system.hercules().folder().write("fep.toml", one_cluster(second));
  system.hercules().insist("devinit 660 config=fep.toml");
  CHECK(listeners(first).empty());
  CHECK(listeners(second) == loopback_only);
  CHECK(sense(system, 0x660) == not_initialised);

  CHECK_THAT(system.hercules().insist("devinit 660 config=none.toml"), Contains("FEP011E"));
  CHECK(sense(system, 0x660) == 0x40);
  system.hercules().insist("devinit 660 config=fep.toml");
  CHECK(sense(system, 0x660) == not_initialised);
}

TEST_CASE_METHOD(BlockedLine, "known fault 1: Hercules quits with a command blocked") {
  block();
  CHECK(hercules.quit() == 0);
}

TEST_CASE_METHOD(BlockedLine, "known fault 1: a unit is detached with a command blocked") {
  block();
  hercules.command(hercules.detach_command(0x620));
  CHECK(listeners(port).empty());
  hercules.command("attach 620 fep3705 config=fep.toml");
  system.system_reset();
  CHECK(works());
  CHECK(hercules.quit() == 0);
}

TEST_CASE_METHOD(BlockedLine,
                 "a command that a system reset cuts off never ends, and leaves no thread") {
  int stray = 0;
  system.unit(0x620).on_unsolicited([&](u8) { ++stray; });
  const int threads = hercules.process().usage().threads;
  constexpr int rounds = 16;
  for (int round = 0; round < rounds; ++round) {
    block();
    system.system_reset();
    CHECK(works());
  }
  CHECK(stray == 0);
  CHECK(hercules.process().usage().threads < threads + rounds / 2);
  CHECK(hercules.quit() == 0);
}

TEST_CASE_METHOD(BlockedLine, "an IPL from one of our units fails, and harms nothing") {
  hercules.command("stop");
  CHECK_THAT(hercules.insist("ipl 620"), Contains("IPL failed", Catch::CaseSensitive::No));
  CHECK(hercules.quit() == 0);
}

TEST_CASE("with over a thousand sockets of ours open, Hercules' own consoles still work") {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
  std::string config = "[[adapter]]\ntype = 2\n";
  for (int line = 0x20; line < 0x60; ++line) {
    config += fmt::format("[[line]]\naddress = '{:03X}'\ndevice = 'tty'\nlisten = 0\n", line);
  }
  const int port = free_port();
  Hercules::Options options{fmt::format("CNSLPORT 127.0.0.1:{}\n", port) + Hercules::load_module() +
                            "00C0 3270\n"};
  for (int unit = 0x660; unit <= 0x670; ++unit) {
    options.files.emplace_back(fmt::format("{:X}.toml", unit), config);
    options.statements += fmt::format("{0:04X} fep3705 config={0:X}.toml\n", unit);
  }
  Hercules hercules(options);
  hercules.process().expect("Waiting for console connection");
  REQUIRE(hercules.process().usage().descriptors > 1024);
  S3270 client;
  client.connect(port);
  client.await("Hercules");
  CHECK(hercules.quit() == 0);
}

TEST_CASE("the module can be unloaded and loaded again") {
  Hercules hercules(with_controller(one_cluster(free_port()), {"0660"}));
  hercules.command("detach 660");
  hercules.command("rmmod hdtfep3705.so");
  CHECK(hercules.process().usage("fep3705").named_threads == 0);
  hercules.command(Hercules::load_module());
  CHECK_THAT(hercules.command("attach 660 fep3705 config=fep.toml"), Contains("FEP013I"));
  CHECK(hercules.quit() == 0);
}

TEST_CASE("a wrong statement is refused with its cause, and only that attach fails") {
  const int port = free_port();
  S370 system(one_cluster(port));
  Hercules& hercules = system.hercules();
  hercules.folder().write("bad.toml", "model = '3705-II'\nstorage = '7K'\n");
  hercules.folder().write("clash.toml", one_cluster(port));
  const std::vector<std::pair<std::string, std::string>> refusals = {
      {"config=missing.toml", "missing.toml"},
      {"config=bad.toml", "bad.toml:2"},
      {"config=clash.toml", fmt::format("cannot listen on 127.0.0.1:{}", port)},
      {"config=./fep.toml", "unit 0660 is that subchannel already"},
      {"config=fep.toml adapter=2", "adapter"},
      {"config=fep.toml adapter=9", "adapter=1, 2, 3 or 4"},
      {"config=fep.toml side=B", "side"},
      {"config=fep.toml side=C", "side=A or side=B"},
      {"config=fep.toml config=fep.toml", "only once"},
      {"config=", "config=FILE"},
      {"port=%s%n", "\"port=%s%n\" is wrong"}};
  for (const auto& [arguments, cause] : refusals) {
    const std::string log = hercules.command("attach 661 fep3705 " + arguments);
    const std::size_t refusal = log.find("FEP011E 0661 not attached");
    INFO(log);
    REQUIRE(refusal != std::string::npos);
    CHECK_THAT(log.substr(refusal), Contains(cause));
  }
  CHECK(system.run(0x661, {Ccw::last()}).not_operational);
  CHECK(sense(system, 0x660) == not_initialised);
}

TEST_CASE("statements with one file share a controller, and other files make others") {
  Hercules::Options options = with_controller(
      "model = '3705-II'\nstorage = '64K'\n[[adapter]]\ntype = 4\nemulation = '20-2F'\n",
      {"0660", "0620.16"});
  options.files.emplace_back("other.toml", one_cluster(free_port()));
  options.statements += "0670 FEP3705 CONFIG=other.toml\n";
  S370 system(options);
  Hercules& hercules = system.hercules();
  CHECK(sense(system, 0x660) == not_initialised);
  CHECK(sense(system, 0x670) == not_initialised);
  CHECK(hercules.process().usage("fep3705").named_threads == 3);
  const std::string list = hercules.command("devlist");
  CHECK_THAT(list, Contains("fep.toml, adapter 1 (Type 4) side A, native subchannel"));
  CHECK_THAT(list, Contains("fep.toml, adapter 1 (Type 4) side A, emulation subchannel"));

  // No emulation program runs, so its subchannels are not ready.
  CHECK(system.run(0x62F, {Ccw::last()}).status == (status::done | status::unit_check));
  CHECK(sense(system, 0x62F) == 0x40);

  CHECK_THAT(hercules.command("fep status"), Contains("there are 2 controllers"));
  CHECK_THAT(hercules.command("fep 671 status"), Contains("671 is not a fep3705 unit"));
  CHECK_THAT(hercules.command("fep 670 status"), Contains("3705-II"));
}

}  // namespace
}  // namespace fep::test
