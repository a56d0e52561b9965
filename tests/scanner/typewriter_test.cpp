#include "scanner/station/typewriter.hpp"

#include <catch2/catch.hpp>

#include "emu/base/text.hpp"
#include "scanner/line/line.hpp"
#include "scanner/station/line_editor.hpp"
#include "scanner/station/socket_station.hpp"
#include "tests/scanner/station_bench.hpp"

namespace fep::test {
namespace {

using namespace scanner;
using namespace std::literals;

const std::string agree_to_echo = "\xFF\xFD\x01\xFF\xFD\x03";
const std::string break_key = "\xFF\xF3";

struct Terminal : StationBench {
  explicit Terminal(const TtySettings& settings) { begin(make_tty(listening(), settings)); }
  explicit Terminal(const Ibm2741Settings& settings) { begin(make_2741(listening(), settings)); }

  void begin(std::unique_ptr<Station> made) {
    install(std::move(made));
    client.emplace(network, port);
    run();
    offer = to_hex(client->take());
  }
  /// Returns the echo.
  std::string type(std::string_view keys) {
    client->send(keys);
    return screen();
  }
  std::string screen() {
    run();
    return client->take_text();
  }
  std::string read_text() { return std::string(as_text(read())); }
  std::string write(std::string_view hex) {
    station->receive(from_hex(hex));
    station->transmission_ended();
    return screen();
  }

  std::optional<Peer> client;
  std::string offer;
};

const TtySettings plain{.parity = TtySettings::Parity::space};

TEST_CASE("known fault 12: every form of Enter ends one line with CR and XOFF") {
  const std::string enter = GENERATE("\r\n"s, "\r\0"s, "\r"s, "\n"s);
  Terminal tty(plain);
  tty.network.set_piece_size(GENERATE(1U, 100U));
  tty.type(agree_to_echo);
  CHECK(tty.type("one" + enter + enter + "two" + enter) == "one\r\n\r\ntwo\r\n");
  CHECK(tty.read_text() == "one\r\x13");
  CHECK(tty.read_text() == "\r\x13");
  CHECK(tty.read_text() == "two\r\x13");
  CHECK(tty.read().empty());
}

TEST_CASE("known fault 12: backspace, rubout and telnet's erase commands edit the line") {
  Terminal tty(plain);
  tty.type(agree_to_echo);
  CHECK(tty.type("\bab\b") == "ab\b \b");
  CHECK(tty.read().empty());
  tty.type("c\x7Fx\xFF\xF7z\r");
  CHECK(tty.read_text() == "az\r\x13");
  tty.type("gone\x15too\xFF\xF8kept\r");
  CHECK(tty.read_text() == "kept\r\x13");
}

TEST_CASE("known fault 12: break, interrupt and Ctrl-C each give a break and drop what was typed") {
  Terminal tty(plain);
  const std::string key = GENERATE("\xFF\xF3"s, "\xFF\xF4"s, "\x03"s);
  tty.type("half" + key + "new\r");
  CHECK(tty.wire.breaks == 1);
  CHECK(tty.read_text() == "new\r\x13");
}

TEST_CASE("a TTY echoes only for a client that has agreed to it") {
  Terminal tty(plain);
  CHECK(tty.offer == "FFFB01FFFB03");
  CHECK(tty.type("netcat\n").empty());
  CHECK(tty.read_text() == "netcat\r\x13");

  Terminal silent(TtySettings{.keyboard = {.echo = false}});
  CHECK(silent.offer.empty());
  CHECK(silent.type("\xFF\xFD\x01x") == "\xFF\xFC\x01");
}

TEST_CASE("a TTY sends the parity, case and line end that it is set to") {
  using enum TtySettings::Parity;
  const auto [parity, sent] = GENERATE(table<TtySettings::Parity, std::string>(
      {{even, "41C38D0A"}, {odd, "C1430D8A"}, {mark, "C1C38D8A"}, {space, "41430D0A"}}));
  Terminal tty(TtySettings{{.upper_case = true}, parity, {0x0D, 0x0A}});
  tty.type("ac\r");
  CHECK(to_hex(tty.read()) == sent);
}

TEST_CASE("a line control character goes at once, with the text before it") {
  Terminal tty(plain);
  tty.type("bye\x04");
  CHECK(tty.read_text() == "bye\x04");
}

TEST_CASE("a TTY prints without parity, idles or line controls, and a lone CR as CR NUL") {
  Terminal tty(plain);
  CHECK(tty.write("C8 69 8D FF 00 0A 11 93 41 8D 42") == "Hi\r\nA\r\0B"s);
}

TEST_CASE("a key that the terminal lacks, or one too many, rings the bell") {
  Terminal tty(plain);
  tty.type(agree_to_echo);
  CHECK(tty.type("\xC3\xA9") == "\a\a");
  const std::string longest(LineEditor::max_line, 'x');
  CHECK(tty.type(longest + "y\r") == longest + "\a\r\n");
  CHECK(tty.read_text() == longest + "\r\x13");
}

TEST_CASE("type-ahead beyond the limit waits in the socket, and none of it is lost") {
  Terminal tty(plain);
  const std::string filler(500, '.');
  constexpr int lines = 400;
  for (int i = 0; i < lines; ++i) tty.type(std::to_string(i) + filler + "\n");
  CHECK(tty.client->backlog() > 0);
  for (int i = 0; i < lines; ++i) REQUIRE(tty.read_text() == std::to_string(i) + filler + "\r\x13");
}

TEST_CASE("a client that does not read holds up the transmitter until it does") {
  Terminal tty(plain);
  tty.client->stall(true);
  const std::size_t size = SocketStation::high_water + 2 * MemoryNetwork::window;
  tty.station->receive(Bytes(size, 'A'));
  CHECK(tty.wire.congested);
  tty.client->stall(false);
  CHECK(tty.screen().size() == size);
  CHECK_FALSE(tty.wire.congested);
}

TEST_CASE("a million breaks in a row are one, and the line typed after them arrives") {
  StationBench bench;
  Line line({}, GENERATE(true, false) ? make_tty(bench.listening()) : make_2741(bench.listening()));
  Peer client(bench.network, bench.port);
  const Bytes control_c(SymbolQueue::capacity / 16, 0x03);
  for (int i = 0; i < 16; ++i) {
    client.send(control_c);
    bench.run();
  }
  client.send("a\r" + break_key + break_key);
  bench.run();
  REQUIRE(line.backlog() > 0);
  CHECK(line.receive() == Symbol::space());
  while (line.backlog() > 0) REQUIRE(line.receive().kind == Symbol::Kind::byte);
  CHECK(line.receive() == Symbol::space());
  CHECK(line.input().empty());
}

TEST_CASE("a client that types on and never reads its echo is cut off, and the log says why") {
  Terminal tty(plain);
  tty.type(agree_to_echo);
  tty.client->stall(true);
  const std::string keys(net::Connection::max_backlog / 2, 'x');
  for (int i = 0; i < 3; ++i) tty.type(keys);
  CHECK_FALSE(tty.wire.connected);
  CHECK_FALSE(tty.wire.congested);
  CHECK_THAT(tty.log.back(), Catch::StartsWith("FEP501I") && Catch::Contains("bytes unread"));
}

TEST_CASE("a second client is told that the line is in use, and gets it once the first has left") {
  Terminal tty(plain);
  Peer second(tty.network, tty.port);
  tty.type("one\rtwo\rthr");
  CHECK(second.take_text() == "This line is in use.\r\n");
  CHECK(second.closed());
  CHECK(tty.station->sessions().size() == 1);

  tty.client->close();
  tty.run();
  CHECK_FALSE(tty.wire.connected);
  tty.wire.take();
  tty.client.emplace(tty.network, tty.port);
  tty.type("new\r");
  CHECK(tty.wire.connected);
  CHECK(tty.read_text() == "new\r\x13");

  tty.station->hang_up();
  tty.run();
  CHECK(tty.client->closed());
  CHECK_FALSE(tty.wire.connected);
}

// In the PDF: circle D 34, circle C 7C, new line 6D, upper shift 1C, lower shift 1F.

TEST_CASE("a 2741 opens its turn with its first line, and whenever the host closes its own") {
  Terminal terminal(Ibm2741Settings{});
  CHECK(terminal.read().empty());
  terminal.type("aB1\r");
  CHECK(to_hex(terminal.read()) == "34231C131F206D7C");
  CHECK(terminal.write("34 1C 07 1F 67 34 6D 3D 3D") == "Hi#\r\n");
  CHECK(terminal.read().empty());
  terminal.write("7C 7C");
  CHECK(to_hex(terminal.read()) == "34");
}

TEST_CASE("a 2741 that is written to before it is read sends one circle D") {
  Terminal terminal(Ibm2741Settings{});
  terminal.write("34 23 7C");
  terminal.type("a\rb\r");
  CHECK(to_hex(terminal.read()) == "34236D7C");
  terminal.write("34 23 7C");
  CHECK(to_hex(terminal.read()) == "34136D7C");
  CHECK(terminal.read().empty());
}

TEST_CASE("a 2741 prints each character that it types, in either code") {
  using enum Ibm2741Settings::Code;
  const auto [code, lacking, letter_a] = GENERATE(table<Ibm2741Settings::Code, std::string, u8>(
      {{ebcd, "\\]`{}~", 0x23}, {correspondence, "<>\\`{|}~", 0x79}}));
  Terminal terminal(Ibm2741Settings{.code = code});
  std::string all;
  std::string typeable;
  for (char each = ' '; each <= '~'; ++each) {
    all += each;
    if (lacking.find(each) == std::string::npos) typeable += each;
  }
  terminal.type("a" + all + "\r");
  const Bytes sent = terminal.read();
  CHECK(sent.at(1) == letter_a);
  CHECK(terminal.write(to_hex(sent)) == "a" + typeable + "\r\n");
}

TEST_CASE("a 2741's attention key ends its own turn, and is a break in the host's") {
  Terminal terminal(Ibm2741Settings{});
  terminal.write("7C");
  terminal.read();
  terminal.type("a" + break_key);
  CHECK(to_hex(terminal.read()) == "237C");
  CHECK(terminal.wire.breaks == 0);
  terminal.write("34 23");
  terminal.type(break_key);
  CHECK(terminal.wire.breaks == 1);
}

TEST_CASE("a 2741 does not echo between bypass and restore") {
  Terminal terminal(Ibm2741Settings{});
  terminal.type(agree_to_echo);
  terminal.write("34 0E 7C");
  CHECK(terminal.type("secret\r") == "\r\n");
  terminal.write("34 0D 7C");
  CHECK(terminal.type("open") == "open");
}

}  // namespace
}  // namespace fep::test
