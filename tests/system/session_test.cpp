// IBM's NCP between the stand-in host, in a System/370 under Hercules, and s3270.
#include <catch2/catch.hpp>
#include <csignal>

#include "tests/system/ncp.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using Catch::Contains;

constexpr int standard_port = 32741;

TEST_CASE("known fault 14: a statement with no arguments holds a session, on 127.0.0.1 only") {
  NEEDS_IBM_DATA();
  S370 system(Hercules::Options{Hercules::load_module() + "0660 fep3705"});
  CHECK(listeners(standard_port) == std::vector<std::string>{"0100007F"});
  Ncp ncp(system, {.module = stock_ncp()});
  ncp.start("SDLCPA01");
  const std::string screen = ncp.hold_session(standard_port, "Hello through the real NCP");
  CHECK_THAT(screen, Contains("SDLCPA01"));
  CHECK_THAT(screen, Contains("You typed: Hello through the real NCP"));
  CHECK(system.hercules().quit() == 0);
}

TEST_CASE("known fault 13: a session outlasts a suspend of many reply time-outs", "[slow]") {
  NEEDS_IBM_DATA();
  const int port = free_port();
  S370 system(one_cluster(port));
  Process& hercules = system.hercules().process();
  Ncp ncp(system, {.module = stock_ncp()});
  ncp.start("SDLCPA01");
  S3270 client;
  ncp.log_on(client, port);
  ncp.echo(client, "before");
  const std::string host_log = ncp.log();
  const std::string console = hercules.output();

  hercules.signal(SIGSTOP);
  client.enter("meanwhile");
  system.run_for(std::chrono::seconds(from_environment("FEP3705_SUSPEND_SECONDS", 7)));
  hercules.signal(SIGCONT);

  system.serve_during([&] { client.await("You typed: meanwhile"); });
  CHECK_THAT(ncp.echo(client, "after"), Contains("before"));
  CHECK(ncp.log() == host_log);
  CHECK(hercules.output() == console);
}

// Processor time hardly depends on the load of the machine. `-s` shows the figures.
TEST_CASE("known fault 13: an idle controller sleeps, awaiting its IPL or polling a 3274",
          "[slow]") {
  NEEDS_IBM_DATA();
  const int port = free_port();
  S370 system(one_cluster(port, 2, "256K"));
  const auto percent_of_a_core = [&] {
    const std::chrono::seconds span(from_environment("FEP3705_IDLE_SECONDS", 1));
    const auto used = [&] { return system.hercules().process().usage("fep3705").cpu; };
    system.run_for(200ms);
    const auto before = used();
    system.run_for(span);
    return 100 * std::chrono::duration<double>(used() - before) / span;
  };
  const double awaiting_ipl = percent_of_a_core();
  CHECK(awaiting_ipl < 1);

  Ncp ncp(system, {.module = stock_ncp()});
  ncp.start("SDLCPA01");
  S3270 client;
  ncp.log_on(client, port);
  const double polling = percent_of_a_core();
  CHECK(polling < 1);
}

}  // namespace
}  // namespace fep::test
