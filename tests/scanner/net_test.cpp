#include <fcntl.h>
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <catch2/catch.hpp>
#include <random>
#include <set>
#include <thread>
#include <utility>

#include "emu/base/text.hpp"
#include "scanner/net/event_loop.hpp"
#include "scanner/net/telnet.hpp"
#include "tests/scanner/memory_network.hpp"

using namespace fep;
using namespace fep::scanner::net;
using namespace std::chrono_literals;
using Catch::Contains;
using Side = Telnet::Side;
using Option = Telnet::Option;

namespace {

/// A telnet whose output is kept, and whose events are written down as text.
struct TelnetEnd final : Connection {
  void start(Events) override {}
  void send(ByteView bytes) override { append(output, bytes); }
  std::size_t backlog() const override { return 0; }
  bool overflowed() const override { return false; }
  void pause(bool) override {}
  Endpoint peer() const override { return {}; }

  std::string feed(ByteView input) {
    using enum Telnet::Event::Kind;
    std::string events;
    while (const auto event = telnet.next(input)) {
      if (event->kind == data) events += to_hex(event->bytes);
      if (event->kind == command) events += "<" + std::to_string(int(event->command)) + ">";
      if (event->kind == subnegotiation) events += "[" + to_hex(event->bytes) + "]";
      if (event->kind == overflow) events += "!";
    }
    return events;
  }
  std::string answer(std::string_view digits) {
    feed(from_hex(digits));
    return to_hex(std::exchange(output, {}));
  }

  Bytes output;
  Telnet telnet{*this};
};

struct Loopback {
  void run_until(const std::function<bool()>& done) {
    const auto end = std::chrono::steady_clock::now() + 60s;
    while (!done() && std::chrono::steady_clock::now() < end) loop.wait(1s);
    REQUIRE(done());
  }

  /// Connects `caller` to `called`.
  void connect() {
    const auto call =
        loop.connect(listener->endpoint(), [this](auto made) { caller = std::move(made); });
    run_until([this] { return caller && called; });
  }

  EventLoop loop;
  std::unique_ptr<Connection> caller;
  std::unique_ptr<Connection> called;
  std::unique_ptr<Handle> listener =
      loop.listen({}, [this](auto made) { called = std::move(made); });
};

std::set<int> open_descriptors() {
  std::set<int> all;
  for (int descriptor = 0; descriptor < 256; ++descriptor) {
    if (fcntl(descriptor, F_GETFD) >= 0) all.insert(descriptor);
  }
  return all;
}

}  // namespace

TEST_CASE("an endpoint is a port on loopback unless it names a host") {
  CHECK(Endpoint::parse("32741").text() == "127.0.0.1:32741");
  CHECK(Endpoint::parse(" host-1.example:0 ") == Endpoint{"host-1.example", 0});
  CHECK(Endpoint::parse("[::1]:23").text() == "[::1]:23");
  for (const char* bad : {"", "65536", "-1", "host", "host:", ":23", "::1:23", "a b:1", "[]:1"}) {
    CHECK_THROWS_WITH(Endpoint::parse(bad), Contains("HOST:PORT"));
  }
}

TEST_CASE("telnet gives the same events however its input is cut") {
  const Bytes input =
      from_hex("41 FFFF 42 FFF3 FFFB18 FFFA18 00FFFF01 FFF0 FFFA1F 01 FFF0 43 FFEF");
  std::mt19937 random(GENERATE(range(0U, 20U)));
  TelnetEnd end;
  end.telnet.allow(Side::theirs, Option::terminal_type);
  std::string events;
  for (ByteView rest = input; !rest.empty();) {
    const std::size_t size = 1 + random() % std::min<std::size_t>(rest.size(), 5);
    events += end.feed(rest.first(size));
    rest = rest.subspan(size);
  }
  CHECK(events == "41FF42<243>[00FF01]43<239>");
}

TEST_CASE("telnet doubles IAC in data and in subnegotiations") {
  TelnetEnd end;
  end.telnet.send_record(from_hex("FF01"));
  end.telnet.send_subnegotiation(Option::terminal_type, from_hex("FF"));
  CHECK(to_hex(end.output) == "FFFF01FFEFFFFA18FFFFFFF0");
}

TEST_CASE("telnet refuses unknown options and never acknowledges the state that it is in") {
  TelnetEnd end;
  CHECK(end.answer("FFFD63 FFFB63 FFFE63 FFFC63") == "FFFC63FFFE63");
  end.telnet.allow(Side::ours, Option::echo);
  CHECK(end.answer("FFFD01 FFFD01") == "FFFB01");
  CHECK(end.answer("FFFE01 FFFE01") == "FFFC01");
  end.telnet.request(Side::theirs, Option::binary);
  CHECK(end.answer("FFFB00") == "FFFD00");
  CHECK(end.telnet.enabled(Side::theirs, Option::binary));
}

TEST_CASE("two telnets that change their minds at random fall silent, and agree") {
  std::mt19937 random(GENERATE(range(0U, 50U)));
  std::array<TelnetEnd, 2> ends;
  const auto deliver = [&](std::size_t from) {
    ends[1 - from].feed(std::exchange(ends[from].output, {}));
  };
  for (int step = 0; step < 30; ++step) {
    const std::size_t who = random() % 2;
    ends[who].telnet.request(who == 0 ? Side::ours : Side::theirs, Option::echo, random() % 3 != 0);
    if (random() % 2 == 0) deliver(random() % 2);
  }
  for (std::size_t round = 0; round < 10; ++round) deliver(round % 2);
  CHECK(ends[0].output.size() + ends[1].output.size() == 0);
  CHECK(ends[0].telnet.enabled(Side::ours, Option::echo) ==
        ends[1].telnet.enabled(Side::theirs, Option::echo));
}

TEST_CASE("an overlong subnegotiation is reported once and skipped") {
  TelnetEnd end;
  CHECK(end.feed(from_hex("FFFA18" + std::string(4000, '1') + "FFF0 41")) == "!41");
}

TEST_CASE("a paused reader pushes back, and then gets every byte even if the sender has closed") {
  Loopback net;
  net.connect();
  test::Peer reader(std::move(net.called));
  reader.stall(true);
  bool drained = false;
  net.caller->start({[](ByteView) {}, [] {}, [&] { drained = true; }});
  Bytes sent;
  while (net.caller->backlog() == 0) {
    const Bytes piece(10000, static_cast<u8>(sent.size() / 10000));
    net.caller->send(piece);
    append(sent, piece);
  }
  net.loop.wait(0s);
  CHECK(reader.received().empty());
  const bool closes = GENERATE(true, false);
  reader.send("never read");
  if (closes) net.caller.reset();
  reader.stall(false);
  net.run_until([&] {
    return closes ? reader.closed() : drained && reader.received().size() == sent.size();
  });
  CHECK((reader.received() == sent));
}

TEST_CASE("a connection is closed once its backlog passes the limit, but not from inside send") {
  Loopback net;
  net.connect();
  const Connection& connection = *net.caller;
  test::Peer writer(std::move(net.caller));
  CHECK(cause_of_closing(connection).empty());
  for (int i = 0; i < 16; ++i) {
    writer.send(Bytes(Connection::max_backlog / 2));
    CHECK(writer.backlog() <= Connection::max_backlog);
  }
  CHECK_FALSE(writer.closed());
  net.run_until([&] { return writer.closed(); });
  CHECK(cause_of_closing(connection) == "it left more than 1048576 bytes unread");
}

TEST_CASE("the urgent byte of a telnet Synch stays in the stream") {
  Loopback net;
  const int client = socket(AF_INET, SOCK_STREAM, 0);
  const sockaddr_in address{
      AF_INET, htons(net.listener->endpoint().port), {htonl(INADDR_LOOPBACK)}, {}};
  REQUIRE(connect(client, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0);
  net.run_until([&] { return net.called != nullptr; });
  const test::Peer server(std::move(net.called));
  REQUIRE(send(client, "A\xFF\xF2", 3, MSG_OOB) == 3);
  REQUIRE(send(client, "B", 1, 0) == 1);
  close(client);
  net.run_until([&] { return server.closed(); });
  CHECK(to_hex(server.received()) == "41FFF242");
}

TEST_CASE("a connection may be destroyed by its own callback, and is then silent") {
  Loopback net;
  net.connect();
  test::Peer peer(std::move(net.caller));
  int calls = 0;
  net.called->start({[&](ByteView) { ++calls, net.called.reset(); }, [&] { ++calls; }, {}});
  peer.send(Bytes(20000));
  net.run_until([&] { return peer.closed(); });
  CHECK(calls == 1);
}

TEST_CASE(
    "a port in use is named, a closed one refuses calls, and it can be opened again at once") {
  Loopback net;
  const Endpoint where = net.listener->endpoint();
  CHECK_THROWS_WITH(net.loop.listen(where, {}), Contains(where.text()) && Contains("in use"));
  net.connect();
  net.called.reset();
  net.listener.reset();
  std::optional<bool> reached;
  const auto call = net.loop.connect(where, [&](auto made) { reached = made != nullptr; });
  net.run_until([&] { return reached.has_value(); });
  CHECK_FALSE(*reached);
  CHECK(net.loop.listen({"localhost", where.port}, {})->endpoint() == where);
}

TEST_CASE("the loop's descriptors are closed on exec, and all go with it") {
  const std::set<int> before = open_descriptors();
  {
    Loopback net;
    net.connect();
    for (const int descriptor : open_descriptors()) {
      if (!before.contains(descriptor)) CHECK(fcntl(descriptor, F_GETFD) == FD_CLOEXEC);
    }
  }
  CHECK(open_descriptors() == before);
}

TEST_CASE("a listener that is out of descriptors rests, and then takes its caller") {
  Loopback net;
  rlimit usual{};
  getrlimit(RLIMIT_NOFILE, &usual);
  const auto call =
      net.loop.connect(net.listener->endpoint(), [&](auto made) { net.caller = std::move(made); });
  // Room for the caller's socket alone.
  const int lowest_free = dup(STDERR_FILENO);
  close(lowest_free);
  const rlimit tight{static_cast<rlim_t>(lowest_free) + 1, usual.rlim_max};
  REQUIRE(setrlimit(RLIMIT_NOFILE, &tight) == 0);
  int wakes = 0;
  for (const auto end = std::chrono::steady_clock::now() + 100ms;
       std::chrono::steady_clock::now() < end; ++wakes) {
    net.loop.wait(50ms);
  }
  setrlimit(RLIMIT_NOFILE, &usual);
  CHECK(net.called == nullptr);
  CHECK(wakes < 20);
  net.run_until([&] { return net.called != nullptr; });
}

TEST_CASE("another thread can wake the loop or give it work, which follows the hook", "[threads]") {
  EventLoop loop;
  std::string order;
  loop.set_on_wake([&] { order += "hook "; });
  std::thread([&] { loop.post([&] { order += "work"; }); }).join();
  loop.wait(std::nullopt);
  CHECK(order == "hook work");
  const std::jthread waker([&] { loop.wake(); });
  loop.wait(std::nullopt);
  CHECK(order == "hook workhook ");
}
