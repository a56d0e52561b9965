// IBM's loader, initial test and dump utility, and an EXCP program, under OS/VS1.
#include "tests/ibm/vs1.hpp"

#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <map>
#include <sstream>

#include "emu/base/text.hpp"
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
    const Vs1::Output output = vs1.finish(2 * generous);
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

  /// The utility asks before it replaces a running program, which the dump program is too.
  void load_again() {
    submit_load();
    vs1.reply("IFL012D", "U");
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
  site.load_again();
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

/// Storage as the printout shows it. A row starts with its address, and "LINES a-b SAME AS ABOVE"
/// repeats one. The buffer pool is then printed a second time.
std::map<u32, u8> read_printout(const std::string& printout) {
  constexpr u32 row_size = 32;
  constexpr std::size_t address_digits = 5;
  constexpr std::size_t word_digits = 8;
  std::map<u32, u8> bytes;
  u32 next = 0;
  const std::size_t start = printout.find("PROTECTION KEYS");
  std::istringstream rows(printout.substr(start, printout.find("BUFFER POOL") - start));
  for (std::string row; std::getline(rows, row);) {
    std::istringstream words(row.substr(0, row.find('*')));
    std::string word;
    if (row.find("SAME AS ABOVE") != std::string::npos) {
      words >> word >> word;
      const u64 last = parse_number(word.substr(word.find('-') + 1), 16).value();
      for (; next < last + row_size; ++next) bytes[next] = bytes.at(next - row_size);
      continue;
    }
    if (const auto at = parse_number(row.substr(0, address_digits), 16))
      next = static_cast<u32>(*at);
    while (words >> word) {
      if (word.size() != word_digits || !parse_number(word, 16)) continue;
      for (const u8 byte : from_hex(word)) bytes[next++] = byte;
    }
  }
  return bytes;
}

std::size_t differences(const std::map<u32, u8>& printed, const Bytes& storage, u32 from) {
  return static_cast<std::size_t>(
      std::count_if(printed.lower_bound(from), printed.end(),
                    [&](auto each) { return storage.at(each.first) != each.second; }));
}

TEST_CASE("IBM's dump utility prints a running and an abended NCP, which then loads again",
          "[slow]") {
  NEEDS_IBM_DATA();
  constexpr u32 first_printed = 0x200;
  constexpr u32 above_the_dump_program = 0x800;
  constexpr u32 abend_code = 0x760;
  constexpr std::size_t moved_by_the_timer = 16;
  const auto [deck, type] = GENERATE(table<std::string, int>({{"ncp-ca2", 2}, {"ncp-ca4", 4}}));
  CAPTURE(deck);
  const int port = free_port();
  Site site(deck, type, port);
  Hercules& hercules = site.vs1.hercules();

  const auto check_dump = [&](const Bytes& before, std::size_t tolerance) {
    const std::map<u32, u8> printed = read_printout(site.finish("IFW101I"));
    CHECK(printed.begin()->first == first_printed);
    CHECK(printed.size() == before.size() - first_printed);
    CHECK(differences(printed, site.storage(), first_printed) == 0);
    CHECK(differences(printed, before, above_the_dump_program) <= tolerance);
    return halfword(printed.at(abend_code), printed.at(abend_code + 1));
  };

  site.load();
  const Bytes running = site.storage();
  site.submit_dump();
  site.vs1.reply("IFW100D", "Y");
  CHECK(check_dump(running, moved_by_the_timer) == 0);

  site.load_again();
  hercules.command("fep alter 100 0000");  // an invalid operation at the entry of level 3
  const std::string message = hercules.process().line_after("abend code");
  const Bytes abended = site.storage();
  site.submit_dump();
  const u16 code = check_dump(abended, 0);
  CHECK(code != 0);
  CHECK_THAT(message, Contains(fmt::format("{:04X}", code)));

  site.load_again();
  CHECK_THAT(site.hold_session(port, "after two dumps"), Contains("U020C12"));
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
            {"0020"});
  site.load();  // EP starts by giving unit check on every line.
  site.vs1.submit(read_file(source_dir() / "tests/system/vs1_excp.jcl"));
  site.vs1.hercules().process().expect("IEF403I EXCP");
  Telnet terminal(port);
  terminal.expect("EXCP? ");
  terminal.write("Hello, OS/VS1\r");
  terminal.expect("GOT Hello, OS/VS1");
  site.finish("IEF404I EXCP");
}

}  // namespace
}  // namespace fep::test
