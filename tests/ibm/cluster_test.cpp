// The built-in clusters under IBM's NCP, on the simulated clock.

#include <fmt/core.h>

#include <algorithm>
#include <catch2/catch.hpp>
#include <list>

#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/installation.hpp"
#include "tests/ibm/line_command.hpp"
#include "tests/ibm/mixed.hpp"
#include "tests/scanner/client3270.hpp"
#include "tests/support/paths.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;
using tools::Terminal;

namespace {

/// An installation whose application only keeps what it is sent.
struct Office : Installation {
  using Installation::Installation;

  void open() {
    host.serve({.received = [this](Terminal&, ByteView record) {
      input.emplace_back(record.begin(), record.end());
    }});
    activate();
  }

  Client3270& log_on(const std::string& name, ClientOptions options = {}, u16 line = 0x020) {
    Client3270& client = clients.emplace_back(call(line), std::move(options));
    await([&] { return host.is_active(name) && client.shows("LOGON"); }, "the greeting");
    client.enter("logon");
    await([&] { return host.terminal(name).in_session(); }, "the session");
    return client;
  }

  /// Returns how long the response took.
  emu::Time write(const std::string& name, const Bytes& record) {
    const emu::Time start = machine().clock().now();
    std::optional<tools::Sense> sense;
    host.terminal(name).send(record, [&](tools::Sense result) { sense = result; });
    await([&] { return sense.has_value(); }, "the response");
    REQUIRE(*sense == 0);
    return machine().clock().now() - start;
  }

  /// Returns how long the input took.
  emu::Time read(Client3270& client, const Bytes& record) {
    const emu::Time start = machine().clock().now();
    input.clear();
    client.send(record);
    await([&] { return !input.empty(); }, "the input");
    REQUIRE((input == std::vector<Bytes>{record}));
    return machine().clock().now() - start;
  }

  std::vector<Bytes> input;
  std::list<Client3270> clients;
};

/// A command or an AID, and then every byte value in turn.
Bytes stream(u8 first, std::size_t size) {
  Bytes bytes{first, 0xC3};
  while (bytes.size() < size) bytes.push_back(static_cast<u8>(bytes.size()));
  return bytes;
}

const std::string first_lu = "SDLCPA01";

}  // namespace

TEST_CASE(
    "known faults 8 and 9: under NCP, each new start gives a session, and none sends NOTIFY") {
  NEEDS_IBM_DATA();
  Office office(tools::HostOptions{.module = stock_ncp(), .uss_3270 = GENERATE(false, true)});
  office.open();
  const ClientOptions options{.enhanced = GENERATE(true, false)};
  Client3270* client = &office.log_on(first_lu, options);
  Terminal& terminal = office.host.terminal(first_lu);
  const auto converse = [&] {
    office.await([&] { return terminal.in_session(); }, "the session");
    office.write(first_lu, stream(0xF5, 20));
    CHECK(client->records.back().bytes == stream(0xF5, 20));
    office.read(*client, stream(0x7D, 20));
  };
  converse();

  terminal.pass();
  converse();

  terminal.log_off();
  office.await([&] { return !terminal.in_session() && office.host.settled(); }, "the logoff");
  REQUIRE(client->shows("logged off"));
  client->enter("logon");
  converse();

  client->close();
  office.await([&] { return !terminal.in_session(); }, "TERM-SELF");
  office.run_for(1s);
  client = &office.log_on(first_lu, options);
  converse();
  CHECK(std::ranges::none_of(
      office.pius, [](const std::string& piu) { return piu.find("0B8000810620") != piu.npos; }));
}

TEST_CASE("known fault 10: under NCP, an RU of many segments goes out and a full screen comes in") {
  NEEDS_IBM_DATA();
  const std::string ru_sizes = GENERATE("8585", "85F8", "87F8");
  Office office(tools::HostOptions{
      .module = stock_ncp(), .bind = from_hex("31010303B1903080 0001" + ru_sizes + "0000 02")});
  office.open();
  Client3270& client = office.log_on(first_lu);
  for (const std::size_t size : {256U, 257U, 1922U, 3840U}) {
    office.write(first_lu, stream(0xF5, size));
    CHECK((client.records.back().bytes == stream(0xF5, size)));
    office.read(client, stream(0x7D, size));
  }
}

TEST_CASE("neither output nor input waits behind a held poll, and an idle line has no time-outs") {
  NEEDS_IBM_DATA();
  Office office;
  office.open();
  Client3270& client = office.log_on(first_lu, {.enhanced = GENERATE(true, false)});
  const std::size_t messages = office.log.size();
  for (const emu::Time idle : {0ms, 0ms, 1ms, 50ms, 150ms, 250ms, 390ms, 450ms, 1000ms, 60000ms}) {
    CAPTURE(idle.count());
    for (const std::size_t size : {36U, 1500U}) {
      office.run_for(idle);
      CHECK(office.write(first_lu, stream(0xF5, size)) / 1us < 1000);
    }
    office.run_for(idle);
    CHECK(office.read(client, stream(0x7D, 36)) / 1us < 1000);
  }
  CHECK(office.log.size() == messages);
}

TEST_CASE("under NCP, a stalled client delays no other LU, and loses nothing") {
  NEEDS_IBM_DATA();
  Office office;
  office.open();
  Client3270& stalled = office.log_on(first_lu, {.enhanced = GENERATE(true, false)});
  office.log_on("SDLCPA02");
  stalled.records.clear();
  stalled.stall(true);
  Terminal& terminal = office.host.terminal(first_lu);
  for (std::size_t i = 0; i < 10; ++i) terminal.send(stream(0xF5, 2000 + i));
  office.run_for(5s);
  CHECK(terminal.queued() > 0);
  CHECK(office.write("SDLCPA02", stream(0xF5, 36)) < 1ms);
  stalled.stall(false);
  office.await([&] { return terminal.queued() == 0 && stalled.records.size() == 10; }, "the rest");
  for (std::size_t i = 0; i < 10; ++i) CHECK((stalled.records[i].bytes == stream(0xF5, 2000 + i)));
}

TEST_CASE("two paced clusters on one line keep their sessions, and neither waits for the other") {
  NEEDS_IBM_DATA();
  std::string deck = deck_text("ncp-ca2");
  deck = replaced(deck, "ORDER=(P020C1)", "ORDER=(P020C1,P020C2)");
  deck = replaced(deck, "PACING=0", "PACING=(2,1)");
  deck = replaced(deck, "         GENEND",
                  "P020C2   PU    ADDR=C2,PUTYPE=2,MAXDATA=265,MAXOUT=7,PACING=(1,1)\n"
                  "U020C22  LU    LOCADDR=2\n         GENEND");
  Office office(generated_module(deck), R"(
    adapter = [{type = 2}]
    line = [{address = "020", device = "3274", listen = 0, stations = ["C1", "C2"]}])");
  office.open();
  Client3270& first = office.log_on("U020C12", {.name = "C102"});
  Client3270& second = office.log_on("U020C22", {.name = "C202"});
  for (const emu::Time idle : {0ms, 100ms, 300ms, 500ms, 900ms, 1300ms, 30000ms}) {
    CAPTURE(idle.count());
    for (const auto& [name, client] : {std::pair{"U020C12", &first}, {"U020C22", &second}}) {
      office.run_for(idle);
      CHECK(office.write(name, stream(0xF5, 1500)) / 1us < 1000);
      CHECK((client->records.back().bytes == stream(0xF5, 1500)));
      office.run_for(idle);
      CHECK(office.read(*client, stream(0x7D, 600)) / 1us < 1000);
    }
  }
}

TEST_CASE("a 3274 on a duplex link, one that dials in, and a 3271 each carry a full screen") {
  NEEDS_IBM_DATA();
  Office office(generated_module("ncp-mixed"), mixed_configuration({}));
  office.open();
  const auto [line, name] =
      GENERATE(table<u16, std::string>({{0x020, "U020C12"}, {0x022, "T0220"}, {0x024, "$LUPOOL"}}));
  CAPTURE(name);
  // Without transparency, BSC carries only graphics.
  Bytes output(1900, 0xC1);
  Bytes input(1900, 0xC2);
  output[0] = 0xF5;
  output[1] = 0xC3;
  input[0] = 0x7D;
  for (int call = 0; call < 2; ++call) {
    Client3270& client = office.log_on(name, {}, line);
    for (const emu::Time idle : {0ms, 100ms, 500ms, 30000ms}) {
      CAPTURE(idle.count());
      office.run_for(idle);
      CHECK(office.write(name, output) / 1ms < 10);
      office.await([&] { return client.records.back().bytes == output; }, "the screen");
      office.run_for(idle);
      CHECK(office.read(client, input) / 1ms < 10);
    }
    client.close();
    office.run_for(30s);
  }
}

TEST_CASE("a chain longer than NCP's buffers crosses a slow line whole, by way of slowdown") {
  NEEDS_IBM_DATA();
  const auto [deck, adapter] = GENERATE(table<std::string, int>({{"ncp-ca2", 2}, {"ncp-ca4", 4}}));
  Office office(generated_module(deck), fmt::format(R"(
    storage = "64K"
    adapter = [{{type = {}}}]
    line = [{{address = "020", device = "3274", listen = 0, speed = 56000}}])",
                                                    adapter));
  office.open();
  const Client3270& client = office.log_on("U020C12");
  office.write("U020C12", stream(0xF5, 60000));
  CHECK((client.records.back().bytes == stream(0xF5, 60000)));
  for (const char* slowdown : {"010214", "010215"}) {
    CHECK(std::ranges::any_of(office.pius,
                              [&](const auto& piu) { return piu.find(slowdown) != piu.npos; }));
  }
}

TEST_CASE("under IBM's EP a host polls, selects, writes to and reads a 3271, and prints") {
  NEEDS_IBM_DATA();
  MemoryNetwork network;
  conf::Controller controller(conf::Config::parse(R"(
    storage = "64K"
    adapter = [{type = 1, emulation = "20-2F"}]
    line = [{address = "022", device = "3271", listen = 0, printers = [1]}])"),
                              network);
  emu::Machine& machine = controller.machine();
  network.use(machine.clock());
  tools::PortDevice device(controller.port({.address = 0x22}), machine.clock());
  machine.hold(emu::read_module(generated_module("ep-ca1")));
  Client3270 display(network.call(controller.endpoint(0x022)));
  const Client3270 printer(network.call(controller.endpoint(0x022)), {.type = "IBM-3287-1"});
  machine.run_for(1s);

  const auto run = [&](tools::ChannelProgram program) {
    std::optional<tools::Completion> end;
    device.start(std::move(program), [&](tools::Completion done) { end = std::move(done); });
    REQUIRE(machine.run_until([&] { return end.has_value(); }, 10s));
    return to_hex(end->program.back().moved_data());
  };
  using tools::Ccw;
  const auto write = [](std::string_view digits) {
    return Ccw::output(tools::command::write, from_hex(digits));
  };
  const Ccw read = Ccw::input(tools::command::read, 300, tools::flag::suppress_length);
  const auto say = [&](std::string_view digits) { return run({write(digits), read}); };
  const auto address = [&](std::string_view digits) {
    return run({write("37"), write(digits), read});
  };
  run({Ccw::control(line_command::enable, tools::flag::suppress_length)});

  for (const std::string number : {"40", "C1"}) {
    CHECK(address("40407F7F 2D") == "016CD90240" + number + "C24003");
    CHECK(say("1061") == "37");
  }
  CHECK(address("60604040 2D") == "1070");
  CHECK(say("02 27F5C3 C1C2 03") == "1061");
  CHECK(say("02 27F6 03") == "024040604040C1C203");
  CHECK(say("1061") == "37");
  CHECK(address("40407F7F 2D") == "37");
  display.enter("x");
  CHECK(address("40407F7F 2D") == "0240407D40C1A7C203");
  CHECK(say("1061") == "37");

  CHECK(address("6060C1C1 2D") == "1070");
  CHECK(say("02 27F5C8 C1 03") == "106B");
  CHECK(address("4040C1C1 2D") == "016CD90240C1C24003");
  CHECK(to_hex(printer.records.at(0).bytes) == "F5C8C1");
}
