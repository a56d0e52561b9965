// Numbered, checksummed messages both ways on 100 sessions, while the clients of other lines drop,
// stall and reconnect. FEP3705_MESSAGES sets how many go each way.
#include <fmt/core.h>
#include <zlib.h>

#include <catch2/catch.hpp>
#include <list>
#include <random>
#include <set>

#include "emu/base/text.hpp"
#include "scanner/net/event_loop.hpp"
#include "scanner/net/telnet.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/system/ncp.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
namespace net = scanner::net;
using tools::Terminal;
using Steady = std::chrono::steady_clock;

constexpr std::size_t first_line = 0x20;
constexpr std::size_t terminals_per_line = 2;
constexpr std::size_t steady_sessions = 100;
constexpr std::size_t unruly_clients = 8;
/// The first of those, who stop reading for good while the host sends them all that it can.
constexpr std::size_t deaf_clients = terminals_per_line;
constexpr std::size_t screen_size = 1900;
/// The most that Linux holds for a socket that is not read, and then some.
constexpr std::size_t socket_buffers = std::size_t{6} << 20;
constexpr std::size_t used_lines = (steady_sessions + unruly_clients) / terminals_per_line;

const Bytes write_prefix = {0xF1, 0xC3, 0x11, 0x5D, 0x7F};  // Write, and an address no screen uses
const Bytes enter_prefix = {0x7D, 0x40, 0x40, 0x11, 0x40, 0x40};

/// One direction of one session: the prefix, the session, a number, any bytes, and their CRC-32.
class Stream {
 public:
  Stream(Bytes prefix, u16 session)
      : prefix_(std::move(prefix)), session_(session), random_(session + 1U) {}

  Bytes make() {
    Bytes message = prefix_;
    append16(message, session_);
    append32(message, count_++);
    const std::size_t length = random_() % (random_() % 16 == 0 ? 1500 : 100);
    for (std::size_t at = 0; at < length; ++at)
      message.push_back(byte0(static_cast<u32>(random_())));
    append32(message, checksum(message));
    return message;
  }

  /// Whether this is whole, and the next.
  bool accept(ByteView message) {
    const std::size_t at = prefix_.size();
    return message.size() >= at + 10 && read16(message, at) == session_ &&
           read32(message, at + 2) == count_++ &&
           read32(message, message.size() - 4) == checksum(message.first(message.size() - 4));
  }

  u32 count() const { return count_; }

 private:
  static u32 checksum(ByteView bytes) {
    return static_cast<u32>(crc32_z(0, bytes.data(), bytes.size()));
  }

  Bytes prefix_;
  u16 session_;
  u32 count_ = 0;
  std::minstd_rand random_;
};

/// A TN3270 client that logs on, and then answers each message with one of its own.
class Client {
 public:
  Client(net::Network& network, int port) : network_(network), port_(static_cast<u16>(port)) {
    reconnect();
  }

  void reconnect() {
    telnet_.reset();
    connection_.reset();
    record_.clear();
    logging_on_ = false;
    call_ = network_.connect({.port = port_}, [this](std::unique_ptr<net::Connection> connection) {
      if (connection) begin(std::move(connection));
    });
  }
  void stall(bool stalled) {
    if (connection_) connection_->pause(stalled);
  }

  bool answers = true;
  u32 faults = 0;
  u64 records = 0;
  std::optional<Stream> in;

 private:
  using Option = net::Telnet::Option;
  using Side = net::Telnet::Side;
  using Kind = net::Telnet::Event::Kind;

  void begin(std::unique_ptr<net::Connection> connection) {
    connection_ = std::move(connection);
    telnet_.emplace(*connection_);
    telnet_->allow(Side::ours, Option::terminal_type);
    for (const Side side : {Side::ours, Side::theirs}) {
      for (const Option option : {Option::binary, Option::end_of_record})
        telnet_->allow(side, option);
    }
    connection_->start({[this](ByteView input) { receive(input); }, [this] { ++faults; }, {}});
  }

  void receive(ByteView input) {
    while (const auto event = telnet_->next(input)) {
      if (event->kind == Kind::data) append(record_, event->bytes);
      if (event->kind == Kind::command) take(std::exchange(record_, {}));
      if (event->kind == Kind::subnegotiation) {
        telnet_->send_subnegotiation(Option::terminal_type, as_bytes({"\0IBM-3278-2", 11}));
      }
    }
  }

  void take(const Bytes& record) {
    if (!as_text(record).starts_with(as_text(write_prefix))) {
      if (from_ebcdic(record).find("Type LOGON") == std::string::npos) return;
      Bytes logon = {enter_prefix[0], enter_prefix[1], enter_prefix[2]};
      append(logon, to_ebcdic("LOGON"));
      if (!std::exchange(logging_on_, true)) telnet_->send_record(logon);
      return;
    }
    ++records;
    if (!answers) return;
    if (!in) {
      in.emplace(write_prefix, read16(record, write_prefix.size()));
      out_.emplace(enter_prefix, read16(record, write_prefix.size()));
    }
    faults += !in->accept(record);
    telnet_->send_record(out_->make());
  }

  net::Network& network_;
  u16 port_;
  std::unique_ptr<net::Handle> call_;
  std::unique_ptr<net::Connection> connection_;
  std::optional<net::Telnet> telnet_;
  Bytes record_;
  bool logging_on_ = false;
  std::optional<Stream> out_;
};

/// All the clients, on a thread of their own. Read the results after stop().
class Crowd {
 public:
  explicit Crowd(const std::vector<int>& ports) {
    for (std::size_t index = 0; index < steady_sessions + unruly_clients; ++index) {
      auto& group = index < steady_sessions ? steady : unruly;
      group.emplace_back(loop_, ports[index / terminals_per_line]).answers =
          index < steady_sessions;
    }
    thread_ = std::jthread([this](const std::stop_token& stop) {
      while (!stop.stop_requested()) turn();
    });
  }
  void stop() { thread_ = {}; }

 private:
  net::EventLoop loop_;

 public:
  std::list<Client> steady;
  std::list<Client> unruly;
  int drops = 0;
  int stalls = 0;

 private:
  void turn() {
    constexpr auto whim = 40ms;
    loop_.wait(whim);
    if (Steady::now() < next_whim_) return;
    next_whim_ = Steady::now() + whim;
    const std::size_t index = random_() % unruly_clients;
    Client& client = *std::next(unruly.begin(), static_cast<long>(index));
    if (index >= deaf_clients && random_() % 3 == 0) {
      ++drops;
      client.reconnect();
    } else if (client.records > 0) {
      ++stalls;
      client.stall(index < deaf_clients || random_() % 2 == 0);
    }
  }

  std::mt19937 random_{3705};
  Steady::time_point next_whim_;
  std::jthread thread_;
};

/// The application: a message for each answer on the steady sessions, and a flood for the others.
class Exchange {
 public:
  Exchange(tools::StandIn& host, u32 each) : each_(each) {
    for (u16 index = 0; index < steady_sessions; ++index) {
      sessions_.emplace(host.terminals().at(index),
                        Session{{write_prefix, index}, {enter_prefix, index}});
    }
    for (std::size_t index = 0; index < deaf_clients; ++index) {
      deaf_.insert(host.terminals().at(steady_sessions + index));
    }
    host.serve({.began = [this](Terminal& terminal) { begin(terminal); },
                .received = [this](Terminal& terminal, ByteView record) { take(terminal, record); },
                .ended = [this](Terminal& terminal) { faults += sessions_.contains(&terminal); }});
  }

  u64 received = 0;
  u64 faults = 0;
  u64 unruly_sessions = 0;
  u64 screens_for_the_deaf = 0;

 private:
  struct Session {
    Stream out;
    Stream in;
  };

  void begin(Terminal& terminal) {
    if (sessions_.contains(&terminal)) return send(terminal);
    ++unruly_sessions;
    flood(terminal, deaf_.contains(&terminal) ? ~0U : 5);
  }

  void send(Terminal& terminal) {
    terminal.send(
        sessions_.at(&terminal).out.make(), [this](tools::Sense sense) { faults += sense != 0; },
        Terminal::Then::give_turn);
  }

  void flood(Terminal& terminal, u32 screens) {
    screens_for_the_deaf += deaf_.contains(&terminal);
    Bytes screen = write_prefix;
    screen.resize(screen_size, to_ebcdic('*'));
    const auto again = [this, &terminal, screens](tools::Sense sense) {
      if (sense == 0 && screens > 1) flood(terminal, screens - 1);
    };
    terminal.send(screen, again, Terminal::Then::keep_turn);
  }

  void take(Terminal& terminal, ByteView record) {
    const auto session = sessions_.find(&terminal);
    if (session == sessions_.end()) return;
    ++received;
    faults += !session->second.in.accept(record);
    if (session->second.out.count() < each_) send(terminal);
  }

  const u32 each_;
  std::map<Terminal*, Session> sessions_;
  std::set<Terminal*> deaf_;
};

/// The first lines of the deck that has all 352.
std::string shortened_deck() {
  const std::string deck = deck_text("ncp-256k");
  return deck.substr(0, deck.find(fmt::format("\nL{:03X} ", first_line + used_lines))) +
         "\n         GENEND\n         END\n";
}

std::string clusters(const std::vector<int>& ports) {
  std::string config = "storage = '256K'\n[[adapter]]\ntype = 2\n";
  for (int scanner = 0; scanner < 4; ++scanner) config += "[[scanner]]\ntype = 2\n";
  for (std::size_t line = 0; line < ports.size(); ++line) {
    config += fmt::format("[[line]]\naddress = '{:03X}'\ndevice = '3274'\nlisten = {}\n",
                          first_line + line, ports[line]);
  }
  return config;
}

TEST_CASE("no message of 100 sessions is lost, doubled or reordered while other clients misbehave",
          "[slow]") {
  NEEDS_IBM_DATA();
  const auto each = static_cast<u32>(from_environment("FEP3705_MESSAGES", 5000) / steady_sessions);
  const u64 total = u64{each} * steady_sessions;
  const std::string module = generated_module(shortened_deck());
  std::vector<int> ports(used_lines);
  std::ranges::generate(ports, free_port);
  S370 system(clusters(ports));
  Process& hercules = system.hercules().process();
  Ncp ncp(system, {.module = module});
  Exchange exchange(ncp.vtam(), each);
  ncp.start();
  ncp.await([&] { return std::ranges::all_of(ncp.vtam().terminals(), &Terminal::active); },
            "the activation of every LU");

  const auto start = Steady::now();
  Crowd crowd(ports);
  std::vector<long> memory_kb;
  constexpr u64 parts = 10;
  for (u64 part = 1; part <= parts; ++part) {
    ncp.await([&] { return exchange.faults > 0 || exchange.received >= total * part / parts; },
              "a tenth of the messages", 10 * generous);
    memory_kb.push_back(hercules.usage().resident_kb);
  }
  const std::chrono::duration<double> taken = Steady::now() - start;
  system.run_for(200ms);  // for any message too many
  crowd.stop();

  fmt::print("{} messages each way in {:.1f} s; {} drops, {} stalls and {} sessions beside them\n",
             exchange.received, taken.count(), crowd.drops, crowd.stalls, exchange.unruly_sessions);
  fmt::print("{} screens for the clients that never read\n", exchange.screens_for_the_deaf);
  for (const long kb : memory_kb) fmt::print("{} ", kb);
  fmt::print("kB resident after each tenth\n");
  CHECK(exchange.faults == 0);
  CHECK(exchange.received == total);
  for (const Client& client : crowd.steady) {
    CHECK(client.faults == 0);
    CHECK((client.in ? client.in->count() : 0) == each);
  }
  CHECK(exchange.screens_for_the_deaf * screen_size < deaf_clients * socket_buffers);
  CHECK(crowd.drops > 0);
  CHECK(crowd.stalls > 0);
  CHECK(memory_kb.back() < memory_kb[1] + 2048);
}

}  // namespace
}  // namespace fep::test
