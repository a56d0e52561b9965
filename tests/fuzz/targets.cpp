// The list of targets, and those that read a file.
#include "tests/fuzz/targets.hpp"

#include <algorithm>

#include "conf/config.hpp"
#include "conf/deck/deck.hpp"
#include "conf/describe.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "emu/image/module.hpp"
#include "emu/isa/assembler.hpp"
#include "emu/isa/disassembler.hpp"
#include "tests/emu/volume_builder.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {
namespace {

Bytes bytes_of(std::string_view text) { return {text.begin(), text.end()}; }

std::vector<Bytes> files_in(std::string_view folder, std::string_view extension) {
  std::vector<Bytes> files;
  for (const auto& entry : std::filesystem::directory_iterator(source_dir() / folder)) {
    if (entry.path().extension() != extension) continue;
    files.push_back(read_binary_file(entry.path(), max_text_file_size));
  }
  std::ranges::sort(files);
  return files;
}

FuzzTarget volumes() {
  const Tracks tracks = library_tracks("SYS1.LIB", {load_module("A", Bytes(40, 0xA8), 2)});
  const auto read = [](ByteView input) {
    std::vector<emu::ImageFile> files;
    files.emplace_back("volume", input);
    const emu::Library library(emu::Volume(std::move(files)), "SYS1.LIB");
    for (const std::string& name : library.members()) emu::parse_load_module(library.read(name));
  };
  return {"volumes",
          read,
          {plain_image(tracks), compressed_image(tracks), compressed_image(tracks, false, 8)}};
}

// A load module's blocks are the steps of a script.
FuzzTarget modules() {
  const emu::Member member = load_module("A", Bytes(40, 0xA8), 2);
  Script blocks;
  blocks.add(1, member.user_data);
  for (const Bytes& block : member.blocks) blocks.add(0, block);
  Bytes deck = object_card("ESD", 0, 1, external_symbol("A", 0, 0, 8));
  append(deck, object_card("TXT", 0, 1, "00000004 B800 0000"));
  append(deck, object_card("RLD", 0, 0, "0001 0001 0C 000000"));
  append(deck, object_card("END", 4, 1));

  const auto read = [](ByteView input) {
    if (emu::is_object_deck(input)) {
      emu::link_object_decks("deck", input, 0x400);
      return;
    }
    emu::Member made;
    Script::play(input, [&](u8 action, ByteView data) {
      (action % 2 ? made.user_data : made.blocks.emplace_back()).assign(data.begin(), data.end());
    });
    emu::parse_load_module(made);
  };
  return {"modules", read, {blocks.bytes, deck}};
}

constexpr std::string_view ncp_deck = R"(
         BUILD TYPGEN=PEP,MODEL=3705-2,MEMSIZE=128,CA=TYPE4,           X
               CHANTYP=TYPE4,LOCHAN=20,HICHAN=2F
         CSB   TYPE=TYPE2,MOD=0
G1       GROUP LNCTL=SS,DIAL=YES,TYPE=EP
L1       LINE  ADDRESS=(023,20),TERM=TWX,AUTO=024
G2       GROUP LNCTL=BSC
L2       LINE  ADDRESS=022,CODE=EBCDIC,POLLED=YES
C2       CLUSTER CUTYPE=3271,GPOLL=40407F7F
T2       TERMINAL TERM=3277,ADDR=60604040,POLL=40404040
G3       GROUP LNCTL=SDLC
L3       LINE  ADDRESS=(020,021),POLLED=YES
P3       PU    ADDR=C1,PUTYPE=2
U3       LU    LOCADDR=2,SSCPFM=USS3270
         GENEND
         END
)";

constexpr std::string_view source = R"(
MAIN     CSECT
         ENTRY GO
SIZE     EQU   (LAST-TEXT)*2/4+C'A'-X'C0'
GO       LA    2,TEXT
         USING MAP,2
LOOP     IC    3(1),FIELD
         BB    3(1,7),LOOP
         OUT   3,X'71'
         BCT   1(1),*-4
         EXIT
TEXT     DC    2CL4'AB',X'0102',H'-3',A(GO+2),B'101'
LAST     DS    3F
         ORG   GO+64
MAP      DSECT
FIELD    DS    CL2
         END   GO
)";

void assemble(ByteView input) {
  const emu::Assembly assembly =
      emu::assemble(emu::read_statements(decode_text(input, "source"), "source"));
  assembly.listing();
  const emu::Program& program = assembly.checked();
  if (program.text.size() < 4096) emu::disassemble(program);
}

}  // namespace

std::vector<FuzzTarget> file_targets() {
  const auto deck = [](ByteView input) {
    conf::config_for_deck(decode_text(input, "deck"), "deck");
  };
  const auto configuration = [](ByteView input) {
    conf::describe(conf::Config::parse(decode_text(input, "file")));
  };
  return {volumes(),
          modules(),
          {"decks", deck, {bytes_of(ncp_deck)}},
          {"assembler", assemble, {bytes_of(source)}},
          {"configuration", configuration, files_in("conf/examples", ".toml")}};
}

std::vector<FuzzTarget> fuzz_targets() {
  std::vector<FuzzTarget> targets = file_targets();
  for (FuzzTarget& target : station_targets()) targets.push_back(std::move(target));
  targets.push_back(machine_target());
  return targets;
}

bool accepts(const FuzzTarget& target, ByteView input) {
  try {
    target.run(input);
    return true;
  } catch (const Error&) {
    return false;
  }
}

void Script::play(ByteView input, const std::function<void(u8, ByteView)>& step) {
  for (std::size_t at = 1; at + 2 <= input.size();) {
    const std::size_t length = std::min<std::size_t>(input[at + 1], input.size() - at - 2);
    step(input[at], input.subspan(at + 2, length));
    at += 2 + length;
  }
}

}  // namespace fep::test
