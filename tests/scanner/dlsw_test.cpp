// The switch on a controller's line, with the test as the controller and as the partner.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <random>

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "scanner/station/dlsw/circuit.hpp"
#include "scanner/station/sdlc/frame.hpp"
#include "tests/scanner/station_bench.hpp"

namespace fep::test {
namespace {

using namespace scanner;
using namespace scanner::dlsw;
using namespace std::literals;
using Types = std::vector<Type>;

constexpr u8 grant = flow::indication;
constexpr u16 window = 3;

Types types(const std::vector<Message>& messages) {
  Types all;
  for (const Message& message : messages) all.push_back(message.type);
  return all;
}

struct Switch : StationBench {
  Switch() {
    install(make_dlsw(listening()));
    partner.emplace(network, port);
    terminal.correlator = 77;
  }

  std::vector<Message> hear() {
    run();
    return decoder.feed(partner->take());
  }
  std::vector<Message> say(Type type, u8 flow = 0, Bytes data = {}) {
    partner->send(encode({type, flow, terminal, host, true, false, std::move(data)}));
    return hear();
  }
  /// A frame from the controller. Returns the answers without their FCS.
  std::string poll(std::string_view hex) {
    station->receive(with_fcs(from_hex(hex)));
    run(450ms);
    return answers();
  }
  std::string answers() {
    std::string all;
    for (const Bytes& frame : wire.take()) all += to_hex(ByteView(frame).first(frame.size() - 2));
    return all;
  }

  void agree() {
    hear();
    say(Type::capabilities, 0, capabilities_request(window, true));
    say(Type::capabilities, 0, from_hex("0004 1521"));
  }
  void establish(u8 flow) {
    host = say(Type::can_u_reach).at(0).sender;
    say(Type::reach_ack, flow | flow::acknowledgement);
  }
  void connect(u8 flow = grant) {
    agree();
    establish(flow);
    say(Type::contact);
    REQUIRE(poll("C1 93") == "C173");
    REQUIRE(types(hear()) == Types{Type::contacted});
  }
  /// The controller sends information frames. Returns how many reach the partner.
  auto offer(int count) {
    for (int i = 0; i < count; ++i) {
      poll(fmt::format("C1 {:02X} AB", sdlc::Control{.sent = sent++ % sdlc::modulus}.byte()));
    }
    return std::ranges::count(types(hear()), Type::information);
  }

  std::optional<Peer> partner;
  Decoder decoder;
  Party terminal = station_party({}, 0xC1);
  Party host = host_party({});
  int sent = 0;
};

TEST_CASE("a DLSw control message has the header of RFC 1795") {
  const Party origin{{0x40, 0, 0, 0, 0, 1}, 0x04, 0x11, 0x12, 0x13};
  const Party target{{0x40, 0, 0, 0, 0, 2}, 0x08, 0x21, 0x22, 0x23};
  CHECK(encode({Type::xid, 0xC0, target, origin, false, false, {0xAB}}) ==
        from_hex("3148 0001 00000012 00000011 0000 07C0 4201 0000 0000 0007"
                 "400000000002 400000000001 0408 0200 0000 0000"
                 "00000011 00000012 00000013 00000021 00000022 00000023 00000000 AB"));
  CHECK(encode({Type::information, 0, origin, target, true, false, {0xAB}}) ==
        from_hex("3110 0001 00000022 00000021 0000 0A00 AB"));
}

TEST_CASE("known fault 6: DLSw messages survive any cutting into reads") {
  std::mt19937 random(GENERATE(range(1U, 6U)));
  std::vector<Bytes> sent;
  Bytes stream;
  for (int i = 0; i < 40; ++i) {
    sent.emplace_back(random() % 300, static_cast<u8>(random()));
    append(stream,
           encode({.type = i % 3 == 0 ? Type::xid : Type::information, .data = sent.back()}));
    append(stream, from_hex("3207 0001 00000C EE"));
  }
  Decoder decoder;
  std::vector<Bytes> received;
  for (ByteView rest = stream; !rest.empty();) {
    const std::size_t size = std::min<std::size_t>(rest.size(), random() % 2 ? 1 : random() % 900);
    for (const Message& message : decoder.feed(rest.first(size))) received.push_back(message.data);
    rest = rest.subspan(size);
  }
  CHECK(received == sent);
}

TEST_CASE("a partner that speaks no DLSw, offers no window, refuses ours or is silent is dropped") {
  Switch end;
  CHECK(to_hex(end.hear().at(0).data).starts_with("00261520058100000004820100048300141286"));
  SECTION("no DLSw") { end.partner->send("GET / HTTP/1.1\r\n"); }
  SECTION("no window") {
    const auto answer = end.say(Type::capabilities, 0, from_hex("0009 1520 0581000000"));
    CHECK(to_hex(answer.at(0).data) == "0008152200000005");
  }
  SECTION("a vector too long") {
    const auto answer = end.say(Type::capabilities, 0, from_hex("0006 1520 0483"));
    CHECK(to_hex(answer.at(0).data) == "0008152200040006");
  }
  SECTION("refusal") { end.say(Type::capabilities, 0, from_hex("0008 1522 0000 0001")); }
  SECTION("silence") { end.run(Partner::patience); }
  end.run();
  CHECK(end.partner->closed());
  CHECK(end.messages("FEP520W") == 1);
}

TEST_CASE("a switch with two connections answers on its own, even a request that came first") {
  StationBench bench;
  Site site = bench.listening();
  site.connect = {.port = 2065};
  bench.install(make_dlsw(site));
  Peer theirs(bench.network, bench.port);
  theirs.send(encode({.type = Type::capabilities, .data = capabilities_request(window, false)}));
  bench.run();
  std::optional<Peer> ours;
  const auto listener =
      bench.network.listen(*site.connect, [&](auto made) { ours.emplace(std::move(made)); });
  bench.run(2s);
  const auto messages = Decoder().feed(ours.value().take());
  REQUIRE(messages.size() == 2);
  CHECK(messages[0].data == capabilities_request(Partner::receive_window, false));
  CHECK(exchange_kind(messages[1].data) == Exchange::accepted);
  CHECK(theirs.received().empty());
  theirs.close();
  bench.run();
  CHECK(ours->closed());
}

TEST_CASE("a partner that agrees before it makes its own connection is kept") {
  StationBench bench;
  Site site = bench.listening();
  site.connect = {.port = 2065};
  std::optional<Peer> ours;
  const auto listener =
      bench.network.listen(*site.connect, [&](auto made) { ours.emplace(std::move(made)); });
  bench.install(make_dlsw(site));
  bench.run();
  for (const Bytes& data : {capabilities_request(window, false), from_hex("0004 1521")}) {
    ours.value().send(encode({.type = Type::capabilities, .data = data}));
  }
  bench.run();
  const Peer theirs(bench.network, bench.port);
  bench.run(2 * Partner::patience);
  CHECK_FALSE(theirs.closed());
  CHECK(bench.messages("FEP520W") == 0);
}

TEST_CASE("carrier drops when the operator hangs up on the partner") {
  Switch end;
  end.connect();
  REQUIRE(end.wire.connected);
  end.station->hang_up();
  end.run();
  CHECK(end.partner->closed());
  CHECK_FALSE(end.wire.connected);
}

TEST_CASE("a switch says that it can reach its own host and no other") {
  Switch end;
  end.agree();
  Message explorer{Type::can_u_reach, 0, end.terminal, {end.host.mac}, true, true};
  end.partner->send(encode(explorer));
  const auto answer = end.hear();
  REQUIRE(types(answer) == Types{Type::i_can_reach});
  CHECK(answer[0].explorer);
  end.host.mac[0] = 0x42;
  CHECK(end.say(Type::can_u_reach).empty());
  CHECK(types(end.say(Type::contact)) == Types{Type::halt_no_ack});
}

TEST_CASE("the controller's XID and SNRM are answered once the far station has answered") {
  Switch end;
  end.agree();
  end.station->receive(with_fcs(from_hex("C1 BF")));
  const Message reach = end.hear().at(0);
  CHECK(reach.type == Type::can_u_reach);
  end.host = reach.sender;
  end.partner->send(encode({Type::i_can_reach, grant, end.terminal, end.host, false}));
  CHECK(types(end.hear()) == Types{Type::reach_ack, Type::xid});
  CHECK(end.answers().empty());
  end.say(Type::xid, 0, from_hex("020001700017"));
  CHECK(end.answers() == "C1BF020001700017");

  end.station->receive(with_fcs(from_hex("C1 93")));
  CHECK(types(end.hear()) == Types{Type::contact});
  CHECK(end.answers().empty());
  end.say(Type::contacted);
  CHECK(end.answers() == "C173");
  CHECK(end.poll("C1 11") == "C111");
  CHECK(end.hear().empty());
}

TEST_CASE("information goes only as the partner's pacing allows") {
  using enum flow::Operation;
  const auto [operation, units] = GENERATE(table<flow::Operation, int>({{repeat, window},
                                                                        {increment, window + 1},
                                                                        {decrement, window - 1},
                                                                        {halve, 1},
                                                                        {reset, 0}}));
  Switch end;
  end.connect(0);
  CHECK(end.offer(6) == 0);
  const auto released = end.say(Type::flow_control, grant | static_cast<u8>(operation));
  CHECK(std::ranges::count(types(released), Type::information) == units);
  CHECK(released.at(0).flow == flow::acknowledgement);
}

TEST_CASE("a grant is acknowledged on the next frame, and not by a message of its own") {
  Switch end;
  end.connect(0);
  CHECK(end.say(Type::flow_control, grant).empty());
  end.poll("C1 00 AB");
  const auto next = end.hear();
  REQUIRE(types(next) == Types{Type::information});
  CHECK(next[0].flow == flow::acknowledgement);
}

TEST_CASE("the target agrees to the origin's frame size, and keeps the names in REACH_ACK") {
  Switch end;
  end.agree();
  end.partner->send(encode({.type = Type::can_u_reach,
                            .sender = end.terminal,
                            .receiver = end.host,
                            .largest_frame = 0x08}));
  const Message answer = end.hear().at(0);
  CHECK(answer.largest_frame == 0x08);
  end.host = answer.sender;
  end.terminal.correlator = 78;
  end.say(Type::reach_ack, flow::acknowledgement);
  CHECK(end.say(Type::halt).at(0).receiver.correlator == 78);
}

TEST_CASE("transport IDs are those of the exchange of capabilities") {
  Switch end;
  const u32 ours = end.hear().at(0).sender.transport;
  end.terminal.transport = 5;
  end.agree();
  end.station->receive(with_fcs(from_hex("C1 93")));
  const Message reach = end.hear().at(0);
  CHECK(reach.sender.transport == ours);
  CHECK(reach.receiver.transport == 5);
}

TEST_CASE("a test of a circuit is answered, and a circuit that we lack is halted") {
  Switch end;
  end.connect();
  CHECK(types(end.say(Type::test_circuit)) == Types{Type::circuit_tested});
  end.say(Type::halt);
  CHECK(types(end.say(Type::test_circuit)) == Types{Type::halt_no_ack});
  CHECK(types(end.say(Type::restart)) == Types{Type::halt_no_ack});
}

TEST_CASE("the controller is told to wait while the partner grants nothing") {
  Switch end;
  end.connect(0);
  end.offer(8);
  CHECK(end.poll("C1 11") == "C115");
  end.say(Type::flow_control, grant);
  CHECK(end.poll("C1 11") == "C111");
}

TEST_CASE("the partner is granted more only as the controller takes what it has sent") {
  Switch end;
  end.connect();
  for (int i = 0; i < Partner::receive_window; ++i)
    CHECK(end.say(Type::information, 0, {1}).empty());
  for (const auto* control : {"11", "F1", "D1"}) end.poll("C1"s + control);
  const auto granted = end.hear();
  REQUIRE(types(granted) == Types{Type::flow_control});
  CHECK(granted[0].flow == grant);

  for (std::size_t i = 0; i < Circuit::max_undelivered; ++i) end.say(Type::information, 0, {1});
  CHECK(end.messages("FEP523W") == 1);
}

TEST_CASE("a partner that grants freely and never reads is cut off, and its station fails") {
  Switch end;
  end.connect();
  for (int i = 0; i < 30; ++i) end.say(Type::flow_control, grant);
  end.partner->stall(true);
  for (int i = 0; i < 80; ++i) {
    end.station->receive(sdlc::make_frame(0xC1, {.sent = i % sdlc::modulus}, Bytes(16000)));
  }
  end.run();
  CHECK(end.poll("C1 11") == "C11F");
  CHECK(end.messages("FEP522I") == 1);
  CHECK_THAT(end.log.at(end.log.size() - 2), Catch::Contains("bytes unread"));
}

TEST_CASE("a second partner is refused, and the first keeps its circuit") {
  Switch end;
  end.connect();
  const Peer second(end.network, end.port);
  CHECK(end.offer(1) == 1);
  CHECK(second.closed());
  CHECK(end.messages("FEP502W") == 1);
}

TEST_CASE("a circuit that either end halts or restarts can be used again") {
  Switch end;
  end.connect();
  SECTION("by DISC") {
    CHECK(end.poll("C1 53") == "C173");
    CHECK(types(end.hear()) == Types{Type::halt});
    end.say(Type::halted);
    end.establish(grant);
  }
  SECTION("by HALT_DL") {
    CHECK(types(end.say(Type::halt)) == Types{Type::halted});
    CHECK(end.poll("C1 11") == "C11F");
    end.establish(grant);
  }
  SECTION("by RESTART_DL") {
    CHECK(types(end.say(Type::restart)) == Types{Type::restarted});
    CHECK(end.poll("C1 11") == "C11F");
  }
  CHECK(end.messages("FEP522I") == 1);
  end.say(Type::contact);
  CHECK(end.poll("C1 93") == "C173");
  CHECK(end.offer(1) == 1);
}

TEST_CASE("two clusters behind one switch answer over the two connections of RFC 1795") {
  StationBench bench;
  const std::vector<u8> stations{0xC1, 0xC2};
  Site near = bench.listening();
  Site far = bench.calling();
  near.connect = far.listen = {.port = 2065};
  bench.install(make_dlsw(near, {stations}));
  const auto cluster = make_dlsw_cluster(far, {}, {.stations = stations}, {.port = 3270});
  bench.run(5s);
  const auto poll = [&](u8 address, std::string_view rest) {
    bench.station->receive(with_fcs(from_hex(fmt::format("{:02X}{}", address, rest))));
    bench.run(450ms);
    const Bytes answer = bench.wire.take_bytes();
    REQUIRE(answer.at(0) == address);
    return to_hex(ByteView(answer).subspan(1, answer.size() - 3));
  };
  for (const u8 address : stations) {
    CAPTURE(address);
    CHECK_THAT(poll(address, "BF"), Catch::StartsWith("BF0200017"));
    CHECK(poll(address, "93") == "73");
    CHECK(poll(address, "10 2F0000000001 6B8000 110101050000000001") == "31");
    CHECK_THAT(poll(address, "11"), Catch::Contains("0001EB800011"));
  }
  CHECK(poll(0xC1, "53") == "73");
  bench.run(5s);
  CHECK(poll(0xC1, "93") == "73");
  CHECK(poll(0xC2, "31") == "31");
}

}  // namespace
}  // namespace fep::test
