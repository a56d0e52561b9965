// The scanners, register by register, where IBM's programs do not reach or would not notice.
#include <catch2/catch.hpp>
#include <random>

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "scanner/line/bits.hpp"
#include "tests/scanner/scanner_rig.hpp"
#include "tests/scanner/scripted_station.hpp"

using namespace fep;
using namespace fep::scanner;
using namespace fep::test;
using namespace std::chrono_literals;

namespace {

/// Input X'44'.
constexpr u16 stop_bit_error = 0x8000, service = 0x4000, modem_check = 0x1000, carrier = 0x0800,
              flag = 0x0400, pad = 0x0100;
constexpr u16 end_of_message = flag;
constexpr u8 wrap = 0x40;

/// One enabled line at 020.
struct OneLine : ScannerRig {
  explicit OneLine(Protocol protocol, LineOptions options = {.address = 0x20},
                   Type type = Type::type2, const emu::Model& model = bits18)
      : ScannerRig({type}, model), station(protocol), line(scanners.add_line(options, station)) {
    set_mode(0x20);
  }

  /// Starts a Type 2 transmission, and sends each of these values of Output X'44'.
  void transmit(u8 lcd, const std::vector<u16>& characters, u16 address = 0x20) {
    set_state(address, u32{lcd} << 4 | 8);
    for (const u16 character : characters) {
      output(0x44, 0xF400 | character);
      REQUIRE(interrupt() == address);
    }
    output(0x44, 0xF400 | characters.back());
  }

  ScriptedStation station;
  Line& line;
};

}  // namespace

TEST_CASE("four Type 2 scanners have 352 addresses, and the other types their own") {
  std::size_t count = 0;
  for (int frame = 0; frame < max_scanners; ++frame) count += addresses(Type::type2, frame).size();
  CHECK(count == 352);
  CHECK(addresses(Type::type2, 3).back() == 0x1FF);
  CHECK(addresses(Type::type3, 0).back() == 0x04F);
  CHECK(addresses(Type::type3, 1).back() == 0x0DF);
  CHECK(addresses(Type::type3hs, 1) == std::vector<u16>{0x0A0, 0x0A2});
  CHECK(addresses(Type::type1, 0).back() == 0x03F);
}

TEST_CASE("scanners and lines that cannot be installed are refused with the cause") {
  using Catch::Contains;
  BareMachine bare;
  CHECK_THROWS_WITH(Scanners(bare.machine, std::vector(5, Type::type2)), Contains("at most 4"));
  CHECK_THROWS_WITH(Scanners(bare.machine, {Type::type1, Type::type2}), Contains("only scanner"));

  ScriptedStation sdlc(Protocol::sdlc);
  ScriptedStation tty(Protocol::start_stop);
  Scanners scanners(bare.machine, {Type::type3});
  const Line& line = scanners.add_line({.address = 0x20, .receive_address = 0x21}, sdlc);
  CHECK(scanners.find(0x21) == &line);
  CHECK_THROWS_WITH(scanners.add_line({.address = 0x21}, sdlc), Contains("021 is used twice"));
  CHECK_THROWS_WITH(scanners.add_line({.address = 0x50}, sdlc), Contains("no scanner has"));
  CHECK_THROWS_WITH(scanners.add_line({.address = 0x22}, tty), Contains("start-stop"));
  CHECK_THROWS_WITH(scanners.add_line({.address = 0x22, .autocall = {{0x23}}}, sdlc),
                    Contains("switched"));
  CHECK(scanners.lines().size() == 1);
}

TEST_CASE("a scanner that is not installed refuses its registers, and a probe goes unreported") {
  ScannerRig rig({Type::type2});
  rig.select(0xA0);
  CHECK_FALSE(rig.ccu.output(0x43, 0x4002));
  CHECK(rig.messages.empty());
  CHECK_FALSE(rig.ccu.output(0x45, 0x01));
  CHECK_FALSE(rig.ccu.input(0x44));
  CHECK(rig.messages == std::vector<std::string>{
                            "FEP300W the program uses scanner 2, which the configuration lacks"});
}

TEST_CASE("lines that wait for level 2 are taken by priority, each once") {
  ScannerRig rig({Type::type2, Type::type3});
  rig.output(0x7E, bit(1, 2));
  const std::vector<std::pair<u16, u32>> lines{{0x20, 0}, {0x21, 0}, {0xA0, 2}, {0x22, 3}};
  for (const auto& [line, priority] : lines) {
    rig.set_state(line, 0x01);
    rig.output(0x47, priority);
  }
  rig.machine.run_for(1ms);
  rig.output(0x7F, bit(1, 2));
  std::vector<u16> order;
  while (const auto line = rig.interrupt()) order.push_back(*line);
  CHECK(order == std::vector<u16>{0x20, 0x22, 0xA0, 0x21});
}

TEST_CASE("a disabled scanner or LIB does not interrupt, and disabling a scanner drops its lines") {
  OneLine rig(Protocol::sdlc);
  rig.output(0x43, 0x8100);
  rig.set_state(0x20, 0x02);
  CHECK_FALSE(rig.interrupt());
  rig.output(0x43, 0x4100);
  CHECK(rig.interrupt() == 0x20);
  CHECK(rig.line.leads().dtr);
  SECTION("by the program") { rig.output(0x43, 0x8002); }
  SECTION("by a reset") { rig.machine.bus().reset(); }
  CHECK_FALSE(rig.line.leads().dtr);
  rig.set_state(0x20, 0x01);
  CHECK_FALSE(rig.interrupt());
}

TEST_CASE("the display register shows the leads of the line that asked for it") {
  OneLine rig(Protocol::bsc);
  rig.output(0x43, 0xA000);
  rig.select(0x21);
  CHECK(rig.input(0x46) == 0x3800);
  rig.station.wire->set_connected(false);
  CHECK(rig.input(0x46) == 0x0800);
}

TEST_CASE("a Type 2 tells an SDLC flag from the data 7E, and drops a frame that is aborted") {
  OneLine rig(Protocol::sdlc);
  std::vector<Bytes> tapped;
  rig.line.set_tap(
      [&](Direction, ByteView bytes) { tapped.emplace_back(bytes.begin(), bytes.end()); });
  rig.transmit(
      9, {pad | 0x7E, 0xC1, 0x55, pad | 0xFF, 0x66, pad | 0x7E, 0xC1, 0x7E, 0xFF, pad | 0x7E});
  CHECK(rig.line.leads().cts);
  rig.output(0x45, 0x9D);
  CHECK_FALSE(rig.interrupt());
  CHECK(rig.station.pieces == std::vector<Bytes>{from_hex("C1 7E FF")});
  CHECK(tapped == rig.station.pieces);
  CHECK(rig.station.turns == 1);
  CHECK(rig.line.traffic().messages_sent == 1);
  rig.output(0x45, 0x9C);
  CHECK(rig.interrupt() == 0x20);
  CHECK(rig.pcf(0x20) == 5);
  CHECK_FALSE(rig.line.leads().rts);
}

TEST_CASE("a line aborts a frame past its limit, and keeps no input past its capacity") {
  ScriptedStation station(Protocol::sdlc);
  Line line({}, station);
  for (const std::size_t size : {Line::max_frame + 1, Line::max_frame}) {
    line.transmit(Symbol::flag());
    for (std::size_t n = 0; n < size; ++n) line.transmit(Symbol::of(0x40));
    line.transmit(Symbol::flag());
  }
  REQUIRE(station.pieces.size() == 1);
  CHECK(station.pieces[0].size() == Line::max_frame);

  line.set_dtr(true);
  station.say(Bytes(SymbolQueue::capacity + 1));
  CHECK(line.backlog() == SymbolQueue::capacity - 1);  // The opening flag counts too.
}

TEST_CASE("a Type 2 gives the next character only when the last has been served") {
  OneLine rig(Protocol::sdlc);
  rig.set_state(0x20, 0x85);
  rig.station.say(from_hex("C1 7E"));
  rig.station.say(from_hex("C2"));
  CHECK(rig.serve() == (service | carrier | flag | 0x7E));
  CHECK(rig.interrupt());
  CHECK_FALSE(rig.interrupt());
  CHECK(rig.input(0x44) == (service | carrier | 0xC1));
  rig.output(0x44, service);
  CHECK(rig.serve() == (service | carrier | 0x7E));
  CHECK((rig.serve() & flag) != 0);
  CHECK(rig.station.drains == 0);
  CHECK(rig.serve() == (service | carrier | 0xC2));
  CHECK(rig.station.drains == 1);
}

TEST_CASE("only the receive leg of a duplex pair receives, and it does so while the other sends") {
  OneLine rig(Protocol::sdlc, {.address = 0x20, .receive_address = 0x21});
  rig.station.say(from_hex("C1"));
  rig.transmit(9, {pad | 0x7E});
  rig.output(0x45, 0x85);
  CHECK_FALSE(rig.interrupt());
  rig.set_state(0x21, 0x85);
  CHECK(rig.interrupt() == 0x21);
}

TEST_CASE("a late answer on a half-duplex line is lost when the next transmission starts") {
  OneLine rig(Protocol::sdlc);
  rig.station.say(from_hex("C1 11"));
  rig.transmit(9, {pad | 0x7E});
  CHECK(rig.line.backlog() == 0);
}

TEST_CASE("a leased SDLC line stays ready without its far end, and other lines do not") {
  const Protocol protocol = GENERATE(Protocol::sdlc, Protocol::bsc, Protocol::start_stop);
  OneLine rig(protocol);
  rig.set_state(0x20, protocol == Protocol::sdlc ? 0x85 : protocol == Protocol::bsc ? 0xC5 : 0x77);
  rig.station.wire->set_connected(false);
  CHECK_FALSE(rig.line.leads().carrier);
  if (protocol == Protocol::sdlc) {
    CHECK_FALSE(rig.interrupt());
    return;
  }
  CHECK(byte0(rig.serve()) == byte0(modem_check));
  const emu::Time first = rig.machine.clock().now();
  CHECK(byte0(rig.serve()) == byte0(modem_check));
  CHECK(rig.machine.clock().now() - first >= 100ms);
}

TEST_CASE("what a caller typed arrives before the modem check, and a new caller does not undo it") {
  OneLine rig(Protocol::start_stop, {.address = 0x20, .switched = true});
  rig.set_state(0x20, 0x77);
  rig.station.say(from_hex("C1 C2"));
  rig.station.wire->set_connected(false);
  CHECK(rig.serve() == (service | 0xC1));
  CHECK(rig.serve() == (service | 0xC2));
  rig.station.wire->set_connected(true);
  CHECK((rig.serve() & modem_check) != 0);

  rig.set_state(0x20, 0x7F);
  rig.serve();
  CHECK(rig.station.hang_ups == 0);
  CHECK(rig.line.leads().ring);
  rig.set_state(0x20, 0x73);
  CHECK(rig.interrupt() == 0x20);
}

TEST_CASE("each start-stop format carries its own number of bits") {
  const auto [lcd, all_ones] = GENERATE(
      table<u8, u8>({{0, 0x3F}, {1, 0x3F}, {2, 0x1F}, {4, 0x7F}, {5, 0x7F}, {6, 0xFF}, {7, 0xFF}}));
  OneLine rig(Protocol::start_stop, {.address = 0x20}, Type::type2, lcd == 1 ? amdahl : bits18);
  rig.transmit(lcd, {pad | 0xFF, 0xFF});
  rig.output(0x45, u32{lcd} << 4 | 0xB);
  rig.serve();
  CHECK(rig.station.take() == Bytes{all_ones});
  CHECK(rig.pcf(0x20) == 7);
  rig.station.say(Bytes{0xFF});
  CHECK(byte1(rig.serve()) == all_ones);
}

TEST_CASE("a break shows on three characters of a start-stop transmission, and type-ahead stays") {
  OneLine rig(Protocol::start_stop);
  rig.transmit(7, {0xC1});
  rig.station.say(Bytes{0xC2});
  rig.station.wire->send_break();
  for (const u16 cause : {stop_bit_error, stop_bit_error, stop_bit_error, service}) {
    CHECK((rig.serve() & (stop_bit_error | service)) == cause);
  }
  CHECK(rig.line.backlog() == 1);
}

TEST_CASE("endless fill slows to 100 characters a second, and text that looks like it does not") {
  const auto [protocol, lcd, opening, fill, slows] =
      GENERATE(table<Protocol, u8, std::vector<u16>, std::vector<u16>, bool>({
          {Protocol::sdlc, 9, {pad | 0x7E}, {pad | 0x7E}, true},
          {Protocol::sdlc, 9, {pad | 0x7E}, {0x7E}, false},
          {Protocol::sdlc, 0xC, {0x00}, {0x00}, true},
          {Protocol::start_stop, 7, {0xC1}, {pad | 0xFF}, true},
          {Protocol::start_stop, 7, {0xC1}, {0xFF}, false},
          {Protocol::bsc, 0xC, {0x55}, {0x32}, true},
          {Protocol::bsc, 0xC, {0x32, 0x32, 0x10, 0x02}, {0x10, 0x32}, true},
          {Protocol::bsc, 0xC, {0x32, 0x32, 0x10, 0x02}, {0x32}, false},
      }));
  OneLine rig(protocol);
  std::vector<u16> characters = opening;
  for (int n = 0; n < 116; ++n) characters.insert(characters.end(), fill.begin(), fill.end());
  const emu::Time start = rig.machine.clock().now();
  rig.transmit(lcd, characters);
  const emu::Time taken = rig.machine.clock().now() - start;
  CHECK((slows ? taken >= 950ms && taken < 1050ms : taken < 10ms));
  CHECK(rig.messages.empty());
}

TEST_CASE("a BSC receiver waits inside a block, and reads a resting line slowly after it") {
  OneLine rig(Protocol::bsc);
  rig.set_state(0x20, 0xC5);
  rig.station.wire->send(from_hex("55 32 32 02"));
  CHECK(byte1(rig.serve()) == 0x32);
  CHECK(byte1(rig.serve()) == 0x02);
  CHECK_FALSE(rig.interrupt());
  rig.station.wire->end_transmission();
  const emu::Time start = rig.machine.clock().now();
  for (int n = 0; n < 104; ++n) REQUIRE(byte1(rig.serve()) == 0xFF);
  CHECK(rig.machine.clock().now() - start >= 1s);
}

TEST_CASE("a paced Teletype line sends ten characters a second, each as it goes") {
  OneLine rig(Protocol::start_stop, {.address = 0x20, .speed = 110});
  const emu::Time start = rig.machine.clock().now();
  rig.transmit(7, std::vector<u16>(21, 0xC1));
  CHECK(std::chrono::round<std::chrono::milliseconds>(rig.machine.clock().now() - start) == 2s);
  CHECK(rig.station.pieces.size() == 21);
}

TEST_CASE("a congested station stops the transmitter until it is clear") {
  OneLine rig(Protocol::start_stop);
  rig.transmit(7, {0xC1});
  rig.station.wire->set_congested(true);
  CHECK_FALSE(rig.interrupt());
  rig.station.wire->set_congested(false);
  CHECK(rig.interrupt());
}

TEST_CASE("a program that speaks another protocol than the device is reported once") {
  OneLine rig(Protocol::sdlc);
  rig.transmit(0xC, {0x32, 0x32, 0x2D});
  CHECK(rig.station.pieces.empty());
  CHECK(rig.messages ==
        std::vector<std::string>{
            "FEP303W the program sends BSC on line 020, but its device speaks SDLC"});
}

TEST_CASE("in a diagnostic wrap the other wrapped lines receive, and the station does not") {
  const bool local_loop = GENERATE(false, true);
  OneLine rig(Protocol::start_stop, {.address = 0x20}, Type::type2, local_loop ? amdahl : bits18);
  for (const u16 line : {u16{0x20}, u16{0x30}}) {
    rig.set_mode(line, local_loop ? 0 : wrap);
    if (local_loop) rig.output(0x48, bit(0, 5));
  }
  rig.transmit(7, {0xC1, 0xC2});
  rig.set_state(0x20, 0x70);
  rig.set_state(0x30, 0x77);
  CHECK(rig.serve() == (service | carrier | 0xC1));
  CHECK(rig.serve() == (service | carrier | 0xC2));
  CHECK(rig.station.pieces.empty());
  CHECK(rig.messages.empty());
}

TEST_CASE("a 4705 has a SYN of the program's choice, PCF E and a way to ignore the modem") {
  OneLine rig(Protocol::bsc, {.address = 0x20}, Type::type2, amdahl);
  rig.output(0x48, bit(0, 1) | bit(0, 7) | 0x3A << 2 | 3);
  rig.set_state(0x20, 0xE5);
  rig.station.wire->send(from_hex("32 3A C5"));
  CHECK(byte1(rig.serve()) == 0x05);

  rig.station.wire->set_connected(false);
  rig.output(0x47, bit(1, 3));
  rig.transmit(0xE, {0x3A});
  rig.output(0x45, 0xEE);
  CHECK((rig.serve() & service) != 0);
  CHECK_FALSE(rig.interrupt());
  CHECK(rig.pcf(0x20) == 0xE);
  CHECK(rig.line.leads().rts);
  CHECK(rig.station.take() == Bytes{0x3A});
}

TEST_CASE("an autocall unit waits for the rest of a number, and calls at the end-of-number digit") {
  ScannerRig rig({Type::type2});
  ScriptedStation station(Protocol::bsc, false);
  rig.scanners.add_line(
      {.address = 0x20, .switched = true, .autocall = {{0x21, {{"123", "host:1"}}}}}, station);
  rig.set_state(0x21, 0x34);
  for (const u32 digit : {1U, 2U, 0xDU, 3U, 0xCU}) {
    REQUIRE(rig.interrupt() == 0x21);
    CHECK(byte1(rig.input(0x45)) == 0xF8);
    if (digit == 3) rig.machine.run_for(5s);
    CHECK(station.dialled.empty());
    rig.output(0x44, service | digit);
    rig.output(0x46, 0);
    rig.output(0x45, 0x38);
  }
  CHECK_FALSE(rig.interrupt());
  CHECK(station.dialled == std::vector<std::string>{"host:1"});
  SECTION("the call is answered") {
    station.wire->set_connected(true);
    rig.serve();
    CHECK(byte1(rig.input(0x45)) == 0xF2);
  }
  SECTION("the program gives up") {
    rig.output(0x45, 0x3F);
    rig.serve();
    CHECK(station.hang_ups == 1);
  }
}

TEST_CASE("a Type 3 sends a frame from chained buffers above 64K, with a true FCS") {
  OneLine rig(Protocol::sdlc, {.address = 0x20}, Type::type3);
  rig.put(0x1FFFE, {0x7E01, 0x0203});
  rig.output(0x45, 0x8098);
  rig.output(0x4D, 0xC110);
  rig.output(0x4F, 0x0001);
  rig.output(0x49, 0xFFFE);
  rig.output(0x48, 0x1603);
  CHECK((rig.serve() & (service | end_of_message)) == service);
  CHECK(rig.input(0x48) >> 12 == 2);
  rig.output(0x48, 0x2401);
  CHECK((rig.serve() & (service | end_of_message)) == (service | end_of_message));
  CHECK(rig.station.pieces == std::vector<Bytes>{with_fcs(from_hex("C1 10 7E 01 02 03"))});
  CHECK(rig.pcf(0x20) == 5);
}

TEST_CASE("a Type 3 reports a bad FCS and a short frame, and a steal past storage is a check") {
  OneLine rig(Protocol::sdlc, {.address = 0x20}, Type::type3, bits16);
  const auto receive = [&](std::string_view frame, u32 control) {
    rig.output(0x4F, 0x5B00);
    rig.output(0x49, 0x2000);
    rig.output(0x48, control);
    rig.station.say(from_hex(frame));
  };
  rig.output(0x45, 0x8095);
  receive("C1 11 3D DC", 0x0402);
  CHECK((rig.serve() & (service | end_of_message)) == end_of_message);
  CHECK(rig.input(0x4F) == 0x9000);
  CHECK(rig.halfword_at(0x2000) == 0xC111);
  receive("C1 11", 0x0402);
  rig.serve();
  CHECK(rig.input(0x4F) == 0x8100);
  receive("C1 11 3D DD", 0x3402);
  rig.machine.clock().run_alone_for(1ms);
  CHECK(rig.machine.bus().level1_requests() == emu::in76::scanner(0));
  CHECK(rig.input(0x43) != 0);
}

TEST_CASE("a Type 3 frames BSC as the program orders") {
  const auto [order, data, unchecked] = GENERATE(table<u8, std::string, std::string>({
      {0x0C, "", "10 70"},
      {0x1A, "", "10 7C"},
      {0x1E, "", "10 6B"},
      {0x9C, "", "10 37"},
      {0x26, "", "02 2D"},
      {0x1D, "C1 C2", "C1 C2 10 61"},
      {0x3C, "C1 1F 00 C2", "02 C1 1F C2 26"},
      {0x52, "10 03", "10 02 10 10 03 10 03"},
      {0x46, "C1", "10 02 C1 10 2D"},
      {0x72, "C1 02 C2", "01 C1 02 C2 03"},
  }));
  OneLine rig(Protocol::bsc, {.address = 0x20}, Type::type3);
  const Bytes text = from_hex(data);
  std::ranges::copy(text, rig.machine.storage().bytes().begin() + 0x2000);
  rig.output(0x4F, order);
  rig.output(0x49, 0x2000);
  rig.output(0x48, 0x0400 | static_cast<u32>(text.size()));
  rig.output(0x45, 0x80C8);
  rig.serve();
  Bytes expected;
  bsc::Framer framer;
  for (const u8 byte : from_hex(unchecked)) framer.put(byte, expected);
  CHECK(to_hex(rig.station.take()) == to_hex(expected));
}

TEST_CASE("a Type 3 stores only the text of a BSC message, and reports its framing") {
  const auto [unchecked, status, stored] = GENERATE(table<std::string, int, std::string>({
      {"10 61", 0x0C, ""},
      {"10 70", 0x1C, ""},
      {"10 37", 0x88, ""},
      {"C1 2D", 0x07, "C1"},
      {"01 C1 02 C2 26", 0x74, "C102C2"},
      {"02 C1 1F", 0x22, "C11F"},
      {"10 02 10 10 03 10 03", 0x52, "1003"},
      {"02 C1", 0x20, "C1"},
  }));
  OneLine rig(Protocol::bsc, {.address = 0x20}, Type::type3);
  rig.output(0x49, 0x2000);
  rig.output(0x48, 0x0410);
  rig.output(0x45, 0x80C5);
  Bytes bytes;
  bsc::Framer framer;
  for (const u8 byte : from_hex(unchecked)) framer.put(byte, bytes);
  rig.station.wire->send(bytes);
  CHECK((rig.serve() & end_of_message) != 0);
  CHECK(rig.input(0x4F) == (0x8000 | status));
  CHECK(to_hex(rig.machine.storage().bytes().subspan(0x2000, 0x10U - byte1(rig.input(0x48)))) ==
        stored);
}

TEST_CASE("any symbols survive being made into bits and back") {
  const Protocol protocol = GENERATE(Protocol::sdlc, Protocol::bsc, Protocol::start_stop);
  const bool nrzi = protocol == Protocol::sdlc && GENERATE(false, true);
  std::mt19937 random(3705);
  std::vector<Symbol> sent(2, protocol == Protocol::sdlc ? Symbol::flag() : Symbol::of(0x32));
  for (int n = 0; n < 2000; ++n) {
    const std::array choices{Symbol::of(static_cast<u8>(random())), Symbol::of(0xFF),
                             Symbol::of(0x7E), sent.front()};
    sent.push_back(choices.at(random() % choices.size()));
  }
  BitEncoder encoder(protocol, 8);
  BitDecoder decoder(protocol, 8);
  std::vector<Symbol> got;
  for (const Symbol symbol : sent) {
    for (encoder.load(symbol); !encoder.empty();) {
      const auto [found, count] = decoder.put(encoder.take(nrzi));
      got.insert(got.end(), static_cast<std::size_t>(count), found);
    }
  }
  if (protocol == Protocol::sdlc) sent.insert(sent.begin(), Symbol::flag());
  CHECK(got == sent);
  CHECK(decoder.nrzi() == nrzi);
}

TEST_CASE("random register values and line events neither crash nor hang a scanner") {
  const Type type = GENERATE(Type::type1, Type::type2, Type::type3);
  std::mt19937 random(static_cast<u32>(type));
  BareMachine bare(amdahl);
  Scanners scanners(bare.machine, {type});
  std::array stations{ScriptedStation(Protocol::sdlc), ScriptedStation(Protocol::bsc),
                      ScriptedStation(type == Type::type3 ? Protocol::bsc : Protocol::start_stop)};
  scanners.add_line({.address = 0x20, .receive_address = 0x21}, stations[0]);
  scanners.add_line({.address = 0x22, .switched = true, .autocall = {{0x23, {{"1", "a:1"}}}}},
                    stations[1]);
  scanners.add_line({.address = 0x24, .speed = 9600}, stations[2]);
  bare.go_to_level(2);
  const u8 enable = type == Type::type1 ? 0x45 : 0x43;
  for (int n = 0; n < 30'000; ++n) {
    const u32 line = 0x20 + static_cast<u32>(random() % 6);
    const auto address = static_cast<u8>(0x42 + random() % 14);
    const auto value = static_cast<u32>(random() % 0x10000);
    bare.ccu.input(0x40);
    bare.ccu.output(type == Type::type1 ? 0x47 : 0x40,
                    0x800 + line * (type == Type::type1 ? 16 : 2));
    if (address != enable || n % 64 == 0) bare.ccu.output(address, value);
    bare.ccu.input(address);
    bare.ccu.output(enable, type == Type::type1 ? 0x4000 : 0x41FA);
    bare.ccu.output(0x44, type == Type::type1 ? 0x0008 : 0xF400 | value);
    if (n % 4 == 0) bare.ccu.output(0x41, 0);
    ScriptedStation& station = stations.at(random() % stations.size());
    if (n % 8 == 0)
      station.say(Bytes{0x32, 0x32, byte0(value) % 4 == 0 ? u8{2} : u8{0x10}, byte1(value)});
    if (n % 97 == 0) station.wire->set_connected(value % 4 != 0);
    for (const auto& each : scanners.lines()) each->set_dtr(true);
    bare.machine.clock().run_alone_for(3ms);
  }
  CHECK(std::ranges::any_of(stations, [](const auto& station) { return station.drains > 0; }));
  bare.machine.bus().reset();
  CHECK(bare.machine.bus().service_requests() == 0);
}
