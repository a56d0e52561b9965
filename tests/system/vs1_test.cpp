// IBM's loader, initial test and dump utility, and an EXCP program, under OS/VS1.
#include "tests/ibm/vs1.hpp"

#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <sstream>

#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/system/ncp.hpp"

namespace fep::test {
namespace {

using Catch::Contains;

/// OS/VS1 with a generated program in SYS1.NCPLOAD, and a controller for it.
struct Site {
  Site(std::string_view deck, int type, const std::string& config, std::vector<std::string> lines)
      : generation(generate(deck)),
        adapter_type(type),
        unit(type == 2 || type == 3 ? 0x01D : 0x01C),
        vs1(options(config, std::move(lines))) {}
  Site(std::string_view deck, int type, int port) : Site(deck, type, one_cluster(port, type), {}) {}

  Hercules::Options options(const std::string& config, std::vector<std::string> units) const {
    units.push_back(fmt::format("{:04X}", unit));
    Hercules::Options result = with_controller(config, units);
    result.files.emplace_back(Vs1::shadow_name, read_file(generation.shadow));
    return result;
  }

  void submit_load(std::string_view diag = "NO") {
    vs1.submit(fmt::format(R"(//LOAD     JOB
//LOAD     EXEC PGM=IFLOADRN
//SYSPRINT DD SYSOUT=A
//SYSUT1   DD DSN=SYS1.NCPLOAD,DISP=SHR
//SYSUT3   DD DSN=SYS1.SSPLIB,DISP=SHR
//CCU      DD UNIT={:03X}
//SYSIN    DD *
 LOAD LOADMOD={},3705=CCU,DIAG={}
)",
                           unit, generation.member, diag));
  }

  void submit_dump() {
    vs1.submit(fmt::format(R"(//DUMP     JOB
//DUMP     EXEC PGM=IFLREAD
//SYSPRINT DD SYSOUT=A
//SYSUT1   DD UNIT={:03X}
//SYSUT2   DD UNIT=SYSDA,SPACE=(CYL,(10,10))
//SYSIN    DD *
 DUMP FORMAT=N
)",
                           unit));
  }

  /// Returns the printout of jobs that must say this and end with code 0.
  std::string finish(const std::string& message) {
    const Vs1::Output output = vs1.finish(4 * generous);
    INFO(output.console);
    REQUIRE_THAT(output.console + output.printed, Contains(message));
    INFO(output.printed.substr(0, 4000));
    REQUIRE_FALSE(output.codes().empty());
    REQUIRE(std::ranges::max(output.codes()) == 0);
    return output.printed;
  }

  void load(std::string_view diag = "NO") {
    submit_load(diag);
    finish("IFL008I");
  }

  Bytes storage() {
    vs1.hercules().command(fmt::format("fep dump storage{}", ++dumps));
    const std::string image =
        read_file(vs1.hercules().folder().path() / fmt::format("storage{}", dumps));
    return {image.begin(), image.end()};
  }

  /// Stops OS/VS1, which has no VTAM, and leaves the running NCP to the stand-in host.
  std::string hold_session(int port, const std::string& text) {
    S370 system(vs1.hercules());
    Ncp ncp(system, {.module = generation.module(), .adapter_type = adapter_type, .load = false},
            unit);
    ncp.start("U020C12");
    return ncp.hold_session(port, text);
  }

  const Generation generation;
  const int adapter_type;
  const u16 unit;
  Vs1 vs1;
  int dumps = 0;
};

TEST_CASE("IFLOADRN loads a generated NCP, and loads it again, and it holds a session", "[slow]") {
  NEEDS_IBM_DATA();
  const int port = free_port();
  Site site("ncp-ca2", 2, port);
  site.load();
  site.submit_load();
  site.vs1.reply("IFL012D", "U");
  site.finish("IFL008I");
  CHECK_THAT(site.hold_session(port, "loaded by IFLOADRN"), Contains("U020C12"));
}

// Each waits 26 seconds, as the utility does, so they are apart and can run side by side.
void check_initial_test(std::string_view deck, int adapter_type, std::string_view diag) {
  NEEDS_IBM_DATA();
  const int port = free_port();
  Site site(deck, adapter_type, port);
  site.load(diag);
  CHECK_THAT(site.hold_session(port, "after the initial test"), Contains("U020C12"));
}

TEST_CASE("known fault 5: IFLOADRN passes DIAG=Y6 on a Type 1 adapter", "[slow]") {
  check_initial_test("ncp-ca1", 1, "Y6");
}
TEST_CASE("known fault 5: IFLOADRN passes DIAG=Y8 on a Type 4 adapter", "[slow]") {
  check_initial_test("ncp-ca4", 4, "Y8");
}
TEST_CASE("known fault 5: IFLOADRN passes DIAG=Y6 on a Type 3 adapter", "[slow]") {
  check_initial_test("ncp-ca3", 3, "Y6");
}
TEST_CASE("known fault 5: IFLOADRN passes DIAG=Y8 on a Type 2 adapter", "[slow]") {
  check_initial_test("ncp-ca2", 2, "Y8");
}

TEST_CASE("dumpprobe", "[slow]") {
  NEEDS_IBM_DATA();
  const int port = free_port();
  Site site("ncp-ca2", 2, port);
  site.load();
  site.submit_dump();
  site.vs1.reply("IFW100D", "Y");
  std::puts(site.finish("IFW101I").c_str());
}

TEST_CASE("an EXCP program talks with telnet through IBM's EP", "[slow]") {
  NEEDS_IBM_DATA();
  const auto [deck, type] = GENERATE(table<std::string, int>({{"ep-ca1", 1}, {"ep-ca4", 4}}));
  const int port = free_port();
  Site site(deck, type,
            fmt::format("model = '3705-II'\nstorage = '64K'\n"
                        "[[adapter]]\ntype = {}\nemulation = '20-2F'\n[[scanner]]\ntype = 2\n"
                        "[[line]]\naddress = '020'\ndevice = 'tty'\nlisten = {}\n",
                        type, port),
            {"0020.3"});
  site.load();
  site.vs1.submit(read_file(source_dir() / "tests/system/vs1_excp.jcl"));
  site.vs1.hercules().process().expect("IEF403I EXCP");
  Telnet terminal(port);
  terminal.expect("EXCP? ");
  terminal.write("Hello, OS/VS1\r");
  CHECK(terminal.line_after("GOT ") == "Hello, OS/VS1");
  site.finish("IEF404I EXCP");
}

}  // namespace
}  // namespace fep::test
