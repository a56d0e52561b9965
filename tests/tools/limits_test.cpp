// The real command, with little memory and a small stack, on input that would take much more.
#include <catch2/catch.hpp>

#include "emu/base/text.hpp"
#include "tests/emu/volume_builder.hpp"
#include "tests/tools/shell.hpp"

namespace fep::tools {
namespace {

using Catch::Contains;
using Catch::EndsWith;

// A sanitizer reserves terabytes of address space.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr std::string_view memory_cap;
#else
constexpr std::string_view memory_cap = "ulimit -v 400000 && ulimit -s 256 && ";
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
        "[" + repeated("a.", 8) + "a]", "[[" + repeated("'a'.", 900) + "a]]",
        "x = { " + repeated("\"a\".", 200'000) + "\"a\" = 1 }"}) {
    shell.write("dots.toml", "# ...\n" + text);
    shell.refuses("check dots.toml",
                  "dots.toml:2: a dotted key has too many parts: the limit is 8");
  }
  shell.write("dots.toml", repeated("[[line]]\nnumbers.1 = 1\n", 10'001));
  shell.refuses("check dots.toml", "too many dots: the limit is 10000");

  const std::string key = "\"a\"" + repeated(".\"a\"", 7);
  shell.write("deepest.toml", fmt::format("[[{0}]]\n{0} = {1}1{2}", key,
                                          repeated("{" + key + " = ", 8), repeated("}", 8)));
  shell.refuses("check deepest.toml", "unknown key \"a\"");
}

TEST_CASE("brackets within a string or a comment do not hide the nesting of others") {
  const CappedShell shell;
  const std::string hidden = repeated("]", 300);
  for (const std::string& text :
       {"x = \"\"\"\n" + hidden + "\"\"\"", "x = '''\n" + hidden + "'''",
        "\na.\"" + hidden + "\" = 1", "\na.'" + hidden + "' = 1",
        "\nx = { \"a\".\"" + hidden + "\" = 1 }", "\nx = { \"a\".\"b \" = 1 } # " + hidden}) {
    shell.write("deep.toml", text + "\ny = " + repeated("[", 250) + repeated("]", 250));
    shell.refuses("check deep.toml", "deep.toml:3: brackets are nested too deeply: the limit is 8");
  }
}

/// A volume whose VTOC starts on track 1, the directory of A on 2, and all but the first block of
/// A(M) on 3. Tracks from `first` are full of one record, up to an end of file on track 3,999.
std::string crowded_volume(u32 first, ByteView key, ByteView data) {
  test::Tracks tracks = test::library_tracks("A", {{"M", {}, {{1}}}});
  for (const char* extent : {"0100 00000001 00000001", "0100 00000002 00000003"}) {
    const Bytes wanted = from_hex(extent);
    const auto found =
        std::search(tracks[1].begin(), tracks[1].end(), wanted.begin(), wanted.end());
    std::ranges::copy(from_hex("018F 0009"), found + 6);
  }
  Bytes record = from_hex(fmt::format("00000000 01 {:02X} {:04X}", key.size(), data.size()));
  append(record, key);
  append(record, data);
  Bytes records;
  while (records.size() + record.size() < 4000) append(records, record);
  append(records, Bytes(8, 0xFF));
  for (u32 track = first; track < 4000; ++track) {
    tracks[track] = from_hex(fmt::format("00 {:04X} {:04X}", track / 10, track % 10));
    append(tracks[track], track < 3999 ? records : from_hex("0000000001000000 FFFFFFFFFFFFFFFF"));
  }
  return std::string(as_text(test::plain_image(tracks)));
}

TEST_CASE("a module within the size limit may not be millions of small things", "[slow]") {
  const CappedShell shell;
  shell.write("v", crowded_volume(3, {}, Bytes{1}));
  shell.refuses("disasm 'v:A(M)'", "no end of file within 262144 blocks");

  Bytes directory(2 + 20 * 12);
  write16(directory, 0, static_cast<u32>(directory.size()));
  shell.write("v", crowded_volume(2, {}, directory));
  shell.refuses("disasm 'v:A(M)'", "its directory is over 65536 members");

  shell.write("v", crowded_volume(2, Bytes(44, 0xC1), Bytes(96, 0xF1)));
  shell.refuses("disasm 'v:B(M)'", "the VTOC of v is over 65536 data sets");

  const Bytes section = test::object_card("ESD", 0, 1, test::external_symbol("A", 0, 0, 4));
  const Bytes constants = test::object_card("RLD", 0, 0, "0001 0001" + repeated("0D000000", 13));
  shell.write("deck", std::string(as_text(section)) + repeated(as_text(constants), 200'000));
  shell.refuses("disasm deck", "over the limit of 524288 address constants");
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
