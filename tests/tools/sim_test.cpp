// The simulator, and the asm, disasm and sim commands as a user runs them.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <sstream>

#include "conf/emulation.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "emu/isa/assembler.hpp"
#include "tests/support/paths.hpp"
#include "tests/tools/shell.hpp"
#include "tools/sim/session.hpp"

namespace fep::tools {
namespace {

using Catch::Contains;
using test::Shell;
using Stop = Simulator::Stop;

struct Sim {
  explicit Sim(const emu::Program& program, const conf::Config& config = bare_config("", ""))
      : session(config, program, out) {}
  explicit Sim(std::string_view source) : Sim(emu::assemble(source)) {}

  /// Commands separated by semicolons; returns what they print.
  std::string operator()(std::string commands) {
    std::ranges::replace(commands, ';', '\n');
    for (const auto command : split_lines(commands)) session.obey(command);
    return std::exchange(out, {}).str();
  }
  emu::Ccu& ccu() { return session.simulator().machine().ccu(); }

  std::ostringstream out;
  Session session;
};

std::string thesis_source() { return (test::source_dir() / "tests/tools/strider.asm").string(); }

/// The lines of the transcription that start with `kind`, as words.
std::vector<std::vector<std::string>> thesis(std::string_view kind) {
  std::vector<std::vector<std::string>> rows;
  const std::string text = read_text_file(test::data_file("strider-1974.txt"));
  for (const auto line : split_lines(text)) {
    if (auto words = split_words(line); !words.empty() && words[0] == kind) rows.push_back(words);
  }
  return rows;
}

constexpr std::string_view counter = R"(
START LA 1,3
LOOP  STH 1,X'700'
      BCT 1(1),LOOP
DONE  OUT 0,X'70'
      END START
)";

/// Counts timer ticks and panel interrupts in level 3, while level 5 runs or, if masked, waits.
std::string ticking(std::string_view levels) {
  return fmt::format(R"(
      LA 1,IDLE
      OUT 1,X'18'
      LA 1,X'{}'
      OUT 1,X'7F'
      EXIT
IDLE  ARI 1(1),1
      B IDLE
      ORG X'100'
TICK  LA 1,X'2040'
      OUT 1,X'77'
      ARI 3(1),1
      IN 4,X'71'
      IN 5,X'72'
      EXIT
)",
                     levels);
}

TEST_CASE("the thesis' program assembles to its listing") {
  NEEDS_IBM_DATA();
  const emu::Program program = emu::assemble_file(thesis_source()).checked();
  Bytes expected;
  for (const auto& row : thesis("mem")) {
    expected.resize(parse_hex(row[1], 0xFFFF));
    for (const std::string& word : Words(row).subspan(2)) append(expected, from_hex(word));
  }
  CHECK(to_hex(program.text) == to_hex(expected));
  CHECK(program.entry == parse_hex(thesis("entry").at(0)[1], 0xFFFF));
}

TEST_CASE("the thesis' program gives its trace, cycle for cycle") {
  NEEDS_IBM_DATA();
  Sim sim(emu::assemble_file(thesis_source()).checked(), bare_config("3705-I", "48K"));
  const auto steps = thesis("step");
  REQUIRE(steps.size() > 100);
  for (const auto& row : steps) {
    // The thesis' simulator used up a request at each EXIT; the hardware needs level 4 masked.
    if (row[1] == "72" || row[1] == "159") sim("set 7E 8");
    if (row[1] == "139") sim("set 7F 8");
    const std::string output = sim("step");
    CAPTURE(row, output);
    const auto lines = split_lines(output);
    const auto words = split_words(lines.at(&row == steps.data() ? 1 : 0));
    REQUIRE(words[0] == row[1]);
    REQUIRE(words[1] == "0" + row[2]);
    std::string results = fmt::format(" {} {}", row[3], row[4]);
    for (const std::string& each : Words(row).subspan(5)) {
      if (each == "protection-check") {
        results += " *protection check*";
      } else if (each != "." && each != "hardstop") {
        results += " " + each;
      }
    }
    // Where an output's data is ignored, the transcription does not give it.
    const bool whole = row[5] != "X7C" && row[5] != "X7D" && row[5] != "hardstop";
    CHECK_THAT(output, Contains(whole ? results + "\n" : results));
  }
  CHECK(sim.session.last_stop() == Stop::hard_stop);
  const auto end = thesis("end").at(0);
  CHECK(fmt::format("X71={:04X} X72={:04X}", sim.ccu().display1(), sim.ccu().display2()) ==
        end[4] + " " + end[5]);
  for (const std::string& field : Words(end).subspan(6)) {
    const Bytes value = from_hex(field.substr(6));
    const ByteView storage = sim.session.simulator().machine().storage().bytes();
    CHECK(to_hex(storage.subspan(parse_hex(field.substr(1, 4), 0xFFFF), value.size())) ==
          to_hex(value));
  }
}

TEST_CASE("the interrupt trace shows requests, and the level trace each change of level") {
  Sim sim(emu::assemble_file(thesis_source()).checked(), bare_config("", "48K"));
  CHECK(sim("trace i,l; run 15") == R"(         0   *** level 1 runs at 00800
         1   *** level 4 interrupt requested: PCI
        18   *** level 4 entered at 00180
)");
}

TEST_CASE("a trace keeps to its window of addresses and of time") {
  CHECK(Sim(counter)("trace e; window LOOP-LOOP; cycles 3-8; run") ==
        R"(    CYCLES ADDRESS CODE      INSTRUCTION
         5   00004 0181      STH   1,X'0700'
         8   00004 0181      STH   1,X'0700'
hard stop at 00008 in level 1: display 1 0000, display 2 0000
8 instructions, 12 cycles
)");
}

TEST_CASE("a breakpoint stops before its instruction, and a watchpoint after the store") {
  Sim sim(counter);
  CHECK_THAT(sim("break loop; run"),
             Contains("stopped at 00004 (LOOP) in level 1\n1 instructions"));
  CHECK_THAT(sim("run"), Contains("\n3 instructions"));
  CHECK_THAT(sim("clear; watch 701; set R1 C1; run"), Contains("stopped at 00006"));
  CHECK(sim("store 702 C2C3; dump 700-703") == fmt::format("00700 {:40}  *.ABC*\n", " 00C1 C2C3"));
  CHECK_THAT(sim("list LOOP-DONE+1"), Contains("BCT   1(1),LOOP"));
  CHECK_THAT(sim("registers"), Contains("> 1 --      00006 000C1"));
}

TEST_CASE(
    "the timer ticks every 100 ms of cycles, at the same instruction with or without a trace") {
  Sim fast(ticking("14"));
  Sim careful(ticking("14"));
  fast("wait 250");
  careful("break FFFE; wait 250");
  CHECK(fast.ccu().cycles() == 250'000);
  CHECK(fast.ccu().reg(8 + 3) == 2);
  CHECK(fast.session.json() == careful.session.json());
}

TEST_CASE("the wait state takes time but no cycles, and the panel interrupts it") {
  Sim sim(ticking("10"));
  sim("wait 60050; switches 3ABCD; function 6; interrupt; wait 1");
  CHECK(sim.ccu().cycles() < 5000);
  CHECK(sim.ccu().reg(8 + 3) == 601);
  CHECK(sim.ccu().reg(8 + 4) == 0x3ABCD);
  CHECK(sim.ccu().reg(8 + 5) == bit(1, 6));
}

TEST_CASE("a run that cannot reach a hard stop ends, and says why") {
  const auto [source, stop, words] = GENERATE(table<std::string, Stop, std::string>(
      {{" B *", Stop::stuck, "at 00000 in level 1: the loop there is endless"},
       {" EXIT", Stop::stuck, "in the wait state: nothing can interrupt it"},
       {" DC H'0'", Stop::ccu_check, "invalid operation at 00000 in level 1"},
       {" LA 1,X'2000'\n OUT 1,X'79'", Stop::ipl, "IPL started at 00004"},
       {ticking("14"), Stop::limit, "limit of 500000 instructions"}}));
  Sim sim(source);
  sim.session.simulator().instruction_limit = 500'000;
  CHECK_THAT(sim("run"), Contains(words));
  CHECK(sim.session.last_stop() == stop);
}

TEST_CASE("with level 3 masked, a run goes on for as long as a line has something to come") {
  const auto config = conf::Config::parse("[[line]]\naddress='020'\ndevice='tty'\nlisten=0\n");
  // The first interrupt from the line is for its set mode, and the second for a character.
  // Level 5 is masked, or loops.
  const std::string levels = GENERATE("20", "24");
  Sim sim(emu::assemble(fmt::format(R"(
      LA 1,X'4002'
      OUT 1,X'43'
      LA 1,X'840'
      OUT 1,X'40'
      LA 1,X'20'
      OUT 1,X'46'
      LA 1,X'71'
      OUT 1,X'45'
      LA 1,IDLE
      OUT 1,X'18'
      LA 1,X'{}'
      OUT 1,X'7F'
      EXIT
IDLE  B IDLE
      ORG X'80'
      IN 1,X'40'
      BB 3(1,7),DONE
      LRI 3(1),1
      LA 1,X'F000'
      OUT 1,X'44'
      LA 1,X'77'
      OUT 1,X'45'
      EXIT
DONE  OUT 0,X'70'
)",
                                    levels)),
          config);
  CHECK_THAT(sim("connect 20; run"), Contains("nothing can interrupt it"));
  CHECK_THAT(sim("traffic 20 1000 1 41 0D; run"), Contains("hard stop at 00094"));
}

TEST_CASE("traffic that the program cannot hear does not keep a run from ending") {
  const auto config = conf::Config::parse("[[line]]\naddress='020'\ndevice='tty'\nlisten=0\n");
  Sim sim(emu::assemble(" EXIT"), config);
  CHECK_THAT(sim("connect 20; traffic 20 100 1 41; run"), Contains("nothing can interrupt it"));
}

TEST_CASE("random traffic interrupts a program, the same way in every run") {
  const auto config = conf::Config::parse(
      "[[adapter]]\ntype=1\nemulation='20-2F'\n[[line]]\naddress='020'\ndevice='bsc'\nlisten=0\n");
  const auto run = [&] {
    Sim sim(conf::emulation_program(config), config);
    return sim(
        "wait 100; connect 20; start 20 27; wait 100; traffic 20 50 8 C1C2 03 02;"
        "start 20 02:200 02:200 02:200; wait 2000");
  };
  CHECK_THAT(run(), Catch::Matches(R"([^]*channel 20: (02 read 02(C1|C2)*03, ){3}status 0C\n)"));
  CHECK(run() == run());
}

TEST_CASE("a wrong command is refused with the cause") {
  const auto [command, words] =
      GENERATE(table<std::string, std::string>({{"fly", "'fly' is not a command"},
                                                {"break", "break takes 1 operand"},
                                                {"break NOWHERE", "neither a symbol"},
                                                {"clear NOWHERE", "neither a symbol"},
                                                {"connect 20 21", "connect takes 1 operand"},
                                                {"halt 20 21", "halt takes 1 operand"},
                                                {"interrupt 3", "interrupt takes 0 operands"},
                                                {"trace z", "not a list of traces"},
                                                {"dump 40000", "beyond the 256K"},
                                                {"store 3FFFF 0102", "beyond the end"},
                                                {"dump 8-2", "ends before it starts"},
                                                {"in 50", "nothing answers Input X'50'"},
                                                {"send 20 41", "there is no line 020"},
                                                {"start 30 04:1", "not an emulation subchannel"},
                                                {"start 20 02:0", "not from 1 to 65535"}}));
  CHECK_THROWS_WITH(Sim(counter)(command), Contains(words));
}

TEST_CASE("every model can be simulated at every size that it was sold with, and no other") {
  for (const std::string model : {"3704", "3705-I", "3705-II", "4705"}) {
    for (const u32 size : storage_sizes(*emu::family_named(model))) {
      Sim sim(emu::assemble(counter), bare_config(model, fmt::format("{}k", size / 1024)));
      CHECK_THAT(sim("run"), Contains("8 instructions"));
    }
  }
  CHECK_THROWS_WITH(bare_config("3704", "80K"), Contains("16K, 32K, 48K or 64K"));
  CHECK(bare_config("3704", "65536").model.storage == emu::kilobytes(64));
  CHECK_THROWS_WITH(bare_config("3704", "65536K"), Contains("not a storage size"));
}

TEST_CASE("asm, disasm and sim work on each other's files") {
  const Shell shell;
  shell.write("a.asm", counter);
  CHECK(shell("fep3705 asm a.asm -o a.bin && fep3705 disasm a.bin > b.asm && "
              "fep3705 asm b.asm -o b.bin && cmp a.bin b.bin") == "status 0\n");
  std::string zeros;
  for (int n = 0; n < 31; ++n) zeros += ", 0";
  CHECK(shell("fep3705 sim a.bin --trace x --json 2>/dev/null") ==
        R"({"stop": "hard stop", "instructions": 8, "cycles": 12, "level": 1, "displays": [0, 0], )"
        R"("registers": [10)" +
            zeros + "]}\nstatus 0\n");
  CHECK_THAT(shell("fep3705 sim a.bin --origin 0x800 --entry 808 --model 3704"),
             Contains("1 instructions, 2 cycles"));
  CHECK_THAT(shell("fep3705 sim a.asm --limit 3"),
             Contains("limit of 3 instructions") && Contains("status 2"));
}

TEST_CASE("asm overwrites neither its source, nor a good image after a mistake") {
  const Shell shell;
  shell.write("a.asm", counter);
  shell.write("bad.asm", " LR 1,9\n");
  CHECK(shell("fep3705 asm bad.asm -o a.asm") ==
        "bad.asm:1:7: error: the register must be 0 to 7, not 9\nstatus 1\n");
  CHECK_THAT(shell("fep3705 asm a.asm -o ./a.asm"), Contains("would overwrite the source"));
  CHECK(read_text_file(shell.path() / "a.asm") == counter);
}

TEST_CASE("a command whose output cannot be written fails") {
  const Shell shell;
  shell.write("stop.asm", " OUT 0,X'70'\n");
  shell.write("a.toml", "model = 3704\n");
  for (const std::string command :
       {"check a.toml", "asm --list stop.asm", "disasm stop.asm", "sim stop.asm"}) {
    CHECK(shell("fep3705 " + command + " >/dev/full") ==
          "fep3705: cannot write to standard output\nstatus 1\n");
  }
}

TEST_CASE("host refuses a wrong module before it opens a port") {
  CHECK_THAT(Shell()("fep3705 host nothing"),
             Catch::StartsWith("fep3705: nothing is not VOLUME:DSN(MEMBER)"));
}

TEST_CASE("Ctrl-C stops an endless program, and the dumps are still printed") {
  const Shell shell;
  shell.write("a.asm", ticking("14"));
  // The signal goes once the trace shows that the program runs; then the pipe is drained.
  CHECK_THAT(shell("{ sh -c 'echo $$; exec fep3705 sim a.asm --limit 0 --trace e --registers'; "
                   "echo ended $?; } | { read id; read line; kill -INT $id; tail -10; }"),
             Contains("interrupted at") && Contains("display 1") && Contains("ended 130"));
}

}  // namespace
}  // namespace fep::tools
