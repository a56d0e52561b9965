// The real command, with little memory, on input that would take much more.
#include <catch2/catch.hpp>

#include "tests/tools/shell.hpp"

namespace fep::tools {
namespace {

using Catch::Contains;
using Catch::EndsWith;

// A sanitizer reserves terabytes of address space.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr std::string_view memory_cap;
#else
constexpr std::string_view memory_cap = "ulimit -v 400000 && ";
#endif

struct CappedShell : test::Shell {
  std::string fep3705(const std::string& arguments) const {
    return (*this)(fmt::format("{}timeout 120 fep3705 {}", memory_cap, arguments));
  }

  void refuses(const std::string& arguments, const std::string& cause) const {
    CAPTURE(arguments);
    CHECK_THAT(fep3705(arguments), Contains(cause) && EndsWith("\nstatus 1\n"));
  }
};

std::string repeated(std::string_view text, int count) {
  std::string all;
  while (count-- > 0) all += text;
  return all;
}

/// Operands that go on over this many cards.
std::string long_operand(int cards) {
  const std::string first = " GROUP LNCTL=SDLC,NOTE=";
  return fmt::format("{:A<71}X\n", first) +
         repeated(fmt::format("{:15}{:A<56}X\n", "", ""), cards) + fmt::format("{:15}A\n", "");
}

std::string deck(const std::string& lines) {
  return " BUILD TYPGEN=NCP,MEMSIZE=48\n CSB TYPE=TYPE2\n" + lines + " GENEND\n";
}

TEST_CASE("a huge or endless file is refused, with the limit, by every command that reads one",
          "[slow]") {
  const CappedShell shell;
  std::filesystem::resize_file(shell.write("huge", ""), std::uintmax_t{64} << 30);
  for (const std::string file : {"huge", "/dev/zero"}) {
    for (const std::string command : {"check ", "run ", "ep -o out "}) {
      shell.refuses(command + file, file + " is larger than the limit of 1048576 bytes");
    }
    for (const std::string command : {"config ", "asm -o out "}) {
      shell.refuses(command + file, file + " is larger than the limit of 16777216 bytes");
    }
    const std::string cause =
        file + (file == "huge" ? " is over the limit of 16 MB" : " is not a regular file");
    shell.write("held.toml", "program = " + file);
    for (const std::string& arguments :
         {"disasm " + file, "sim " + file, std::string("check held.toml")}) {
      shell.refuses(arguments, cause);
    }
  }
  CHECK_FALSE(std::filesystem::exists(shell.path() / "out"));
}

TEST_CASE("a configuration within the size limit exhausts neither memory nor the stack") {
  const CappedShell shell;
  shell.write("key.toml", repeated("k", 400'000) + " = [" + repeated("1,", 5000) + "]");
  shell.refuses("check key.toml", "key.toml:1: a key may have up to 60 characters");
  for (const std::string& text :
       {repeated("a.", 200'000) + "a = 1", repeated("a . ", 200'000) + "a = 1",
        "x = { " + repeated("\"a\".", 200'000) + "\"a\" = 1 }"}) {
    shell.write("dots.toml", "# ...\n" + text);
    shell.refuses("check dots.toml", "dots.toml:2: a line may have up to 1000 dots");
  }
}

TEST_CASE("an endless command to the simulator is refused") {
  const CappedShell shell;
  shell.write("stop.asm", " OUT 0,X'70'\n");
  shell.refuses("sim stop.asm -i </dev/zero", "a command has at most 1048576 characters");
}

TEST_CASE("source within the size limit does not keep the assembler busy for long", "[slow]") {
  const CappedShell shell;
  const auto refuses = [&](const std::string& text, const std::string& cause) {
    shell.write("a.asm", text);
    shell.refuses("asm a.asm", cause);
  };
  const std::string work = "over the limit of 16777216 bytes of work";
  refuses(repeated(" DC 0XL65535'" + repeated("1,", 15) + "1'\n", 20'000), work);
  refuses(repeated(" DC 1000AL1(*-*" + repeated("+0", 490) + ")\n", 1000), work);
  refuses(fmt::format("{:G<71}X\n", " DC X'") +
              repeated(fmt::format("{:15}{:G<56}X\n", "", ""), 20'000) +
              fmt::format("{:15}G'\n", ""),
          "a.asm:1:7: error: 'G' is not a hexadecimal digit");
  std::filesystem::resize_file(shell.write("zeros", ""), 1 << 20);
  refuses(repeated(" COPY zeros\n", 100'000), "the source is over the limit");
}

TEST_CASE("the longest source is assembled within the cap on memory", "[slow]") {
  const CappedShell shell;
  shell.write("a.asm", repeated(" LR 1,2\n", 500'000));
  CHECK(shell.fep3705("asm a.asm") == "status 0\n");
}

TEST_CASE("a deck within the size limit does not exhaust memory", "[slow]") {
  const CappedShell shell;
  const auto refuses = [&](const std::string& text, const std::string& cause) {
    shell.write("deck", text);
    shell.refuses("config deck", cause);
  };
  const std::string line = " LINE ADDRESS=020\n";
  const std::string widest_pu = " PU ADDR=C1\nA LU LOCADDR=2\nB LU LOCADDR=255\n";
  refuses(repeated("\n", 4'000'000), "up to 100000 cards");
  refuses(deck(long_operand(300)), "up to 16384 characters");
  refuses(deck(long_operand(0) + line + repeated(widest_pu, 255)), "up to 254 stations");
  refuses(deck(long_operand(0) + repeated(line + repeated(widest_pu, 254), 5)),
          "limit of 1048576 bytes");

  // Each LU inherits the long operand.
  shell.write("deck", deck(long_operand(280) + line + " PU ADDR=C1\n" +
                           repeated(" LU LOCADDR=2\n", 30'000)));
  CHECK_THAT(shell.fep3705("config deck"), Contains("terminals = 1") && EndsWith("status 0\n"));
}

}  // namespace
}  // namespace fep::tools
