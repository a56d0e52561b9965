// The stand-in host with real clients: through Hercules, and as `fep3705 host`.
#include <catch2/catch.hpp>
#include <csignal>

#include "tests/ibm/generation.hpp"
#include "tests/ibm/mixed.hpp"
#include "tests/ibm/transcript.hpp"
#include "tests/support/paths.hpp"
#include "tests/system/ncp.hpp"

namespace fep::test {
namespace {

using Catch::Contains;

std::string command() { return build_dir() / "fep3705"; }

std::string hold_session(int port) {
  S3270 client;
  client.connect(port);
  client.await("Type LOGON");
  client.enter("logon");
  client.await("fep3705 stand-in host");
  client.enter("Hello, 3705");
  std::string screen = client.await("You typed: Hello, 3705");
  client.action("PF(3)");
  client.await("is logged off");
  return screen;
}

}  // namespace

TEST_CASE("known faults 3 and 4: through Hercules, NCP answers all three runs as recorded",
          "[slow]") {
  NEEDS_IBM_DATA();
  const int port = free_port();
  S370 system(one_cluster(port));
  S3270 client;
  system.serve_during([&] { client.connect(port); });
  const Wait wait = [&](const auto& done, emu::Time limit) {
    return system.run_until(done, std::chrono::duration_cast<Patience>(limit));
  };
  for (const char* run : {"activation", "refusals", "retry"}) {
    INFO(run);
    const Replay result = replay(run, system.unit(0x660), wait, [&] {
      system.serve_during([&] {
        client.await("HELLO FROM THE REAL NCP");
        client.enter("abc");
      });
    });
    CHECK(result.expected.size() > 10);
    CHECK(result.seen == result.expected);
  }
}

TEST_CASE("through Hercules, s3270 and telnet work on duplex SDLC, switched SDLC, BSC and TWX",
          "[slow]") {
  NEEDS_IBM_DATA();
  const MixedPorts ports{free_port(), free_port(), free_port(), free_port()};
  const std::string module = generated_module("ncp-mixed");
  S370 system(mixed_configuration(ports));
  Ncp ncp(system, {.module = module, .adapter_type = 4});
  ncp.start("P020C1");
  CHECK_THAT(system.during([&] { return hold_session(ports.duplex); }),
             Contains("cluster P020C1, line L020"));
  CHECK_THAT(system.during([&] { return hold_session(ports.switched); }),
             Contains("switched line L024"));
  CHECK_THAT(system.during([&] { return hold_session(ports.bsc); }), Contains("BSC cluster C022"));
  const std::string typed = system.during([&] {
    Telnet telnet(ports.twx);
    telnet.expect("Type LOGON and press Enter.\r\n> ");
    telnet.write("logon\r");
    telnet.expect("or LOGOFF.\r\n> ");
    telnet.write("Hello, 3705\r");
    telnet.expect("You typed: Hello, 3705");
    return telnet.output();
  });
  CHECK_THAT(typed, Contains("Terminal T023, switched line L023, NCP NCPMIX"));
}

TEST_CASE("the host command serves s3270, and stops on Ctrl-C", "[slow]") {
  NEEDS_IBM_DATA();
  const Scratch scratch;
  const int port = free_port();
  Process host({command(), "host", stock_ncp(), "--config",
                scratch.write("fep.toml", one_cluster(port)), "--trace"});
  host.expect("FEP800I");
  CHECK_THAT(hold_session(port), Contains("NCP HJS3705"));
  host.signal(SIGINT);
  CHECK(host.wait() == 0);
  CHECK_THAT(host.output(), Contains("from NCP 1D00000080000000000A2B00005009004400E512"));
}

TEST_CASE("the host command refuses what it cannot run, with the cause") {
  NEEDS_IBM_DATA();
  const Scratch scratch;
  const auto refusal = [&](const std::string& module, const std::string& storage,
                           const std::string& diag = "NO") {
    const auto config = scratch.write("fep.toml", one_cluster(free_port(), 2, storage));
    Process host({command(), "host", module, "--config", config, "--diag", diag});
    CHECK(host.wait() == 1);
    return host.output();
  };
  CHECK_THAT(refusal(data_file("ncpssp-no-ncp.144").string() + ":SYS1.NCPLOAD(HJS3705)", "64K"),
             Contains("its directory is empty"));
  CHECK_THAT(refusal(stock_ncp(), "32K"), Contains("FEP806E HJS3705 cannot be loaded"));
  CHECK_THAT(refusal(stock_ncp(), "64K", "yes"), Contains("NO, Y6 or Y8"));
}

}  // namespace fep::test
