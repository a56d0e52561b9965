#include <catch2/catch.hpp>

#include <random>
#include <set>

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "scanner/station/poll_brake.hpp"
#include "scanner/station/socket_framing.hpp"
#include "scanner/station/socket_station.hpp"
#include "tests/scanner/station_bench.hpp"

namespace fep::test {
namespace {

using namespace scanner;
using namespace std::chrono_literals;
using bsc::End;
using bsc::Message;

struct RawBench : StationBench {
  explicit RawBench(const RawSdlcSettings& settings) {
    begin(make_raw_sdlc(listening(), settings));
  }
  explicit RawBench(const RawBscSettings& settings) { begin(make_raw_bsc(listening(), settings)); }

  void begin(std::unique_ptr<Station> made) {
    install(std::move(made));
    partner.emplace(network, port);
    run();
  }
  Bytes transmit(ByteView bytes) {
    station->receive(bytes);
    station->transmission_ended();
    run();
    return partner->take();
  }
  std::string transmit(std::string_view hex) { return to_hex(transmit(from_hex(hex))); }
  std::string arrive(std::string_view hex) {
    partner->send(from_hex(hex));
    return to_hex(read());
  }

  std::optional<Peer> partner;
};

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  std::size_t below(std::size_t limit) { return engine_() % limit; }

  /// Random bytes, with the awkward sequences mixed in thickly.
  Bytes data(const std::vector<std::string_view>& awkward) {
    Bytes bytes;
    for (std::size_t count = below(40); count > 0; --count) {
      if (below(3) == 0) append(bytes, from_hex(awkward[below(awkward.size())]));
      bytes.push_back(static_cast<u8>(below(256)));
    }
    return bytes;
  }

  /// Sends the bytes in one read, one at a time, or in pieces of any size.
  void deliver(RawBench& bench, ByteView bytes, int way) {
    while (!bytes.empty()) {
      const std::size_t wanted = way == 0 ? bytes.size() : way == 1 ? 1 : 1 + below(50);
      const std::size_t size = std::min(wanted, bytes.size());
      bench.partner->send(bytes.first(size));
      bench.run(1us);
      bytes = bytes.subspan(size);
    }
    bench.run();
  }

 private:
  std::mt19937 engine_;
};

TEST_CASE("BSC blocks are built with the checks of EBCDIC and ASCII") {
  const auto built = [](const Message& message, bsc::Code code = bsc::Code::ebcdic) {
    return to_hex(bsc::build(message, code));
  };
  CHECK(built({.end = End::etx, .text = from_hex("C1C2C3")}) == "323202C1C2C3038CF1FF");
  CHECK(built({.end = End::etx, .text = from_hex("C1C2C3"), .transparent = true}) ==
        "32321002C1C2C310038CF1FF");
  CHECK(built({.end = End::enq, .leading = from_hex("40407F7F")}) == "323240407F7F2DFF");
  CHECK(built({.end = End::ack1}) == "32321061FF");
  CHECK(built({.end = End::etx, .text = from_hex("C1C2")}, bsc::Code::ascii) == "161602C1C28380FF");
  CHECK(built({.end = End::ack0}, bsc::Code::ascii) == "161610B0FF");
}

TEST_CASE("the BSC parser skips pads and idle SYNs, and notices a wrong check") {
  bsc::Parser parser;
  const Message abc{.end = End::etx, .text = from_hex("C1C2C3")};
  CHECK(parser.feed(from_hex("AAAA 323232 02 C1 3232 C2C3 03 8CF1 FFFF")) == std::vector{abc});
  CHECK_FALSE(parser.feed(from_hex("3232 1002 C1 1032 C2C3 1003 8CF1 FF")).at(0).damaged);
  CHECK(parser.feed(from_hex("3232 02 C1C2C3 03 8CF0 FF")).at(0).damaged);
  CHECK(parser.feed(from_hex("3232 02 2D FF")).at(0) == Message{.end = End::enq, .text = Bytes{}});

  const auto overlong =
      parser.feed(bsc::build({.end = End::etx, .text = Bytes(bsc::max_message + 1, 0x40)}));
  CHECK(overlong.at(0).damaged);
  CHECK(overlong.at(0).text->size() == bsc::max_message);
}

TEST_CASE("each SDLC framing writes a frame as its partners expect") {
  CHECK(RawBench(RawSdlcSettings{}).transmit("C1 93 27 7A") == "7EC193277A7E");
  CHECK(RawBench(RawSdlcSettings{}).transmit("C1 10 7E 7D 11 22") == "7EC1107D5E7D5D11227E");
  RawBench peer(RawSdlcSettings{SdlcFraming::i3705});
  CHECK(peer.transmit("C1 93 27 7A") == "7EC193470F7E");
  CHECK(peer.arrive("AA 7E C1 11 47 0F 7E") == "C1113DDD");
}

TEST_CASE("known faults 6 and 7: SDLC frames survive any content and any cutting into reads") {
  const auto framing = GENERATE(SdlcFraming::hdlc, SdlcFraming::i3705);
  const int way = GENERATE(0, 1, 2);
  Dice dice(GENERATE(range(1U, 6U)));
  RawBench bench(RawSdlcSettings{framing});
  std::vector<Bytes> frames;
  Bytes socket;
  while (frames.size() < 30) {
    Bytes frame{0xC1, static_cast<u8>(dice.below(256))};
    append(frame, dice.data({"7E", "7E7E", "7D", "7D5E", "470F", "0F7E", "FF"}));
    if (framing == SdlcFraming::hdlc) append(frame, from_hex("470F7E"));
    if (!can_carry(framing, with_fcs(frame))) continue;
    frames.push_back(with_fcs(frame));
    append(socket, bench.transmit(frames.back()));
  }
  dice.deliver(bench, socket, way);
  CHECK(bench.wire.take() == frames);
}

TEST_CASE(
    "known fault 7: framing i3705 keeps 47 0F 7E in data when what follows shows it is data") {
  RawBench bench(RawSdlcSettings{SdlcFraming::i3705});
  const Bytes frame = with_fcs(from_hex("C1 10 40 470F7E 41"));
  CHECK(bench.arrive(to_hex(bench.transmit(frame))) == to_hex(frame));
  bench.transmit(frame);
  CHECK(bench.messages("FEP511W") == 1);
}

TEST_CASE("framing hdlc passes a wrong FCS on, and drops aborted, short and endless frames") {
  RawBench bench(RawSdlcSettings{});
  CHECK(bench.arrive("1234 7E C1932700 7E") == "C1932700");
  CHECK(bench.arrive("C193277A 7D7E C193 7E 7E").empty());
  bench.partner->send(Bytes(3 * max_socket_frame, 0x40));
  CHECK(bench.arrive("7E C193277A 7E") == "C193277A");
  CHECK(bench.messages("FEP510W") == 1);
}

TEST_CASE("the longest frame passes in either framing, and one a byte longer does not") {
  const auto framing = GENERATE(SdlcFraming::hdlc, SdlcFraming::i3705);
  RawBench bench(RawSdlcSettings{framing});
  for (const std::size_t size : {max_socket_frame, max_socket_frame + 1}) {
    Bytes socket;
    encode_frame(framing, with_fcs(Bytes(size - fcs_size, 0x40)), socket);
    bench.partner->send(socket);
    CHECK(bench.read().size() == (size == max_socket_frame ? size : 0));
  }
  CHECK(bench.messages("FEP510W") == 1);
}

TEST_CASE("framing i3705 sends everything up to the poll in one write") {
  RawBench bench(RawSdlcSettings{SdlcFraming::i3705});
  bench.station->receive(with_fcs(from_hex("C1 00 AB")));
  bench.station->transmission_ended();
  bench.run(1ms);
  CHECK(bench.partner->received().empty());
  CHECK(bench.transmit("C1 11 3D DD") == "7EC100AB470F7E7EC111470F7E");
}

std::vector<Message> random_transmission(Dice& dice, bsc::Code code) {
  constexpr std::array replies{End::enq,  End::eot,  End::nak, End::ack0,
                               End::ack1, End::wack, End::rvi, End::disconnect};
  if (dice.below(3) == 0) return {{replies[dice.below(replies.size())]}};
  const auto graphics = [&] {
    Bytes bytes = dice.data({"FF"});
    for (u8& byte : bytes) byte |= 0x40;
    return bytes;
  };
  std::vector<Message> blocks(1 + dice.below(3));
  for (Message& block : blocks) {
    block.end = End::itb;
    block.transparent = dice.below(2) == 0;
    if (dice.below(4) == 0) block.heading = graphics();
    const bool ebcdic = code == bsc::Code::ebcdic;
    block.text = block.transparent
                     ? dice.data({"10", "1010", "FF", ebcdic ? "1003" : "1083", "1032", "1616"})
                     : graphics();
  }
  blocks.back().end = dice.below(2) == 0 ? End::etx : End::etb;
  return blocks;
}

TEST_CASE("known faults 6 and 7: BSC blocks survive any content and any cutting into reads") {
  const auto framing = GENERATE(BscFraming::line, BscFraming::ibm2703);
  const auto code = GENERATE(bsc::Code::ebcdic, bsc::Code::ascii);
  const int way = GENERATE(0, 1, 2);
  Dice dice(GENERATE(range(1U, 4U)));
  RawBench bench(RawBscSettings{framing, code});
  constexpr int transmissions = 30;
  std::vector<Message> messages;
  Bytes line;
  Bytes socket;
  for (int i = 0; i < transmissions; ++i) {
    const auto blocks = random_transmission(dice, code);
    messages.insert(messages.end(), blocks.begin(), blocks.end());
    append(line, bsc::build(blocks, code));
    append(socket, bench.transmit(bsc::build(blocks, code)));
  }
  dice.deliver(bench, socket, way);
  CHECK(bench.wire.take_bytes() == line);
  CHECK(bench.wire.transmissions == transmissions);
  CHECK(bsc::Parser(code).feed(line) == messages);
}

TEST_CASE("known fault 7: a BSC check byte of any value, FF included, does not cut the block") {
  RawBench bench(RawBscSettings{GENERATE(BscFraming::line, BscFraming::ibm2703)});
  std::set<u8> checks;
  Dice dice(1);
  while (checks.size() < 256) {
    const Bytes text = dice.data({"FF"});
    const Bytes line = bsc::build({.end = End::etx, .text = text, .transparent = true});
    checks.insert(line[line.size() - 3]);
    checks.insert(line[line.size() - 2]);
    REQUIRE(bench.arrive(to_hex(bench.transmit(line))) == to_hex(line));
  }
}

TEST_CASE("each BSC framing writes a block as its partners expect") {
  const std::string_view block = "5555 3232 1002 C1 1010 1032 C2 1003 1234 FFFF";
  CHECK(RawBench(RawBscSettings{}).transmit(block) == "32321002C110101032C210031234FF");
  RawBench hercules(RawBscSettings{BscFraming::ibm2703});
  CHECK(hercules.transmit(block) == "1002C11010C21003");
  CHECK(hercules.transmit("AA 3232 37 FF 3232 4040 7F7F 2D FF") == "3740407F7F2D");
  CHECK(hercules.arrive("3232 2D") == "32322DFF");
  CHECK(hercules.arrive("02 C1C2C3 03") == "323202C1C2C3038CF1FF");
}

TEST_CASE("a BSC block that stops short does not swallow the next") {
  RawBench bench(RawBscSettings{BscFraming::ibm2703});
  CHECK(bench.arrive("1002 C1").empty());
  bench.run(3s);
  CHECK(to_hex(bench.read()) == "32321002C1");
  CHECK(bench.arrive("2D") == "32322DFF");
}

TEST_CASE("a second connection carries i3705's signals, and no other framing takes one") {
  RawBench bench(RawSdlcSettings{SdlcFraming::i3705});
  Peer signals(bench.network, bench.port);
  Peer third(bench.network, bench.port);
  signals.send(from_hex("08"));
  bench.run();
  CHECK(to_hex(signals.take()) == "80");
  CHECK(third.closed());
  bench.partner->close();
  bench.run();
  CHECK(signals.closed());

  RawBench trunk(RawSdlcSettings{});
  Peer second(trunk.network, trunk.port);
  trunk.run();
  CHECK(second.closed());
  CHECK(trunk.messages("FEP502W") == 1);
}

TEST_CASE("a calling line keeps trying, complains once, and calls again when cut off") {
  StationBench bench;
  const bool signals = GENERATE(false, true);
  bench.install(make_raw_sdlc(bench.calling(), {SdlcFraming::i3705, signals}));
  bench.run(10s);
  CHECK(bench.messages("FEP503W") == 1);
  std::vector<std::unique_ptr<net::Connection>> calls;
  const auto listener =
      bench.network.listen(bench.port, [&](auto made) { calls.push_back(std::move(made)); });
  for (int round = 0; round < 2; ++round) {
    CHECK_FALSE(bench.wire.connected);
    bench.run(SocketEnd::redial_pause);
    CHECK(bench.wire.connected);
    CHECK(calls.size() == (signals ? 2U : 1U));
    calls.clear();
    bench.run();
  }
}

TEST_CASE("a dialled call is made once, and the wire is told how it went") {
  StationBench bench;
  bench.install(make_raw_bsc(bench.dialling()));
  CHECK_FALSE(bench.station->dial("no port"));
  bench.wire.connected = true;
  CHECK(bench.station->dial(bench.port.text()));
  bench.run();
  CHECK_FALSE(bench.wire.connected);

  std::unique_ptr<net::Connection> call;
  const auto listener =
      bench.network.listen(bench.port, [&](auto made) { call = std::move(made); });
  bench.run(10s);
  CHECK(call == nullptr);
  bench.station->dial(bench.port.text());
  bench.run();
  CHECK(bench.wire.connected);
}

TEST_CASE("an idle line holds an empty answer, until there is something to send") {
  const bool sdlc = GENERATE(true, false);
  const auto bench = sdlc ? std::make_unique<RawBench>(RawSdlcSettings{})
                          : std::make_unique<RawBench>(RawBscSettings{});
  const auto answer_within = [&](emu::Time time) {
    bench->partner->send(from_hex(sdlc ? "7EC1113DDD7E" : "323237FF"));
    bench->run(time);
    return !bench->wire.take().empty();
  };
  bench->run(10s);
  CHECK(answer_within(PollBrake::longest_hold));
  CHECK_FALSE(answer_within(PollBrake::longest_hold - 1ms));
  bench->clock.announce_input();
  bench->run(0s);
  CHECK(bench->wire.take().size() == 1);

  bench->transmit(sdlc ? "C1 10 40 1234" : "3232 02 C1 03 1234 FF");
  CHECK(answer_within(PollBrake::longest_hold / 3));
}

TEST_CASE("a raw line that is woken in vain is woken seldom, until it carries data") {
  RawBench bench(RawSdlcSettings{});
  const auto woken = [&] {
    bench.partner->send(from_hex("7EC1113DDD7E"));
    bench.run(0s);
    bench.clock.announce_input();
    bench.run(0s);
    return bench.wire.take().size() == 1;
  };
  bench.run(10s);
  for (int write = 0; write < 3; ++write) CHECK(woken());
  CHECK_FALSE(woken());
  bench.run(20ms);
  CHECK(bench.wire.take().size() == 1);
  bench.transmit("C1 10 40 1234");
  CHECK(woken());
}

TEST_CASE("an information frame goes on at once and wakes the stations that hold a poll") {
  RawBench bench(RawSdlcSettings{});
  bool woken = false;
  emu::Lull station(bench.clock, [&] { woken = true; });
  station.post();
  bench.partner->send(from_hex("7E C1 10 40 1234 7E"));
  bench.run(0s);
  CHECK(bench.wire.sent.size() == 1);
  CHECK(woken);
}

TEST_CASE("a partner that floods a raw line is made to wait") {
  RawBench bench(RawSdlcSettings{});
  Bytes socket;
  encode_frame(SdlcFraming::hdlc, Bytes(1000, 0x40), socket);
  for (int i = 0; i < 200; ++i) {
    bench.partner->send(socket);
    bench.run(0s);
  }
  CHECK(bench.wire.backlog() < 2 * SocketStation::high_water);
  std::size_t total = 0;
  while (const std::size_t size = bench.read().size()) total += size;
  CHECK(total == 200'000);
}

}  // namespace
}  // namespace fep::test
