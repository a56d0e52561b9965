// The operator's two ways in: commands, and the panel's server. tests/ibm and tests/system drive
// them against IBM's NCP.
#include <catch2/catch.hpp>

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "emu/base/text_file.hpp"
#include "plugin/runtime/console/console.hpp"
#include "plugin/runtime/console/line_reader.hpp"
#include "plugin/runtime/panel/panel.hpp"
#include "tests/scanner/memory_network.hpp"
#include "tests/support/paths.hpp"

namespace fep::plugin {
namespace {

using namespace std::chrono_literals;
using Catch::Contains;
using Catch::StartsWith;

std::string joined(const std::vector<std::string>& rows) {
  std::string text;
  for (const std::string& row : rows) text += row + '\n';
  return text;
}

constexpr std::string_view hardware = R"(
[[adapter]]
type = 2
two_channel_switch = true
[[line]]
address = [020, 021]
device = sdlc
listen = 1020
[[line]]
address = 022
device = tty
listen = 1022
[[line]]
address = 023
device = bsc
listen = 1023
)";

struct Site {
  explicit Site(const std::string& top = "")
      : controller(conf::Config::parse(top + std::string(hardware)), network,
                   emu::Log([this](const std::string& line) { log += line + '\n'; })) {
    network.use(controller.machine().clock());
    run();
  }

  void run(emu::Time time = 10ms) { controller.machine().run_for(time); }
  std::string operator()(const std::string& line) { return joined(console.execute(line)); }
  emu::Ccu& ccu() { return controller.machine().ccu(); }

  /// Stops the bootstrap and points it at these instructions.
  void enter(const std::string& code) {
    (*this)("stop");
    (*this)("alter 1000 " + code);
    (*this)("alter register 0 1000");
  }

  test::Scratch folder;
  std::string log;
  test::MemoryNetwork network;
  conf::Controller controller;
  Console console{controller};
};

TEST_CASE("help lists every command, and docs/commands.md has each of them") {
  Site fep;
  const std::string page = read_text_file(test::source_dir() / "docs/commands.md");
  const std::vector<std::string> help = fep.console.execute("FEP Help");
  CHECK(help == fep.console.execute(""));
  CHECK(help.size() > 20);
  for (const std::string& row : help) {
    if (!row.starts_with("FEP610I fep ")) continue;
    std::string form = row.substr(8, row.find("  ") - 8);
    if (form.find('|') != std::string::npos) form.resize(form.find('|'));
    CHECK_THAT(page, Contains("`" + form));
  }
}

TEST_CASE("a refused command names the cause and its forms, and changes nothing") {
  Site fep;
  CHECK_THROWS_WITH(fep("frob\x1B"), Contains("no command \"frob\\x1B\""));
  CHECK_THROWS_WITH(fep("display"), Contains("the address is missing; use \"display ADDRESS"));
  CHECK_THROWS_WITH(fep("display 40000"), Contains("up to 3FFFF"));
  CHECK_THROWS_WITH(fep("display 0 1001"), Contains("up to 1000"));
  CHECK_THROWS_WITH(fep("display register 2F"), Contains("nothing answers"));
  CHECK_THROWS_WITH(fep("alter 3FFFF 0102"), Contains("storage ends at 3FFFF"));
  CHECK_THROWS_AS(fep("alter 3FFFF 1"), Error);
  CHECK_THROWS_WITH(fep("step 0"), Contains("from 1 to 100"));
  CHECK_THROWS_WITH(fep("stop now"), Contains("one word too many"));
  CHECK_THROWS_WITH(fep("hangup 030"), Contains("no line 030"));
  CHECK_THROWS_WITH(fep("channel 1 c on"), Contains("must be a or b"));
  CHECK_THROWS_AS(fep("channel 2 a on"), Error);
  CHECK_THROWS_WITH(fep("shutdown"), Contains("only a 4705"));
  CHECK_THROWS_WITH(fep("trace pcap 022 x"), Contains("only SDLC"));
  CHECK_THROWS_WITH(fep("history"), Contains("trace instructions"));
  CHECK(fep.ccu().state() == emu::Ccu::State::running);
  CHECK(fep.controller.machine().storage().bytes().back() == 0);
}

TEST_CASE("storage and registers can be altered, shown, stepped through and dumped") {
  Site fep;
  CHECK_THAT(fep("alter 3fffb C8C5 D3D3D6"), Contains("3FFFB was 0000000000, is C8C5D3D3D6"));
  CHECK_THAT(fep("display X'3FFFB'"),
             StartsWith("FEP610I 3FFFB  C8C5D3D3 D6 ") && Contains("HELLO"));
  fep.enter("8112 9101 7104");  // LRI 1(1),X'12'; ARI 1(1),1; OUT 1,X'70'
  fep("alter register 1 0");
  CHECK_THAT(fep("step 2"), Contains("LRI") && Contains("stopped in level 1 at 01004"));
  CHECK_THAT(fep("display register 1"), Contains("is 00013"));
  CHECK_THAT(fep("display registers"), Contains("00 levels 1, 2 01004 00013"));

  const std::string file = fep.folder.path() / "a dump";
  fep("dump \"" + file + '"');
  const ByteView storage = fep.controller.machine().storage().bytes();
  CHECK_THROWS_WITH(fep("dump \"" + file + '"'), Contains("exists already"));
  CHECK(read_binary_file(file, 1 << 20) == Bytes(storage.begin(), storage.end()));

  fep("start");
  fep.run();
  CHECK_THAT(fep("status"), Contains("CCU hard-stopped in level 1"));
  CHECK_THAT(fep("reset"), Contains("CCU reset"));
  fep("load");
  fep.run();
  CHECK_THAT(fep("status"), Contains("waiting to be"));
}

TEST_CASE(
    "the last instructions appear at a hard stop, and outlast an IPL that the program starts") {
  Site fep;
  fep.enter(GENERATE("8020 7104", "8020 7194"));  // LRI 1(0),X'20'; OUT 1 to X'70' or X'79'
  fep("trace instructions");
  fep("start");
  fep.run();
  CHECK_THAT(fep.log, Contains("FEP622I") && Contains("LRI") && Contains("OUT"));
  CHECK(fep.console.execute("history 1000").size() == 2);
  CHECK_THAT(fep("trace off"), Contains("instructions stopped"));
}

TEST_CASE("the operator sees a line's partner and hangs up on it") {
  Site fep;
  CHECK_THAT(fep("sessions"), Contains("no sessions"));
  test::Peer partner(fep.network, {.port = 1020});
  fep.run();
  CHECK_THAT(fep("sessions 021"), StartsWith("FEP610I 020 ") && Contains("127.0.0.1"));
  CHECK_THAT(fep("lines"), Contains("020/021 sdlc   127.0.0.1:1020") && Contains("022     tty"));
  fep("hangup 21");
  fep.run();
  CHECK(partner.closed());
}

TEST_CASE("the operator moves a two-channel switch") {
  Site fep;
  fep("channel 1 B on");
  CHECK(fep.controller.adapters().switch_on(0, channel::Side::b));
  CHECK_FALSE(fep.controller.adapters().switch_on(0, channel::Side::a));
}

TEST_CASE("a line trace puts each protocol into words, until it is switched off") {
  Site fep;
  const std::string file = fep.folder.path() / "trace";
  fep("trace line all " + file);
  fep("trace line 022");
  fep.controller.line(0x020).send(with_fcs(from_hex("C1 54 C8C9")));
  fep.controller.line(0x020).send(from_hex("C1 93 0000"));
  fep.controller.line(0x022).send(from_hex("48 C9 8D"));
  fep.controller.line(0x022).send_break();
  const Bytes block =
      scanner::bsc::build({.end = scanner::bsc::End::etb, .text = to_ebcdic("JOB")});
  for (const u8 byte : block) fep.controller.line(0x023).send({{byte}});
  CHECK_THAT(fep("status"), Contains("trace of 3 lines to " + file));
  fep("trace off line");
  fep.controller.line(0x022).send(as_bytes("late"));

  const std::string text = read_text_file(file);
  CHECK_THAT(text, Contains("020 < C1 I Ns=2 Nr=2 P/F\n") && Contains("C8C9") && Contains("HI\n"));
  CHECK_THAT(text, Contains("020 < C1 SNRM P/F (bad FCS)\n"));
  CHECK_THAT(text, Contains("022 < \"HI\\x0D\" 48C98D\n") && Contains("022 < break\n"));
  CHECK_THAT(text, Contains("023 < STX (3 bytes) ETB\n") && Contains("JOB\n"));
  CHECK_THAT(fep.log, Contains("022 < break") && !Contains("020 <"));
  CHECK_THAT(text + fep.log, !Contains("late"));
}

TEST_CASE("traces are limited in number, and one to the console in length") {
  Site fep;
  fep("trace line 022");
  for (u64 i = 0; i < 2 * Traces::max_console_rows; ++i) fep.controller.line(0x022).send({{0x41}});
  CHECK(std::cmp_equal(std::ranges::count(fep.log, '<'), Traces::max_console_rows));
  CHECK_THAT(fep.log, Contains("FEP621W"));
  for (std::size_t i = 1; i < Traces::max_traces; ++i) fep("trace channel");
  CHECK_THROWS_WITH(fep("trace channel"), Contains("16 traces already"));
}

struct PanelSite : Site {
  explicit PanelSite(const std::string& top = "panel = 8705\n") : Site(top) {}

  std::string send(const std::string& text) {
    test::Peer browser(network, panel.endpoint());
    browser.send(text);
    run();
    return browser.take_text();
  }
  std::string ask(const std::string& request, const std::string& headers = "Host: localhost:8705") {
    return send(request + " HTTP/1.1\r\n" + headers + "\r\n\r\n");
  }

  Panel panel{controller, network};
};

TEST_CASE("the panel serves its page, which names no other site") {
  PanelSite site;
  CHECK_THAT(site.log, Contains("FEP630I the control panel is at http://127.0.0.1:8705/"));
  for (const std::string file : {"", "page.css", "page.js"}) {
    CHECK_THAT(site.ask("GET /" + file), StartsWith("HTTP/1.1 200 OK") &&
                                             Contains("frame-ancestors 'none'") &&
                                             !Contains("://"));
  }
  CHECK_THAT(site.ask("GET /../panel.cpp"), StartsWith("HTTP/1.1 404"));
}

TEST_CASE("the panel's switches and keys store into a stopped machine") {
  PanelSite site;
  for (const std::string step : {"press/stop", "set/function/storage", "set/data/02000",
                                 "press/display", "set/data/0C1C2", "press/store", "set/1B/on"}) {
    CHECK_THAT(site.ask("POST /" + step), StartsWith("HTTP/1.1 200"));
  }
  CHECK_THAT(site("display 2000 2"), Contains("C1C2"));
  CHECK_THAT(site.ask("GET /state"), Contains(R"("a":8192,"b":49602)") &&
                                         Contains(R"("program-stop":true)") &&
                                         Contains(R"({"name":"1B","on":true)"));
  CHECK_THAT(site.ask("POST /set/mode/fast"),
             StartsWith("HTTP/1.1 400") && Contains("process, step"));
  CHECK_THAT(site.ask("POST /set/data/100000"), StartsWith("HTTP/1.1 400"));
  CHECK_THAT(site.ask("POST /"), StartsWith("HTTP/1.1 400"));
}

TEST_CASE("the panel obeys no other site, no other host name and no mere link") {
  PanelSite site;
  for (const std::string headers :
       {"Host: other.example:8705", "Host: 127.0.0.1.other.example", "Accept: */*",
        "Host: localhost:8705\r\nOrigin: http://other.example",
        "Host: localhost:8705\r\nOrigin: http://localhost:8080",
        "Host: localhost:8705\r\nOrigin: null"}) {
    CHECK_THAT(site.ask("POST /press/stop", headers), StartsWith("HTTP/1.1 403"));
    CHECK_THAT(site.ask("GET /state", headers), StartsWith("HTTP/1.1 403"));
  }
  CHECK_THAT(site.ask("GET /press/stop"), StartsWith("HTTP/1.1 404"));
  CHECK(site.ccu().state() == emu::Ccu::State::running);
  CHECK_THAT(site.ask("GET /state", "Host: [::1]:9000\r\nOrigin: http://[::1]:9000"),
             StartsWith("HTTP/1.1 200"));
}

TEST_CASE("off loopback the panel shows and does nothing without its token") {
  const std::string token = "0123456789abcdef";
  PanelSite site("panel = 0.0.0.0:8705\npanel_token = " + token + "\n");
  const std::string host = "Host: 192.0.2.1:8705\r\nAuthorization: Bearer ";
  for (const std::string& wrong :
       {std::string(), token.substr(1), token + token, to_upper(token)}) {
    CHECK_THAT(site.ask("POST /press/stop", host + wrong), StartsWith("HTTP/1.1 401"));
    CHECK_THAT(site.ask("GET /state", host + wrong), StartsWith("HTTP/1.1 401"));
  }
  CHECK(site.ccu().state() == emu::Ccu::State::running);
  CHECK_THAT(site.ask("POST /press/stop", host + token), Contains(R"("program-stop":true)"));
  CHECK_THAT(site.log + site("status") + site.ask("GET /", host), !Contains(token));
}

TEST_CASE("the panel limits requests, connections and silence") {
  PanelSite site;
  CHECK_THAT(site.send("\x16\x03\x01 hello\r\n\r\n"), StartsWith("HTTP/1.1 400"));
  CHECK_THAT(site.ask("GET /" + std::string(HttpServer::max_request, 'a')),
             StartsWith("HTTP/1.1 413"));
  CHECK_THAT(site.ask("POST /press/stop", "Host: localhost\r\nContent-Length: 99999999"),
             StartsWith("HTTP/1.1 413"));

  std::list<test::Peer> idlers;
  while (idlers.size() < HttpServer::max_connections) {
    idlers.emplace_back(site.network, site.panel.endpoint()).send("GET /");
  }
  CHECK_THAT(site.ask("GET /state"), StartsWith("HTTP/1.1 503"));
  site.run(HttpServer::patience);
  CHECK(idlers.back().closed());
  site.network.set_piece_size(1);
  CHECK_THAT(site.ask("GET /state"), StartsWith("HTTP/1.1 200"));
}

}  // namespace
}  // namespace fep::plugin
