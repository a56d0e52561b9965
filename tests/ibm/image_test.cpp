// Modules from files, object decks and volumes. Hercules' own utilities convert the volumes.
#include <catch2/catch.hpp>
#include <random>

#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "tests/emu/volume_builder.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/process.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {
namespace {

using Catch::Contains;
using emu::read_module;

Bytes counting(std::size_t size, u8 first = 0) {
  Bytes bytes(size);
  for (std::size_t i = 0; i < size; ++i) bytes[i] = static_cast<u8>(first + i + i / 256);
  return bytes;
}

Tracks two_modules(u8 first = 0) {
  return library_tracks("MY.LOAD", {load_module("ONE", counting(5000, first), 0x404),
                                    load_module("TWO", counting(10), 2)});
}

Bytes joined(const std::vector<Bytes>& pieces) { return emu::Member{"", {}, pieces}.content(); }

/// MAIN, assembled at X'400', refers to itself and to SUB; SUB follows in a deck of its own.
Bytes two_decks() {
  return joined({
      object_card("ESD", 0, 1,
                  external_symbol("MAIN", 0, 0x400, 0x12) + external_symbol("INNER", 1, 0x404, 1) +
                      external_symbol("SUB", 2, 0, 0)),
      object_card("TXT", 0x400, 1, "00000404 B800 0408 00000002 00001000 AAAA"),
      object_card("RLD", 0, 0,
                  "0001 0001 0D000400 08000405  0002 0001 0C000408  0002 0001 0E00040C"),
      object_card("END", 0x404, 1),
      object_card("ESD", 0, 1, external_symbol("SUB", 0, 0, 4)),
      object_card("TXT", 0, 1, "00000002"),
      object_card("RLD", 0, 0, "0001 0001 0C000000"),
      object_card("END", 0, 0x4040),
  });
}

void check_module_one(const std::string& volume, u8 first = 0) {
  const emu::Program program = read_module(volume + ":my.load(one)");
  CHECK(program.text == counting(5000, first));
  CHECK(program.entry == 0x404);
  CHECK(program.symbols == std::map<std::string, u32>{{"ONE", 0}});
}

}  // namespace

TEST_CASE("a flat image is placed and entered at its origin") {
  const Scratch scratch;
  const std::string file = scratch.write("a:b(c)", "flat");
  CHECK(read_module(file).origin == 0);
  const emu::Program program = read_module(file, 0x400);
  CHECK(as_text(program.text) == "flat");
  CHECK(program.origin == 0x400);
  CHECK(program.entry == 0x400);
}

TEST_CASE("a file that cannot be a program is refused with the cause") {
  const Scratch scratch;
  CHECK_THROWS_WITH(read_module((scratch.path() / "none").string()), Contains("No such file"));
  CHECK_THROWS_WITH(read_module(scratch.path().string()), Contains("not a regular file"));
  CHECK_THROWS_WITH(read_module(scratch.write("empty", "").string()), Contains("is empty"));
  const auto big = scratch.write("big", "x");
  std::filesystem::resize_file(big, emu::max_program_size + 1);
  CHECK_THROWS_WITH(read_module(big.string()), Contains("beyond the largest storage"));
  std::filesystem::resize_file(big, emu::max_member_size + 1);
  CHECK_THROWS_WITH(read_module(big.string()), Contains("limit of 16 MB"));
  CHECK_THROWS_WITH(read_module(scratch.write("v", as_text(plain_image(two_modules()))).string()),
                    Contains("name a member"));
}

TEST_CASE("object decks stay where the first was assembled, and later sections follow it") {
  const emu::Program program = emu::link_object_decks("DECK", two_decks());
  CHECK(program.origin == 0x400);
  CHECK(program.entry == 0x404);
  CHECK(program.text == from_hex("00000404 B8000408 0000041A 00000BE8 AAAA 000000000000 0000041A"));
  CHECK(program.symbols ==
        std::map<std::string, u32>{{"MAIN", 0x400}, {"INNER", 0x404}, {"SUB", 0x418}});
}

TEST_CASE("relocating an address past 64K carries into the instruction's extension bits") {
  const emu::Program program = emu::link_object_decks("DECK", two_decks(), 0x10000);
  CHECK(program.entry == 0x10004);
  CHECK(to_hex(ByteView(program.text).first(12)) == "00010004B80100080001001A");
}

TEST_CASE("a damaged object deck is refused with the card and the cause") {
  const auto link = [](const Bytes& cards) { return emu::link_object_decks("DECK", cards); };
  const Bytes section = object_card("ESD", 0, 1, external_symbol("A", 0, 0x10, 2));
  Bytes cards = two_decks();
  cards.pop_back();
  CHECK_THROWS_WITH(link(cards), Contains("middle of the next card"));
  cards.resize(7 * 80);
  CHECK_THROWS_WITH(link(cards), Contains("no END card"));
  CHECK_THROWS_WITH(link(joined({section, object_card("TXT", 0x10, 2, "00")})),
                    Contains("card 2: no ESD card defines identifier 2"));
  CHECK_THROWS_WITH(link(joined({section, object_card("TXT", 0, 1, "00")})),
                    Contains("not in a section"));
  CHECK_THROWS_WITH(link(joined({section, object_card("TXT", 0xFFFFF0, 1, "00")})),
                    Contains("largest storage"));
  CHECK_THROWS_WITH(link(joined({section, Bytes(80, 0x40)})),
                    Contains("not an ESD, TXT, RLD or END"));
}

TEST_CASE("a module reads the same from each form that Hercules gives its volume") {
  const Scratch scratch;
  const std::string plain = scratch.write("plain", as_text(plain_image(two_modules())));
  check_module_one(plain);
  for (const std::string method : {"-z", "-bz2", "-0"}) {
    INFO(method);
    const std::string packed = plain + method;
    output_of({"dasdcopy", "-q", method, "-o", "CCKD", plain, packed});
    check_module_one(packed);
    const std::string before = read_file(packed);
    output_of({"cckdswap", packed});
    REQUIRE(read_file(packed) != before);
    check_module_one(packed);
  }
}

TEST_CASE("the newest shadow file that has a track gives it, and no file is written") {
  const std::size_t width = GENERATE(4U, 8U);
  const Scratch scratch;
  const auto changed = [width](u8 first) {
    Tracks tracks = two_modules(first);
    const Tracks base = two_modules();
    std::erase_if(tracks, [&](const auto& track) { return base.at(track.first) == track.second; });
    return std::string(as_text(compressed_image(tracks, true, width)));
  };
  const std::string base =
      scratch.write("c++.vol", as_text(compressed_image(two_modules(), false, width)));
  const std::string any = (scratch.path() / "shadow_*.vol").string();
  check_module_one(base + "+" + any);
  const std::string first = scratch.write("shadow_1.vol", changed(1));
  const std::string second = scratch.write("shadow_2.vol", changed(2));
  check_module_one(base);
  check_module_one(base + "+" + first, 1);
  check_module_one(base + "+" + first + "+" + second, 2);
  check_module_one(base + "+" + any, 2);
  CHECK(read_file(second) == changed(2));

  CHECK_THROWS_WITH(read_module(first + ":MY.LOAD(ONE)"), Contains("name its volume first"));
  CHECK_THROWS_WITH(read_module(base + "+" + base + ":MY.LOAD(ONE)"),
                    Contains("not a shadow file of"));
  CHECK_THROWS_WITH(read_module(base + "+missing:MY.LOAD(ONE)"), Contains("cannot read missing"));
}

TEST_CASE("a member of a card library is an object deck, or is read as it is") {
  const Scratch scratch;
  const Tracks tracks = library_tracks(
      "MY.OBJ", {{"DECK", {}, {two_decks()}}, {"TEXT", {}, {Bytes(80, 0xC1)}}}, false);
  const std::string volume = scratch.write("v", as_text(plain_image(tracks)));
  CHECK(read_module(volume + ":MY.OBJ(DECK)").entry == 0x404);
  CHECK(emu::read_member(volume + ":MY.OBJ(TEXT)").content() == Bytes(80, 0xC1));
  CHECK_THROWS_WITH(read_module(volume + ":MY.OBJ(TEXT)"), Contains("neither a load module nor"));
}

TEST_CASE("a missing member or data set is refused with those that exist") {
  const Scratch scratch;
  const std::string volume = scratch.write("v", as_text(plain_image(two_modules())));
  CHECK_THROWS_WITH(read_module(volume + ":MY.LOAD(THREE)"),
                    Contains("no member THREE; its members are ONE, TWO"));
  CHECK_THROWS_WITH(read_module(volume + ":OTHER(ONE)"),
                    Contains("no data set OTHER; it has MY.LOAD"));
}

TEST_CASE("a volume that is cut short or has bytes changed gives a module or an Error") {
  std::mt19937 random(3705);
  int refused = 0;
  for (const Bytes& good : {plain_image(two_modules()), compressed_image(two_modules())}) {
    for (int round = 0; round < 300; ++round) {
      Bytes image = good;
      for (int i = 0; i < 8; ++i) {
        std::size_t at = random() % image.size();
        while (image[at] == 0) at = random() % image.size();
        image[at] = static_cast<u8>(random());
      }
      if (round % 4 == 0) image.resize(random() % image.size());
      try {
        std::vector<emu::ImageFile> files;
        files.emplace_back("damaged", image);
        emu::parse_load_module(emu::Library(emu::Volume(std::move(files)), "MY.LOAD").read("ONE"));
      } catch (const Error&) {
        ++refused;
      }
    }
  }
  CHECK(refused > 200);
}

TEST_CASE("IBM's volume gives HJS3705 as the linkage editor left it") {
  NEEDS_IBM_DATA();
  const emu::Program ncp = read_module(stock_ncp());
  CHECK(ncp.entry == 0xC2E8);
  CHECK(ncp.symbols.at("CXFINIT") == ncp.entry);
  const Scratch scratch;
  Process sum({"sha256sum", scratch.write("image", as_text(ncp.text))});
  CHECK(sum.expect(" ") == "3470c010680719929bd699aa9efb874a94d93ab8964c8f1325adf2dec93511fb ");
}

TEST_CASE("the later edition of IBM's volume is refused for its empty directory") {
  NEEDS_IBM_DATA();
  CHECK_THROWS_WITH(read_module(data_file("ncpssp-no-ncp.144").string() + ":SYS1.NCPLOAD(HJS3705)"),
                    Contains("no member HJS3705; its directory is empty"));
}

TEST_CASE("each of IBM's object decks links") {
  NEEDS_IBM_DATA();
  const emu::Library library(emu::open_volume(data_file("ncpssp.144").string()), "SYS1.OBJ3705");
  REQUIRE(library.members().size() == 380);
  for (const std::string& name : library.members()) {
    CHECK_FALSE(emu::link_object_decks(name, library.read(name).content()).symbols.empty());
  }
}

}  // namespace fep::test
