#include "conf/config.hpp"

#include <catch2/catch.hpp>
#include <random>

#include "conf/controller.hpp"
#include "conf/deck/deck.hpp"
#include "conf/describe.hpp"
#include "conf/table.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "tests/scanner/memory_network.hpp"
#include "tests/support/paths.hpp"

namespace fep::conf {
namespace {

using Catch::Contains;
using Catch::StartsWith;
namespace fs = std::filesystem;

std::string words(const Config& config) {
  std::string text;
  for (const std::string& row : describe(config)) text += row + '\n';
  return text;
}

std::string words(std::string_view text) { return words(Config::parse(text, "fep.toml")); }

std::string line(const std::string& address, const std::string& device,
                 const std::string& more = "listen = 0") {
  return "[[line]]\naddress = " + address + "\ndevice = " + device + "\n" + more + "\n";
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::vector<fs::path> files_in(const fs::path& folder, std::string_view extension) {
  std::vector<fs::path> files;
  for (const auto& entry : fs::directory_iterator(folder)) {
    if (entry.path().extension() == extension) files.push_back(entry.path());
  }
  return files;
}

TEST_CASE("the default controller is a 3705-II with a 3274 on loopback (known fault 14)") {
  CHECK(words(Config::standard()) ==
        "model        IBM 3705-II, 256K, 18-bit registers\n"
        "program      loaded by the host\n"
        "adapter 1    Type 2\n"
        "scanner 1    Type 2, addresses 020-05F\n"
        "line 020     3274, station C1 with 4 terminals, listens on 127.0.0.1:32741\n");
  CHECK(words(Config::read(test::source_dir() / "conf/examples/ncp.toml")) ==
        words(Config::standard()));
}

TEST_CASE("every example builds a controller") {
  const auto examples = files_in(test::source_dir() / "conf/examples", ".toml");
  CHECK(examples.size() >= 6);
  for (const fs::path& file : examples) {
    INFO(file);
    test::MemoryNetwork network;
    Controller controller(Config::read(file), network);
    CHECK(controller.scanners().lines().size() == controller.config().lines.size());
  }
}

TEST_CASE("values may be typed in any of the usual ways") {
  const std::string address =
      GENERATE("\"0A0\"", "'0a0'", "0A0", "a0", "X'0A0'", "\"x'0A0'\"", "0xA0", "[ 0A0 ]");
  const std::string storage = GENERATE("\"128K\"", "128k", "128", "\"128 KB\"");
  const Config config =
      Config::parse("MODEL = 3705-ii\nStorage\t=\t" + storage +
                    " # \"size\n[[scanner]]\ntype = 2\n[[Scanner]]\ntype = '2'\n" +
                    line(address, "TTY", "listen = localhost:23\necho = No"));
  CHECK(config.model.storage == emu::kilobytes(128));
  CHECK(config.lines.at(0).address == 0xA0);
  CHECK(config.lines[0].listen == Endpoint{"localhost", 23});
  CHECK_FALSE(std::get<scanner::TtySettings>(config.lines[0].settings).keyboard.echo);
}

TEST_CASE("an address is hexadecimal even where TOML would see another kind of number") {
  const std::string scanners = replaced("SSSS", "S", "[[scanner]]\ntype = 2\n");
  CHECK(Config::parse(scanners + line("20", "3274")).lines.at(0).address == 0x020);
  CHECK(Config::parse(scanners + line("1e0", "3274")).lines.at(0).address == 0x1E0);
  CHECK(Config::parse(scanners + line("0b0", "3274")).lines.at(0).address == 0x0B0);
}

TEST_CASE("a string of any TOML form keeps its case, its brackets and its number signs") {
  const auto text = [](const std::string& toml) {
    return Value::parse(toml, "fep.toml").entries().at(0).text();
  };
  CHECK(text("a = \"\"\"\nMy [[[[[[[[[ #1\"\"\"") == "My [[[[[[[[[ #1");
  CHECK(text("a = '''\nIt's C:\\''' # '") == "It's C:\\");
  CHECK(text(R"(a = """"A\"""B""""")") == R"("A"""B"")");
  CHECK(text("a = ''") == "");
  const Value dotted = Value::parse("a.'#]' = B", "fep.toml");
  CHECK(dotted.need("a", "").need("#]", "").text() == "B");
}

TEST_CASE("a file means the same however it was saved") {
  const std::string clean = read_text_file(test::source_dir() / "conf/examples/mixed.toml");
  std::string utf16 = "\xFF\xFE";
  for (const char c : clean) utf16 += {c, '\0'};
  const test::Scratch folder;
  for (const std::string& saved :
       {"\xEF\xBB\xBF" + clean, utf16, "# caf\xE9\n" + clean, replaced(clean, "\n", "\r\n"),
        replaced(clean, "\n", "\r"), replaced(clean, " = ", "\xC2\xA0= "), to_upper(clean)}) {
    CHECK(words(Config::read(folder.write("fep.toml", saved))) == words(clean));
  }
  CHECK_THROWS_WITH(Config::read(folder.write("fep.toml", "\n")), Contains("the file is empty"));
}

TEST_CASE("every key of a line reaches its settings") {
  const std::string text = words(
      "paced = true\npanel = 0.0.0.0:8705\npanel_token = Abcdefgh-12345678\n" +
      line("[020, 021]", "3274", "listen = 1\nstations = [C1, c2]\nterminals = 2\nprinters = 3") +
      line("022", "tty", "listen = 2\ncase = upper\nparity = mark\nenter = 'cr lf'\nspeed = 110") +
      line("023", "2741", "listen = 3\ncode = correspondence") +
      line("024", "sdlc", "connect = host:4\nframing = i3705\nsignals = true") +
      line("025", "bsc", "code = ascii\nswitched = true\nautocall = 026\nnumbers = {05 = 3780}"));
  CHECK_THAT(text, Contains("at its real speed") && Contains("0.0.0.0:8705/, with a token"));
  CHECK_THAT(text,
             Contains("020/021 3274, station C1 and C2 with 2 terminals each, printing at 3"));
  CHECK_THAT(text, Contains("tty, echo, upper case, mark parity, Enter sends CR LF, 110 bit/s"));
  CHECK_THAT(text, Contains("2741, echo, mixed case, correspondence code"));
  CHECK_THAT(text, Contains("sdlc, i3705 framing, signals, calls host:4"));
  CHECK_THAT(text, Contains("ascii, switched, autocall unit 026, 05 is 127.0.0.1:3780"));
}

struct Fault {
  std::string text;
  int line;
  std::string cause;
};

void check_refused(const std::vector<Fault>& faults) {
  for (const auto& [text, at, cause] : faults) {
    INFO(text);
    CHECK_THROWS_WITH(words(text),
                      StartsWith("fep.toml:" + std::to_string(at) + ": ") && Contains(cause));
  }
}

TEST_CASE("a refusal names the file, the line, the cause and the allowed values") {
  check_refused({
      {"\nmodel = 3745", 2, "model cannot be \"3745\": it must be 3704, 3705-I, 3705-II or 4705"},
      {"model = 3704\nstorage = 96K", 2, "16K, 32K, 48K or 64K"},
      {"storgae = 64K", 1, "unknown key \"storgae\" in the file: it may have model, storage,"},
      {"model = \"3704", 1, "key = value"},
      {"model = \u201C3704\u201D", 1, "curly quotes"},
      {"model = 3704\nMODEL = 3704", 2, "redefine"},
      {"model = " + std::string(100000, '['), 1, "nested too deeply"},
      {"line = 5", 1, "a heading in brackets"},
      {"[[line]]\nadress = 020", 2, "is it address?"},
      {"[[line]]\naddress = 020", 1, "has no device"},
      {line("020", "3278"), 3, "3274, 3271, tty, 2741, sdlc"},
      {line("0G0", "tty"), 2, "hexadecimal, from 000 to 1FF"},
      {line("[020, 021, 022]", "sdlc"), 2, "duplex pair"},
      {line("020", "tty", "listen = 70000"), 4, "0 to 65535"},
      {line("020", "tty", "listen = 1\nconnect = 2"), 5, "not both"},
      {line("020", "3274", "connect = 2"), 4, "cannot call out"},
      {line("020", "tty", "listen = 1\nframing = hdlc"), 5, "in a tty [[line]]: it may have"},
      {line("020", "tty", "listen = 1\nenter = NUL"), 5, "CR, LF, XON"},
      {line("020", "3271", "listen = 1\nterminals = 33"), 5, "from 1 to 32"},
      {line("020", "bsc", "listen = 1\nautocall = 021"), 5, "switched = true"},
      {line("020", "tty", "listen = 1\npanel = 8705"), 5, "at the top of the file"},
      {line("020", "tty", "listen = 1") + line("021", "tty", "listen = 1"), 5, "port of its own"},
      {line("[020, 021]", "sdlc") + line("021", "tty"), 5, "taken already, on line 1"},
      {"panel = 0.0.0.0:8705", 1, "needs panel_token"},
      {"panel = 127.example.org:8705", 1, "needs panel_token"},
      {"panel = 8705\npanel_token = short", 2, "16 or more"},
      {line("020", "3274") + "[remote]\nline = 020", 6, "device = \"sdlc\""},
      {"[[adapter]]\ntype = 4\nemulation = 2F-20", 3, "rising range"},
  });
}

TEST_CASE("a machine that was never built is refused with the manual's rule") {
  const auto scanners = [](const std::string& model, const std::vector<std::string>& types) {
    std::string text = "model = " + model + "\n";
    for (const std::string& type : types) text += "[[scanner]]\ntype = " + type + "\n";
    return text;
  };
  std::string crowd = scanners("3704", {"2"});
  for (u8 address = 0x20; address < 0x20 + 27; ++address) crowd += line(to_hex({{address}}), "tty");
  check_refused({
      {scanners("3704", {"2", "2"}), 4, "a 3704 takes one scanner"},
      {scanners("3704", {"3"}), 2, "Type 1 or 2"},
      {scanners("3705-II", {"1"}), 2, "Type 1 needs a 3704 or a 3705-I"},
      {scanners("4705", {"1"}), 2, "Type 1 needs a 3704 or a 3705-I"},
      {scanners("3705-II", {"2", "2", "2", "2", "2"}), 10, "at most 4"},
      {scanners("3705-I", {"1", "2"}), 4, "the only scanner"},
      {scanners("3705-I", {"3"}), 2, "after a Type 2"},
      {scanners("3705-I", {"2", "3hs"}), 4, "no Type 3HS"},
      {scanners("3705-I", {"2", "3"}) + "[remote]\nline = 020", 4, "remote program loader"},
      {scanners("3705-II", {"3"}) + line("020", "tty"), 4, "only SDLC and BSC"},
      {scanners("3705-II", {"3", "2"}) + line("050", "bsc"), 6, "020-04F and 0A0-0FF"},
      {scanners("3704", {"2"}) + line("040", "bsc"), 4, "020-03F"},
      {crowd, 4 + 26 * 4, "at most 26 lines"},
      {line("[020, 021]", "bsc"), 1, "only an SDLC line"},
      {"model = 3704\n[[adapter]]\ntype = 2", 2, "only a Type 1"},
      {"storage = 512K\n[[adapter]]\ntype = 1", 2, "J to L"},
      {"model = 4705\n[[adapter]]\ntype = 1", 2, "Type 1"},
      {"[[adapter]]\ntype = 2\n[[adapter]]\ntype = 4", 3, "must be the first"},
  });
}

TEST_CASE("a data link switch takes its addresses, on a line and in front of a cluster") {
  const std::string keys = "host_mac = 40:00:10:20:10:00\nstation_sap = 8\nstations = [C1, C2]\n";
  const std::string text =
      words(line("020", "dlsw", keys + "listen = 2065\nconnect = router:2065") +
            "[[cluster]]\nlisten = 3270\ndlsw_connect = 2065\nfirst_address = 8\n" + keys);
  const std::string addresses = "host at 400010201000/04, stations at 4000327400xx/08";
  CHECK_THAT(text, Contains(addresses + ", listens on 127.0.0.1:2065, calls router:2065"));
  CHECK_THAT(text,
             Contains("each from local address 8, listens on 127.0.0.1:3270; DLSw, " + addresses));
  check_refused({{line("020", "dlsw", "listen = 0\nhost_mac = 4000.3705"), 5, "twelve hexadecimal"},
                 {line("020", "dlsw", "listen = 0\nhost_sap = 05"), 5, "even"},
                 {"[[cluster]]\nlisten = 0", 1, "has no dlsw_connect"}});
}

TEST_CASE("a unit address picks an emulation subchannel or the native one") {
  test::MemoryNetwork network;
  Controller controller(Config::parse("[[adapter]]\ntype = 4\nemulation = 20-2F"), network);
  CHECK(&controller.port({.address = 0x60}) == &controller.port());
  CHECK(&controller.port({.address = 0x21}) == &controller.adapters().port({.emulation = 0x21}));
  CHECK_THROWS_AS(controller.port({.adapter = 2}), Error);
  CHECK_THROWS_AS(controller.port({.side = 'B'}), Error);
}

TEST_CASE("a controller tells the port that a line was given, and names one that is taken") {
  test::MemoryNetwork network;
  Controller first(Config::parse(line("[020, 021]", "3274")), network);
  const Endpoint where = first.endpoint(0x021);
  CHECK(network.listening(where));
  const Config second =
      Config::parse("\n" + line("022", "tty", "listen = " + where.text()), "b.toml");
  CHECK_THROWS_WITH(Controller(second, network), StartsWith("b.toml:2: line 022: "));
}

TEST_CASE("a held program is found beside the configuration and runs from power-on") {
  const test::Scratch folder;
  folder.write("stop.bin", "\x71\x04");  // OUT 1,X'70'
  test::MemoryNetwork network;
  Controller controller(Config::read(folder.write("a.toml", "program = stop.bin")), network);
  controller.machine().run_for(std::chrono::milliseconds(1));
  CHECK(controller.machine().ccu().state() == emu::Ccu::State::hard_stop);

  folder.write("big.bin", std::string(40000, 'x'));
  CHECK_THROWS_WITH(
      Controller(Config::read(folder.write("b.toml", "storage = 32K\nprogram = big.bin")), network),
      Contains("b.toml:2: program: it needs 40K of storage, and the controller has 32K"));
}

/// Continues a card in column 72 if its text ends in '>'.
std::string cards(const std::vector<std::string>& texts) {
  std::string deck;
  for (std::string text : texts) {
    const bool continued = text.ends_with('>');
    if (continued) text.pop_back();
    text.resize(71, ' ');
    deck += text + (continued ? "X" : " ") + std::to_string(10000000 + deck.size()) + "\n";
  }
  return deck;
}

std::string sample_deck() {
  return cards({"//GEN      EXEC PGM=CWAX00,REGION=320K",
                "* LINE ADDRESS=055 IS A COMMENT",
                "         BUILD TYPGEN=PEP,MEMSIZE=112,  REMARK, MODEL=3704 >",
                "               CSMSG='A, B=C D',LOCHAN=40,HICHAN=4F,CHANTYP=TYPE2,MODEL>",
                "               =3705-2   THE OPERANDS END HERE >",
                "               CA=TYPE3 IS A REMARK",
                "         CSB   TYPE=TYPE2",
                "         CSB   TYPE=TYPE3,MOD=2",
                "G1       GROUP LNCTL=SS,TYPE=EP,TERM=2741,DIAL=YES",
                "A        LINE  ADDRESS=(020,40),CODE=COR,AUTO=030",
                "B        LINE  ADDRESS=(021,41),TERM=TWX",
                "G2       GROUP LNCTL=BSC,CUTYPE=3271",
                "C        LINE  ADDRESS=022",
                "         CLUSTER GPOLL=C1C17F7F",
                "PRT      TERMINAL TERM=3286,ADDR=6161C2C2",
                "G3       GROUP LNCTL=SDLC,SSCPFM=USSSCS",
                "D        LINE  ADDRESS=(120,121)",
                "         PU    ADDR=C5",
                "TSO1     LU    LOCADDR=2",
                "         PU    ADDR=C6",
                "TSO2     LU    LOCADDR=3",
                "         GENEND"});
}

TEST_CASE("a deck gives the machine that it was written for") {
  const Config config = Config::parse(config_for_deck(sample_deck(), "deck"));
  CHECK(
      words(config) ==
      "model        IBM 3705-II, 128K, 18-bit registers\n"
      "program      loaded by the host\n"
      "adapter 1    Type 4, emulation subchannels 40-4F\n"
      "adapter 2    Type 2\n"
      "scanner 1    Type 2, addresses 020-05F\n"
      "scanner 2    Type 2, addresses 0A0-0FF\n"
      "scanner 3    Type 3, addresses 120-15F\n"
      "line 020     2741, echo, mixed case, correspondence code, switched, listens on "
      "127.0.0.1:32741, autocall unit 030\n"
      "line 021     tty, echo, mixed case, even parity, Enter sends CR XOFF, switched, listens on "
      "127.0.0.1:32742\n"
      "line 022     3271, station C1 with 3 terminals, printing at 2, listens on 127.0.0.1:32743\n"
      "line 120/121 3274, station C5 and C6 with 2 terminals each, USS scs, listens on "
      "127.0.0.1:32744\n");
  CHECK(std::get<scanner::ClusterSettings>(config.lines[3].settings).names ==
        std::vector<std::string>{"TSO1", "", "", "TSO2"});
}

TEST_CASE("a deck means the same as it comes off a host or out of an editor") {
  const std::string clean = sample_deck();
  const test::Scratch folder;
  for (const std::string& saved :
       {to_lower(clean), replaced(clean, "\n", "\r\n"), replaced(clean, "\n", ""),
        replaced(clean, "\n         ", "\n\t "),
        std::string(as_text(to_ebcdic(replaced(clean, "\n", "")))),
        std::string(as_text(to_ebcdic(replaced(clean, "\n", "\x85"))))}) {
    CHECK(config_for_deck(read_text_file(folder.write("deck", saved)), "deck") ==
          config_for_deck(clean, "deck"));
  }
}

TEST_CASE("a faulty deck is refused at the card that is wrong") {
  const auto refusal = [](std::string_view from, std::string_view to) {
    return config_for_deck(replaced(sample_deck(), from, to), "deck");
  };
  CHECK_THROWS_WITH(refusal("BUILD", "BUILT"), Contains("no BUILD macro"));
  CHECK_THROWS_WITH(refusal("GENEND", "      "), Contains("deck:21: the deck ends without GENEND"));
  CHECK_THROWS_WITH(refusal("=PEP", "=PIP"), StartsWith("deck:3: TYPGEN=PIP must be EP, NCP, PEP"));
  CHECK_THROWS_WITH(refusal("=022 ", "=022,"), StartsWith("deck:13: the operands end in a comma"));
  CHECK_THROWS_WITH(refusal("=022", "=072"), StartsWith("deck:13: no scanner has address 072"));
  CHECK_THROWS_WITH(refusal("ADDR=C5", "ADDR=Z5"), StartsWith("deck:18: ADDR=Z5 must be"));
}

TEST_CASE("the configurations from a local deck and its remote one meet on the trunk") {
  NEEDS_IBM_DATA();
  const auto from = [](const std::string& name) {
    return Config::parse(config_for_deck(read_text_file(test::data_file("decks/" + name)), name));
  };
  const Config local = from("ncp-local.ncp");
  const Config remote = from("ncp-remote.ncp");
  CHECK(remote.adapters.empty());
  CHECK(remote.remote.value().station == 0xC1);
  CHECK(remote.find_line(0x020)->connect.value() == local.find_line(0x020)->listen.value());
  CHECK(remote.find_line(0x021)->listen != local.find_line(0x021)->listen);
}

TEST_CASE("a damaged configuration or deck is read or refused, and nothing worse") {
  const std::string config = read_text_file(test::source_dir() / "conf/examples/ep.toml");
  const std::string deck = sample_deck();
  constexpr std::string_view marks = "[]{}()=,.'\"\\#\n\t 09AFX\xC3";
  std::mt19937 random(3705);
  int refused = 0;
  constexpr int rounds = 400;
  for (int round = 0; round < rounds; ++round) {
    std::string text = round % 2 == 0 ? config : deck;
    for (int slip = 0; slip < 8; ++slip)
      text[random() % text.size()] = marks[random() % marks.size()];
    try {
      Config::parse(
          round % 2 == 0 ? text : config_for_deck(decode_text(as_bytes(text), "in"), "in"), "in");
    } catch (const Error& error) {
      ++refused;
      CHECK_THAT(error.what(), StartsWith("in:") && Catch::Equals(printable(error.what())));
    }
  }
  CHECK((refused > 0 && refused < rounds));
}

std::vector<std::string> code_blocks(const fs::path& page, const std::string& language) {
  const std::string text = read_text_file(page);
  const std::string opening = "```" + language + "\n";
  std::vector<std::string> blocks;
  for (auto at = text.find(opening); at != std::string::npos; at = text.find(opening, at)) {
    at += opening.size();
    blocks.push_back(text.substr(at, text.find("```", at) - at));
  }
  return blocks;
}

TEST_CASE("every configuration in the documentation builds a controller") {
  std::vector<fs::path> pages = files_in(test::source_dir() / "docs", ".md");
  for (const fs::path& page : files_in(test::source_dir(), ".md")) pages.push_back(page);
  std::size_t count = 0;
  for (const fs::path& page : pages) {
    for (const std::string& block : code_blocks(page, "toml")) {
      INFO(page << '\n' << block);
      test::MemoryNetwork network;
      CHECK_NOTHROW(Controller(Config::parse(block), network));
      ++count;
    }
  }
  CHECK(count >= 8);
}

TEST_CASE("the documentation shows what check and config print") {
  const fs::path docs = test::source_dir() / "docs";
  CHECK_THAT(read_text_file(docs / "configuration.md"),
             Contains(words(code_blocks(docs / "configuration.md", "toml").at(0))));
  CHECK(config_for_deck(code_blocks(docs / "ncp.md", "asm").at(0), "mynet.ncp") ==
        code_blocks(docs / "ncp.md", "toml").at(0));
}

}  // namespace
}  // namespace fep::conf
