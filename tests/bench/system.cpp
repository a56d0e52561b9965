// Load time, response time, idle cost and scale, through real Hercules and real sockets.
#include <catch2/catch.hpp>
#include <list>

#include "conf/deck/cards.hpp"
#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "scanner/net/event_loop.hpp"
#include "tests/bench/figures.hpp"
#include "tests/bench/peer.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/scanner/client3270.hpp"
#include "tests/system/ncp.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using tools::Terminal;

constexpr const char* our_threads = "fep3705";

/// TN3270 clients on a thread of their own, which read whatever they are sent.
class Audience {
 public:
  Audience(const std::vector<int>& ports, int each) {
    for (const int port : ports) {
      for (int i = 0; i < each; ++i) call(port);
    }
    thread_ = std::jthread([this](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        loop_.wait(100ms);
        for (Client3270& client : clients_) client.records.clear();
      }
    });
  }

 private:
  void call(int port) {
    calls_.push_back(loop_.connect({.port = u16(port)}, [this](auto connection) {
      if (connection)
        clients_.emplace_back(std::move(connection), ClientOptions{.enhanced = false});
    }));
  }

  scanner::net::EventLoop loop_;
  std::vector<std::unique_ptr<scanner::net::Handle>> calls_;
  std::list<Client3270> clients_;
  std::jthread thread_;
};

// `System` is S370 or PeerSystem.

template <typename System>
void await(System& system, const std::function<bool()>& done) {
  if (!system.run_until(done, 3 * generous)) throw Error("no progress");
}

template <typename System>
double load_seconds(System& system, tools::Device& unit) {
  const emu::Program ncp = emu::read_module(stock_ncp());
  tools::Loader loader(unit, 2, tools::library_beside(stock_ncp()));
  std::optional<std::string> error;
  loader.load(ncp, tools::Diag::no, [&](const std::string& why, u8) { error = why; });
  const double seconds = wall_seconds([&] { await(system, [&] { return error.has_value(); }); });
  if (!error->empty()) throw Error(*error);
  return seconds;
}

/// A client may still be negotiating when its LU is bound, so a refusal is tried again.
void bind(Terminal& terminal) {
  terminal.log_on(Terminal::Kind::display, [&terminal](tools::Sense sense) {
    if (sense != 0) bind(terminal);
  });
}

template <typename System>
void log_on(System& system, const std::vector<Terminal*>& terminals) {
  await(system, [&] { return std::ranges::all_of(terminals, &Terminal::active); });
  for (Terminal* terminal : terminals) bind(*terminal);
  await(system, [&] { return std::ranges::all_of(terminals, &Terminal::in_session); });
}

/// Keeps one message under way on each terminal until each has had `count` answered.
template <typename System>
void exchange(System& system, const std::vector<Terminal*>& terminals, std::size_t size,
              int count) {
  Bytes record = from_hex("F1C3");
  record.resize(size, to_ebcdic('*'));
  std::size_t finished = 0;
  int failures = 0;
  const std::function<void(Terminal*, int)> send = [&](Terminal* terminal, int left) {
    terminal->send(record, [&, terminal, left](tools::Sense sense) {
      failures += sense != 0;
      left > 1 ? send(terminal, left - 1) : void(++finished);
    });
  };
  for (Terminal* terminal : terminals) send(terminal, count);
  await(system, [&] { return finished == terminals.size(); });
  if (failures != 0) throw Error("a message was refused");
}

template <typename System, typename Usage>
double percent_of_a_core(System& system, Usage usage, Patience time) {
  const auto before = usage().cpu;
  const double wall = wall_seconds([&] { system.run_until([] { return false; }, time); });
  return 100 * Seconds(usage().cpu - before).count() / wall;
}

struct OneLine {
  double short_ms = 0, long_ms = 0, long_cpu_ms = 0, idle = 0;
};

template <typename System, typename Usage>
OneLine measure_one_line(System& system, tools::StandIn& host, int port, Usage usage, int runs) {
  const Audience client({port}, 1);
  const std::vector<Terminal*> terminal = {&host.terminal("SDLCPA01")};
  log_on(system, terminal);
  const auto round_trip = [&](std::size_t size) {
    return 1e3 * median_of(runs, [&] {
             return wall_seconds([&] { exchange(system, terminal, size, 1); });
           });
  };
  OneLine figures{.short_ms = round_trip(36)};
  const auto before = usage().cpu;
  figures.long_ms = round_trip(1500);
  figures.long_cpu_ms = 1e3 * Seconds(usage().cpu - before).count() / runs;
  figures.idle = percent_of_a_core(system, usage, 10s);
  return figures;
}

/// One RU of 1,500 bytes, which NCP segments, and not a chain.
tools::HostOptions one_ru_options() {
  return {
      .module = stock_ncp(),
      .bind = from_hex("31010303B19030800001 85C7 0000 020000000000 18501850 02 000003E3E2D600")};
}

template <typename Measure>
auto on_peer(Measure measure) {
  return despite_hangs([&] {
    PeerSystem peer;
    return measure(peer);
  });
}

TEST_CASE("load") {
  NEEDS_IBM_DATA();
  S370 system(one_cluster(free_port(), 2, "256K"));
  const auto usage = [&] { return system.hercules().process().usage(our_threads); };
  const double waiting = percent_of_a_core(system, usage, 10s);
  const double ours = median_of(21, [&] { return load_seconds(system, system.unit(0x660)); });
  std::optional<double> peers, peer_waiting;
  if (have_peer()) {
    peer_waiting = on_peer([](PeerSystem& peer) {
      return percent_of_a_core(
          peer, [&] { return peer.usage(); }, 3s);
    });
    peers = 1e3 * median_of(3, [] {
              return on_peer([](PeerSystem& peer) { return load_seconds(peer, peer.unit()); });
            });
  }
  report("Awaiting IPL", "% of a core", waiting, peer_waiting);
  report("Loading HJS3705", "ms", 1e3 * ours, peers);
}

TEST_CASE("one-line") {
  NEEDS_IBM_DATA();
  OneLine ours;
  {
    const int port = free_port();
    S370 system(one_cluster(port, 2, "256K"));
    Ncp ncp(system, one_ru_options());
    ncp.vtam().serve({});
    ncp.start();
    const auto usage = [&] { return system.hercules().process().usage(our_threads); };
    ours = measure_one_line(system, ncp.vtam(), port, usage, 1001);
  }
  std::optional<OneLine> peers;
  if (have_peer()) {
    peers = on_peer([](PeerSystem& peer) {
      tools::StandIn host(peer.unit(), one_ru_options());
      host.serve({});
      peer.start_3274();
      host.start();
      const auto usage = [&] { return peer.usage(); };
      return measure_one_line(peer, host, PeerSystem::client_port, usage, 5);
    });
  }
  const auto row = [&](const char* what, const char* unit, double OneLine::*figure) {
    report(what, unit, ours.*figure, peers ? std::optional((*peers).*figure) : std::nullopt);
  };
  row("Host to 3274 and back, 36 bytes", "ms", &OneLine::short_ms);
  row("Host to 3274 and back, 1,500 bytes", "ms", &OneLine::long_ms);
  row("CPU time for those 1,500 bytes", "ms", &OneLine::long_cpu_ms);
  row("Idle and polling, 1 line", "% of a core", &OneLine::idle);
}

/// Returns what a message costs with every one of the first `count` lines busy.
double measure_lines(std::size_t count) {
  constexpr std::size_t terminals_per_line = 2;
  constexpr std::size_t messages = 70'400;
  std::vector<int> ports;
  std::string config = "storage = '256K'\n[[adapter]]\ntype = 2\n";
  for (int scanner = 0; scanner < 4; ++scanner) config += "[[scanner]]\ntype = 2\n";
  for (const auto& statement : conf::read_statements(deck_text("ncp-256k"), "ncp-256k")) {
    if (statement.macro != "LINE" || ports.size() == count) continue;
    config += fmt::format("[[line]]\naddress = '{}'\ndevice = '3274'\nlisten = {}\n",
                          statement.operand("ADDRESS"), ports.emplace_back(free_port()));
  }
  const std::string module = generated_module("ncp-256k");
  S370 system(config);
  const auto usage = [&] { return system.hercules().process().usage(our_threads); };
  Ncp ncp(system, {.module = module});
  ncp.vtam().serve({});
  ncp.vtam().start();
  ncp.await([&] { return ncp.vtam().loaded(); }, "the load");
  const Audience clients(ports, terminals_per_line);
  std::vector<Terminal*> terminals = ncp.vtam().terminals();
  terminals.resize(count * terminals_per_line);
  log_on(system, terminals);

  const std::string lines = fmt::format("{} lines, {} sessions: ", count, terminals.size());
  report(lines + "idle and polling", "% of a core", percent_of_a_core(system, usage, 10s));
  report(lines + "one 36-byte round trip", "ms",
         1e3 * median_of(101, [&] {
           return wall_seconds([&] { exchange(system, {terminals[0]}, 36, 1); });
         }));
  const int each = int(messages / terminals.size());
  const double total = double(each) * double(terminals.size());
  const auto before = usage().cpu;
  const double wall = wall_seconds([&] { exchange(system, terminals, 100, each); });
  const double cost = 1e6 * Seconds(usage().cpu - before).count() / total;
  report(lines + "all busy, 100-byte messages", "thousand a second", total / wall / 1e3);
  report(lines + "all busy, CPU time a message", "us", cost);
  report(lines + "resident memory of all Hercules", "MB", double(usage().resident_kb) / 1024);
  return cost;
}

TEST_CASE("many-lines") {
  NEEDS_IBM_DATA();
  const double few = measure_lines(35);
  report("A message on 352 busy lines, over one on 35", "times", measure_lines(352) / few);
}

}  // namespace
}  // namespace fep::test
