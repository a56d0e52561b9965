// builtin-ep on the simulated clock, with IBM's EP as its judge.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <random>

#include "conf/emulation.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "emu/image/module.hpp"
#include "tests/ibm/config_tables.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/unit_driver.hpp"
#include "tests/support/paths.hpp"
#include "tools/host/port_device.hpp"
#include "tools/sim/surroundings.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using namespace tables;
using Catch::Contains;

/// The lines of IBM's EP from ep-ca1.
conf::Config three_lines(int adapter_type = 1, const std::string& model = "storage='64K'\n") {
  return conf::Config::parse(model + emulating_adapter(adapter_type) + line(0x20, "tty") +
                             line(0x21, "2741") + line(0x22, "bsc"));
}

class Bench {
 public:
  /// Waits for a load.
  explicit Bench(const conf::Config& config)
      : around(config, emu::Log([this](const std::string& text) { note(text); }),
               [this](const std::string& text) { note(text); }) {}
  Bench(const conf::Config& config, const emu::Program& program) : Bench(config) {
    around.machine().hold(program);
    around.machine().run_for(1s);
  }

  /// Commands separated by semicolons, each followed by `pause`. Returns what came of them.
  std::string operator()(std::string commands, emu::Time pause = 400ms) {
    std::ranges::replace(commands, ';', '\n');
    for (const auto command : split_lines(commands)) {
      const auto words = tools::split_words(command);
      const bool waits = words.at(0) == "wait";
      if (!waits && !around.obey(words)) FAIL(command);
      around.machine().run_for(waits ? std::chrono::milliseconds(std::stoi(words.at(1))) : pause);
    }
    return std::exchange(heard_, {});
  }

 private:
  // How long a BSC line idles with DLE SYN, or rests after a poll, is a matter of timing.
  void note(std::string text) {
    const bool on_line = text.starts_with("line");
    for (std::size_t at = 0; on_line && (at = text.find("1032")) != std::string::npos;)
      text.erase(at, 4);
    if (!text.ends_with("sent FF")) heard_ += "  " + text + "\n";
  }

  std::string heard_;

 public:
  tools::Surroundings around;
};

/// Plays each dialogue whose title starts with one of `marks` to a newly started program.
void replay(std::string_view marks, const conf::Config& config, const emu::Program& program) {
  const std::string file = read_text_file(source_dir() / "tests/ibm/ep_dialogues.txt");
  std::optional<Bench> bench;
  std::string expected;
  std::string seen;
  int played = 0;
  const std::string text = file + "\n";
  for (const auto row : split_lines(text)) {
    if (row.empty() && bench) {
      CHECK(seen == expected);
      bench.reset();
      ++played;
    } else if (!row.empty() && marks.find(row[0]) != std::string_view::npos) {
      bench.emplace(config, program);
      expected = seen = std::string(row) + "\n";
    } else if (bench) {
      expected += std::string(row) + "\n";
      if (row[0] != ' ') seen += std::string(row) + "\n" + (*bench)(std::string(row));
    }
  }
  CHECK(played > 20);
}

/// One Write, or one Read with what the Teletype does meanwhile.
std::string random_exchange(std::mt19937& random) {
  const auto any = [&](std::initializer_list<std::string_view> list) {
    return std::string(list.begin()[random() % list.size()]);
  };
  std::string text;
  for (auto length = 1 + random() % 10; length > 0; --length)
    text += any({"41", "C3", "8D", "7F", "00", "DF", "FB"});
  if (random() % 4 == 0) return "start 20 01:" + text + "82";
  const std::string read = fmt::format("start 20 {}:{}", any({"02", "0A", "06 02"}),
                                       any({"1", "3", "4", "5", "8", "30", "30"}));
  return read + "; send 20 " + text +
         any({"04", "84", "05", "11", "93", "93", "; space 20", "; wait 27000", ""}) + "; halt 20";
}

constexpr std::string_view greeting = "connect 20; start 20 27 01:82";
constexpr std::string_view greeted = "sent 41\n  channel 20: 27, 01 wrote 1, status 0C";

TEST_CASE("builtin-ep holds every recorded dialogue") {
  const conf::Config config = GENERATE(three_lines(1), three_lines(4, "storage='512K'\n"),
                                       three_lines(1, "model='3704'\nstorage='16K'\n"));
  replay("=!", config, conf::emulation_program(config));
}

TEST_CASE("IBM's EP holds the dialogues that were recorded from it") {
  NEEDS_IBM_DATA();
  replay("=", three_lines(), emu::read_module(generated_module("ep-ca1")));
}

TEST_CASE("builtin-ep and IBM's EP give the same data, status and sense for random TTY programs") {
  NEEDS_IBM_DATA();
  Bench ours(three_lines(), conf::emulation_program(three_lines()));
  Bench ibm(three_lines(), emu::read_module(generated_module("ep-ca1")));
  std::mt19937 random(3705);
  std::string commands(greeting);
  for (int round = 0; round < 300; ++round, commands = random_exchange(random)) {
    CAPTURE(round, commands);
    const std::string expected = ibm(commands);
    REQUIRE_THAT(expected, Contains("status"));
    REQUIRE(ours(commands) == expected);
  }
}

TEST_CASE("known fault 11: after a halt or a reset at any moment, each kind of line works on") {
  const conf::Config config = three_lines();
  Bench bench(config, conf::emulation_program(config));
  std::mt19937 random(3705);
  const std::array programs = {"27",      "2F 27",   "01:1002C1C2C3 01:1003",   "01:16E21F 02:9",
                               "06 02:9", "0D:0000", "09:C12D01C22D02 03 02:9", "04:1"};
  bench("connect 20; connect 21; connect 22; start 20 27; start 21 27; start 22 27");
  for (int round = 0; round < 600; ++round) {
    const std::string unit = std::to_string(20 + round % 3);
    const std::string upset = random() % 2 == 0 ? "halt " : "reset ";
    const std::string program = programs.at(random() % programs.size());
    CAPTURE(round, unit, program, upset);
    bench.around.obey(tools::split_words("start " + unit + " " + program));
    bench.around.machine().run_until([rests = random() % 25]() mutable { return rests-- == 0; },
                                     1ms);
    REQUIRE_THAT(bench(upset + unit), !Contains("FEP"));
    REQUIRE_THAT(
        bench(fmt::format("start {0} 2F 27 01:37 02:9; frame {0} {1}", unit,
                          std::array{"04", "7C", "37"}.at(static_cast<std::size_t>(round % 3)))),
        Catch::Matches("[^]*2F, 27, 01 wrote 1, 02 read .., status 0D\n"));
  }
}

TEST_CASE("a break just before a command ends it, as one between two chained Writes must") {
  Bench bench(three_lines(), conf::emulation_program(three_lines()));
  bench(std::string(greeting));
  CHECK(bench("space 20; start 20 01:82", 100ms) == "  channel 20: 01, status 0E, sense 40\n");
  CHECK(bench("space 20; start 20 02:9", 100ms) == "  channel 20: 02, status 0E, sense 48\n");
}

TEST_CASE("builtin-ep serves 255 lines of four scanners at once, in 16K") {
  std::string text =
      emulating_adapter(4, "00-FF") +
      "[[scanner]]\ntype=2\n[[scanner]]\ntype=2\n[[scanner]]\ntype=2\n[[scanner]]\ntype=2\n";
  for (u32 n = 0; n < 255; ++n) text += line(0x20 + n % 64 + n / 64 * 0x80, "tty");
  const conf::Config config = conf::Config::parse(text);
  Bench bench(config, conf::emulation_program(config));
  const auto lines = conf::emulated_lines(config);
  for (const auto& each : lines) {
    bench.around.obey(tools::split_words(fmt::format("connect {:X}", each.address)));
    bench.around.obey(
        tools::split_words(fmt::format("start {:02X} 27 01:828282 0A:300", each.subchannel)));
    bench.around.obey(tools::split_words(
        fmt::format("send {:X} {} 93", each.address, to_hex(Bytes(1 + each.subchannel, 0x41)))));
  }
  const std::string heard = bench("wait 1000");
  for (const auto& each : lines) {
    REQUIRE(heard.find(fmt::format("channel {:02X}: 27, 01 wrote 3, 0A read {}C9, status 0C",
                                   each.subchannel, to_hex(Bytes(1 + each.subchannel, 0x82)))) !=
            std::string::npos);
  }
  const ByteView above = bench.around.machine().storage().bytes().subspan(emu::kilobytes(16));
  CHECK(std::ranges::all_of(above, [](u8 byte) { return byte == 0; }));
}

TEST_CASE("builtin-ep loads itself over the channel, also over itself, and refuses a short image") {
  const conf::Config config = three_lines(GENERATE(1, 4));
  const emu::Program program = conf::emulation_program(config);
  const std::string ipl = "start native 05:" + to_hex(emu::emulation_loader(program));
  const std::string write = " 01:" + to_hex(program.text);
  const std::string loaded = fmt::format("01 wrote {}, status 0C", program.text.size());
  Bench bench(config);
  CHECK_THAT(bench("start 20 27"), Contains("not operational"));
  CHECK_THAT(bench(ipl + write), Contains(loaded));
  CHECK_THAT(bench(std::string(greeting)), Contains(std::string(greeted)));

  CHECK_THAT(bench("start 20 02:9;" + ipl), Contains("channel 20: not operational"));
  CHECK_THAT(bench("start native" + write.substr(0, write.size() - 4)),
             Contains("status 0F, sense 02"));
  CHECK_THAT(bench("start native" + write), Contains(loaded));
  CHECK_THAT(bench(std::string(greeting)), Contains(std::string(greeted)));
}

TEST_CASE("IBM's loader loads builtin-ep") {
  NEEDS_IBM_DATA();
  Bench bench(three_lines());
  tools::PortDevice native(bench.around.controller().port(), bench.around.machine().clock());
  UnitDriver host(native, 1,
                  [&](const auto& done) { return bench.around.machine().run_until(done, 60s); });
  REQUIRE(host.try_load(conf::emulation_program(three_lines())).empty());
  CHECK_THAT(bench(std::string(greeting)), Contains(std::string(greeted)));
}

TEST_CASE("lines get the subchannels that they name, and the others the lowest that are left") {
  const auto lines = conf::emulated_lines(
      conf::Config::parse(emulating_adapter(1) + "native='22'\n" + line(0x20, "tty") +
                          line(0x21, "3271") + "subchannel='20'\n" + line(0x22, "2741")));
  REQUIRE(lines.size() == 3);
  CHECK(Bytes{lines[0].subchannel, lines[1].subchannel, lines[2].subchannel} ==
        Bytes{0x21, 0x20, 0x23});
  CHECK(lines[1].kind == emu::EmulatedLine::Kind::bsc);
}

TEST_CASE("a machine that builtin-ep cannot run is refused with the cause") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>(
      {{"[[adapter]]\ntype=2\n" + line(0x20, "tty"), "one [[adapter]], of type 1 or 4"},
       {emulating_adapter(4) + emulating_adapter(4) + line(0x20, "tty"), "one [[adapter]]"},
       {emulating_adapter(1) + "[[scanner]]\ntype=3\n", "scanners of type 2"},
       {emulating_adapter(1) + line(0x20, "3274"), "line 020: it has no SDLC"},
       {emulating_adapter(1) + line(0x20, "bsc") + "code='ascii'", "no BSC in ASCII"},
       {emulating_adapter(1) + line(0x20, "tty") + "subchannel='30'\n",
        "not an emulation subchannel (20-2F)"},
       {emulating_adapter(1) + line(0x20, "tty") + "subchannel='21'\n" + line(0x21, "tty") +
            "subchannel='21'\n",
        "two lines"},
       {emulating_adapter(1, "FE-FF") + line(0x20, "tty") + line(0x21, "tty") + line(0x22, "tty"),
        "no subchannel left for line 022"}}));
  CHECK_THROWS_WITH(conf::emulation_program(conf::Config::parse(text)), Contains(cause));
}

}  // namespace
}  // namespace fep::test
