// The assembler, the disassembler, and the reader of text files under them.
#include "emu/isa/assembler.hpp"

#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <random>

#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "emu/isa/disassembler.hpp"
#include "emu/isa/instruction.hpp"
#include "tests/support/paths.hpp"

namespace fep::emu {
namespace {

using Catch::Contains;

std::string code(std::string_view source) { return to_hex(assemble(source).text); }

/// "LINE:COLUMN: CAUSE" for each error.
std::string errors(std::string_view source) {
  std::string all;
  for (const Diagnostic& each : assemble(read_statements(source, "t")).errors()) {
    all += fmt::format("{}:{}: {}\n", each.place.line, each.place.column, each.cause);
  }
  return all;
}

std::string card(std::string_view text, char mark = ' ') {
  return fmt::format("{:71}{}SEQ00010\n", text, mark);
}

Bytes wide(std::string_view latin1, std::size_t width, bool big_endian, bool marked) {
  Bytes bytes;
  const auto put = [&](u32 character) {
    for (std::size_t i = 0; i < width; ++i) {
      bytes.push_back(static_cast<u8>(character >> 8 * (big_endian ? width - 1 - i : i)));
    }
  };
  if (marked) put(0xFEFF);
  for (const char each : latin1) put(static_cast<u8>(each));
  return bytes;
}

TEST_CASE("each format assembles to the bits of the manual") {
  const auto [source, expected] = GENERATE(table<std::string, std::string>(
      {{" B *+2048", "AFFE"},        {" BZL *", "8803"},          {" BCT 3(0),*+128", "BAFE"},
       {" BB 1(1,7),*+54", "F9B4"},  {" BB 7(0,2),*", "DE03"},    {" LRI 1(1),X'3C'", "813C"},
       {" ARI 5(0),-1", "94FF"},     {" LCR 3(1),1(0)", "0308"},  {" LCOR 7(1),7(1)", "7778"},
       {" AHR 2,4", "4290"},         {" BALR 6,5", "5640"},       {" ICT 5(1),2", "2510"},
       {" STC 7(1),127(2)", "2FFF"}, {" LH 1,126(7)", "717F"},    {" ST 1,4(0)", "0186"},
       {" IN 1,X'7E'", "71EC"},      {" OUT 2,X'40'", "4204"},    {" LA 1,X'31234'", "B9231234"},
       {" BAL 7,2", "BF000002"},     {" EXIT AND RETURN", "B840"}}));
  CAPTURE(source);
  CHECK(code(source) == expected);
}

TEST_CASE("an extended mnemonic is the instructions that it stands for") {
  const auto [extended, plain] =
      GENERATE(table<std::string, std::string>({{"BE T", "BZL T"},
                                                {"BZ T", "BZL T"},
                                                {"BL T", "BCL T"},
                                                {"BO T", "BCL T"},
                                                {"BM T", "BCL T"},
                                                {"BR 6", "LR 0,6"},
                                                {"BLG T", "BAL 0,T"},
                                                {"BND 8(6)", "L 0,8(6)"},
                                                {"BNDH 2(3)", "LH 0,2(3)"},
                                                {"STZ 4(2)", "ST 0,4(2)"},
                                                {"STHZ X'702'", "STH 0,2(0)"},
                                                {"NOP", "B *+2"},
                                                {"BBE 3(9),T", "BB 3(1,1),T"},
                                                {"BB LOW(1),T", "BB 3(1,1),T"},
                                                {"LCR LOW,LOW", "LCR 3(1),3(1)"},
                                                {"BNE T", "BZL *+4\n B T"},
                                                {"BNL T", "BCL *+4\n B T"},
                                                {"BH T", "BCL *+6\n BZL *+4\n B T"},
                                                {"BNH T", "BCL T\n BZL T"}}));
  CAPTURE(extended);
  const std::string rest = "\n DS 3H\nT EXIT\nLOW EQUR 3(1)\n";
  CHECK(code(" " + extended + rest) == code(" " + plain + rest));
}

TEST_CASE("constants take their lengths, boundaries and repeats") {
  const auto [operands, expected] = GENERATE(table<std::string, std::string>(
      {{"C'a B''&&'", "8140C27D50"},
       {"CL3'A'", "C14040"},
       {"CL1'AB'", "C1"},
       {"CAL3'Hi'", "486920"},
       {"X'1,2F3'", "0102F3"},
       {"XL3'ABC'", "000ABC"},
       {"XL1'1234'", "34"},
       {"B'101'", "05"},
       {"X'1',H'-2,3'", "0100FFFE0003"},
       {"X'1',F'258'", "0100000000000102"},
       {"X'1',HL2'2'", "010002"},
       {"3AL1(*+1)", "010203"},
       {"(1+1)Y(7)", "00070007"},
       {"A(1,2)", "0000000100000002"},
       {"RL2(X'1234')", "1234"},
       {"X'1',0H", "0100"},
       {"AL1(2+3*4,(2+3)*4,7/2,-7/2,1/0,C'A',CA'A',B'11')", "0E1403FD00C14103"}}));
  CAPTURE(operands);
  CHECK(code(" DC " + operands) == expected);
}

TEST_CASE("symbols may be used before they are defined, even to size storage") {
  const Program program = assemble(
      "FIRST DS (SIZE)X\nNAME DC CL5'A'\n DC AL1(L'NAME,LAST-FIRST)\nSIZE EQU HALF*2\n"
      "HALF EQU 1\nLAST EQU *\n ENTRY HALF\n END NAME\nanything at all");
  CHECK(to_hex(program.text) == "0000C1404040400509");
  CHECK(program.entry == 2);
  CHECK(program.symbols ==
        std::map<std::string, u32>{{"FIRST", 0}, {"HALF", 1}, {"LAST", 9}, {"NAME", 2}});
}

TEST_CASE("sections follow each other on doublewords, and may be resumed") {
  const Program program = assemble(
      "A START X'400'\n DC Y(B)\nB CSECT\n DC Y(*)\nD DSECT\n DC F'9'\nA CSECT\n DC X'01'\n"
      " ORG A+6\n DC X'02'\n ORG A+3\n DC X'03'\n ORG ,\n DC X'04'\nB CSECT\n CNOP 6,8\n EXIT");
  CHECK(program.origin == 0x400);
  CHECK(program.entry == 0x400);
  CHECK(to_hex(program.text) == "04080103000002040408A800A800B840");
}

TEST_CASE("a storage operand takes the nearest USING, or the instruction's direct area") {
  const std::string block = "BLOCK DSECT\n DS H\nFIELD DS H\n DS 126X\nFAR DS X\n CSECT\n";
  CHECK(code(block + " USING BLOCK,2,3\n LH 1,FIELD\n IC 1(0),FAR") ==
        code(" LH 1,2(2)\n IC 1(0),2(3)"));
  CHECK(code(block + " USING BLOCK,2\n USING FIELD,4\n LH 1,FIELD\n DROP 4\n LH 1,FIELD") ==
        code(" LH 1,0(4)\n LH 1,2(2)"));
  CHECK(code(" IC 1(0),X'6FF'\n LH 1,X'700'\n L 1,X'784'") ==
        code(" IC 1(0),127(0)\n LH 1,0(0)\n L 1,4(0)"));
  CHECK_THAT(errors(block + " USING BLOCK,2\n DROP\n LH 1,FIELD"),
             Contains("9:7: no USING reaches"));
}

TEST_CASE("cards, free form, lower case and tabs may be mixed") {
  const std::string text(53, 'A');
  CHECK(code(card("* COMMENT", 'X') + card("               GOES ON") + card("") +
             card("         DC    AL1(1,   REMARK", 'X') + card("               2)") +
             card("         DC    C'" + text + "A", 'X') + card("               B'") +
             card("         ORG") +
             "\tdc\tal1(3, 4)\ta remark that runs on through column seventy-two, and ends so\n"
             "  * indented\nx\texit\n" +
             card("         END")) == "0102" + to_hex(to_ebcdic(text + "AB")) + "030400B840");
}

TEST_CASE("a mistake is reported at its line and column") {
  const auto [source, expected] = GENERATE(table<std::string, std::string>(
      {{"\n LR 1,NONE", "2:7: NONE is not defined"},
       {" LR 8,1", "1:5: the register must be 0 to 7, not 8"},
       {" LRI 2(0),1", "1:6: only registers 1, 3, 5 and 7"},
       {" LRI 1,1", "1:7: expected the register's byte"},
       {" LRI 1(0),256", "1:11: the immediate byte must be -128 to 255"},
       {" LH 1,3(2)", "1:7: the displacement must be a multiple of 2"},
       {" L 1,128(2)", "1:6: the displacement must be 0 to 127"},
       {" BB 1(0,0),*+130", "1:12: the target is 128 bytes away, and this branch reaches 126"},
       {" B *+3", "1:4: the target is at an odd address"},
       {" LR 1,2,3", "1:8: expected the end of the operands"},
       {" LR 1", "1:6: expected ',', but the operands end here"},
       {" DC X'1G'", "1:8: 'G' is not a hexadecimal digit"},
       {" DC C'open", "1:6: this apostrophe is never closed"},
       {" DC C\xE2\x80\x98"
        "A'",
        "1:6: expected a value in apostrophes, but found a character outside"},
       {" DC AL1(256)", "1:9: the value must be -128 to 255"},
       {" LA 1,=F'1'", "1:7: the 3705 assembler has no literals"},
       {"A EXIT\nA EXIT", "2:1: A is already defined, at t:1"},
       {"9A EXIT", "1:1: '9A' is not a name"},
       {"LR 1,2", "1:4: '1,2' is not an operation ('LR' starts in column 1"},
       {" MACRO", "1:2: MACRO is part of the macro language"},
       {"A EQU B\nB EQU A", "1:7: B is not defined"},
       {" DS (X+1)X\nX EXIT", "2:1: this address has not settled"},
       {" DS 1000000X\n DS 1000000X", "2:5: this is past the end of the largest storage"},
       {" LA 1,65536*65536", "1:7: the result must be"},
       {" LA 1," + std::string(5000, '('), "nested too deeply"},
       {card("         DC    AL1(1,", 'X') + card("               NONE)"),
        "2:16: NONE is not defined"}}));
  CAPTURE(source);
  CHECK_THAT(errors(source), Contains(expected));
}

TEST_CASE("a wrong instruction keeps its length, so that it causes no other errors") {
  CHECK(errors("A LA 9,NONE\n LR 1\nB DS (B-A-6)X\n DS (6-(B-A))X") ==
        "1:6: the register must be 0 to 7, not 9\n2:6: expected ',', but the operands end here\n");
}

TEST_CASE("COPY looks beside the source, and an error names the file that holds it") {
  const test::Scratch folder;
  folder.write("regs.asm", "R1 EQU 1\n LR 1,9\n");
  const Assembly assembly =
      assemble_file(folder.write("main.asm", " COPY REGS\n LR R1,R1\n COPY NONE\n"));
  REQUIRE(assembly.errors().size() == 2);
  CHECK_THAT(assembly.errors()[0].text(), Contains("regs.asm:2:7: error: the register"));
  CHECK_THAT(assembly.errors()[1].text(), Contains("main.asm:3:7: error: there is no file NONE"));
  CHECK_THROWS_WITH(assemble_file(folder.write("loop.asm", " COPY LOOP\n")).checked(),
                    Contains("nested more than 8"));
}

TEST_CASE("source with too many lines is refused before any of them is read") {
  CHECK_THROWS_WITH(read_statements(" END\n" + std::string(max_source_lines, '\n'), "t"),
                    Contains("t: the source is over the limit of 500000 lines"));
}

TEST_CASE("the listing shows addresses, code, errors, and where each symbol is used") {
  CHECK(assemble(read_statements("* \x1B[2J\nTOP LA 1,TOP\n B TOP\n B NONE\n", "t")).listing() ==
        R"(LOC      OBJECT CODE          STMT SOURCE STATEMENT
                                 1 * ?[2J
000000   B920 0000               2 TOP LA 1,TOP
000004   A807                    3  B TOP
000006   A809                    4  B NONE
*** t:4:4: error: NONE is not defined

CROSS-REFERENCE
SYMBOL             LEN    VALUE  DEFN  REFERENCES
NONE                        undefined      4
TOP                  4   000000     2      2     3

8 bytes at X'0', entry point X'0', errors: 1
)");
}

TEST_CASE("every valid instruction disassembles and reassembles to itself", "[slow]") {
  Program program;
  std::string source;
  for (u32 word = 0; word <= 0xFFFF; ++word) {
    const Instruction instruction = decode(static_cast<u16>(word));
    if (instruction.op == Op::invalid) continue;
    const auto second = static_cast<u16>(word * 3705);
    const std::string text =
        disassemble(static_cast<u32>(program.text.size()), static_cast<u16>(word), second);
    if (!text.starts_with(encoding(instruction.op).mnemonic)) FAIL(text);
    source += " " + text + "\n";
    append16(program.text, word);
    if (instruction.length() == 4) append16(program.text, second);
  }
  CHECK(program.text.size() > 2 * 64000);
  CHECK((assemble(source).text == program.text));
}

TEST_CASE("any image disassembles to source that gives it back, with its symbols and entry") {
  std::mt19937 random(3705);
  for (int round = 0; round < 50; ++round) {
    Program program{.name = "",
                    .origin = static_cast<u32>(random() % 3 * 0x6C0),
                    .text = Bytes(1 + random() % 300),
                    .symbols = {}};
    for (u8& byte : program.text) byte = random() % 4 == 0 ? 0xB8 : static_cast<u8>(random());
    std::fill_n(program.text.begin(), random() % program.text.size() / 4, 0);
    for (int i = 0; i < 20; ++i)
      program.symbols[fmt::format("S{}", i)] = program.origin + static_cast<u32>(random() % 400);
    program.symbols["NO GOOD"] = program.entry = program.origin + 2;
    const std::string source = disassemble(program);
    CAPTURE(source);
    const Assembly again = assemble(read_statements(source, "t"));
    REQUIRE(again.checked().text == program.text);
    CHECK(again.program.origin == program.origin);
    CHECK(again.program.entry == program.entry);
    for (const auto& [address, name] : labels_of(program))
      CHECK(again.cross_reference.at(name).value == address);
  }
}

TEST_CASE("source in any encoding and with any line ends reads as the clean file does") {
  const std::string clean = "* caf\xC3\xA9\nA DC C'\xC3\xA9'\n\n END A\n";
  const std::string latin1 = to_latin1(clean);
  const auto ended = [&](std::string_view end, std::size_t width = 0) {
    std::string text;
    for (const auto line : split_lines(latin1)) {
      text.append(line).append(width - std::min(width, line.size()), ' ').append(end);
    }
    return text;
  };
  std::vector<Bytes> forms;
  for (const std::string& text :
       {"\xEF\xBB\xBF" + clean, latin1, ended("\r\n"), ended("\r"), ended("", 80),
        ended("\r\n") + "\x1A", clean.substr(0, clean.size() - 1)}) {
    forms.emplace_back(text.begin(), text.end());
  }
  for (const std::string& text : {latin1, ended("\x85"), ended("\r\n"), ended("", 80)})
    forms.push_back(to_ebcdic(text));
  for (unsigned form = 0; form < 8; ++form)
    forms.push_back(wide(ended("\r\n"), form < 4 ? 2 : 4, form % 2 != 0, form % 4 < 2));
  for (const Bytes& form : forms) {
    CAPTURE(to_hex(form));
    CHECK(decode_text(form, "t") == clean);
  }
  CHECK(code(clean) == "51");
}

TEST_CASE("a file that is not text, too large or unreadable is refused with the cause") {
  const test::Scratch folder;
  CHECK_THROWS_WITH(decode_text(from_hex("41 0A 42 43 44 45 00 46"), "t"),
                    Contains("t:2: this is not text"));
  CHECK_THROWS_WITH(decode_text(from_hex("FFFE 4100 42"), "t"),
                    Contains("UTF-16 text, but is damaged"));
  CHECK_THROWS_WITH(read_text_file(folder.write("big", "12345"), 4), Contains("limit of 4 bytes"));
  CHECK_THROWS_WITH(read_text_file(folder.path()), Contains("Is a directory"));
  CHECK_THROWS_WITH(write_file(folder.path() / "no/file", {}), Contains("No such file"));
}

}  // namespace
}  // namespace fep::emu
