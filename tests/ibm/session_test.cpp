// Sessions through HJS3705 and the built-in 3274, with the stand-in host.
#include <catch2/catch.hpp>
#include <random>

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "scanner/line/line.hpp"
#include "tests/ibm/installation.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using Catch::Contains;
using tools::HostOptions;
using tools::Terminal;

/// An Erase/Write that fills the screen's first `size` places with digits, in an input field.
Bytes digits(std::size_t size, int first = 0) {
  Bytes stream = from_hex("F5C3 1DC1");
  for (std::size_t i = 0; i < size; ++i)
    stream.push_back(static_cast<u8>(0xF0 + (std::size_t(first) + i) % 10));
  return stream;
}

/// Takes the terminal into a session whose records the test sends, and gathers its input.
Terminal& own_session(Installation& site, Client3270& client, std::vector<Bytes>& input,
                      const std::string& name = "SDLCPA01") {
  site.host.serve({.received = [&input](Terminal&, ByteView record) {
    input.emplace_back(record.begin(), record.end());
  }});
  Terminal& terminal = site.host.terminal(name);
  site.await(client, "Type LOGON");
  terminal.log_on();
  site.await([&] { return terminal.in_session(); }, "the session");
  client.records.clear();
  return terminal;
}

std::size_t count_pius(const Installation& site, std::string_view part) {
  return std::size_t(std::ranges::count_if(
      site.pius, [part](const std::string& piu) { return piu.find(part) != piu.npos; }));
}

}  // namespace

TEST_CASE("the stand-in activates what the resource table names, and a client holds a session") {
  NEEDS_IBM_DATA();
  const std::optional<u16> delay = GENERATE(std::optional<u16>(), std::optional<u16>(0));
  Installation site(HostOptions{.module = stock_ncp(), .attention_delay = delay});
  site.activate();
  for (const char* name : {"HJS3705", "SDLC01", "SDLC3274", "SDLCPA01", "SDLCPA04"})
    CHECK(site.host.is_active(name));
  CHECK(site.host.terminals().size() == 4);

  Client3270 client(site.call(0x020));
  site.log_on(client);
  CHECK(client.shows("Terminal SDLCPA01, cluster SDLC3274, line SDLC01, NCP HJS3705"));
  site.echo(client, "Hello, 3705");
}

TEST_CASE("known fault 13: a session outlasts an idle week, which costs next to nothing",
          "[slow]") {
  NEEDS_IBM_DATA();
  Installation site;
  site.activate();
  Client3270 client(site.call(0x020));
  site.log_on(client);
  const std::size_t messages = site.log.size();
  const u64 instructions = site.machine().ccu().instructions();

  constexpr auto week = 7 * 24h;
  site.run_for(week);
  CHECK(site.log.size() == messages);
  CHECK(site.machine().ccu().instructions() - instructions < u64(week / 1s) * 10'000);
  site.echo(client, "a week later");
}

TEST_CASE("known fault 8: there is a session after a logoff, a second BIND and a lost client") {
  NEEDS_IBM_DATA();
  const bool enhanced = GENERATE(false, true);
  Installation site;
  site.activate();
  Client3270 client(site.call(0x020), {.enhanced = enhanced});
  site.log_on(client);
  client.enter("logoff");
  site.await(client, "SDLCPA01 is logged off");
  site.log_on(client);
  site.echo(client, "second session");

  site.host.terminal("SDLCPA01").pass();
  site.await(client, "Type something");
  CHECK(count_pius(site, "6B80003202") == 1);
  site.echo(client, "after the second BIND");

  client.close();
  site.await([&] { return !site.host.terminal("SDLCPA01").in_session() && site.host.settled(); },
             "the end");
  Client3270 again(site.call(0x020), {.enhanced = enhanced});
  site.log_on(again);
  CHECK(again.shows("SDLCPA01"));
  site.echo(again, "reconnected");
}

TEST_CASE("known fault 9: no NOTIFY is sent and Enter submits the logon, with either SSCPFM") {
  NEEDS_IBM_DATA();
  const bool uss_3270 = GENERATE(false, true);
  const bool enhanced = GENERATE(false, true);
  Installation site(HostOptions{.module = stock_ncp(), .uss_3270 = uss_3270});
  site.activate();
  Client3270 client(site.call(0x020), {.enhanced = enhanced});
  site.await(client, "Type LOGON");
  client.enter("nonsense");
  site.await(client, "SDLCPA01 has no session");
  site.log_on(client);
  site.echo(client, "in");
  CHECK(count_pius(site, "810620") == 0);
  CHECK((count_pius(site, "016C6102") > 0) == uss_3270);
}

TEST_CASE(
    "known faults 3 and 10: a long RU goes out of chained buffers, and a full screen comes in") {
  NEEDS_IBM_DATA();
  // RUs of 3,840 bytes both ways, and then of 256.
  const std::string sizes = GENERATE("F8F8", "8585");
  Installation site(HostOptions{.module = stock_ncp(),
                                .bind = from_hex("31010303B19030800001" + sizes +
                                                 "0000 02 0000000000 18501850 02 0000 03E3E2D600"),
                                .buffer_size = 100});
  site.activate();
  Client3270 client(site.call(0x020));
  std::vector<Bytes> input;
  Terminal& terminal = own_session(site, client, input);

  std::optional<tools::Sense> response;
  terminal.send(digits(1919), [&](tools::Sense sense) { response = sense; });
  site.await([&] { return response.has_value(); }, "the response");
  CHECK(response == 0U);
  CHECK(client.records.at(0).bytes == digits(1919));

  client.press(0x7D);
  site.await([&] { return !input.empty(); }, "the screen");
  REQUIRE(input[0].size() == 6 + 1919);
  CHECK(std::ranges::equal(ByteView(input[0]).subspan(6), ByteView(digits(1919)).subspan(4)));
}

TEST_CASE("records sent both ways at once on four sessions all arrive, in order") {
  NEEDS_IBM_DATA();
  constexpr std::size_t count = 40;
  Installation site;
  site.activate();
  std::deque<Client3270> clients;
  std::vector<Bytes> ignored;
  for (Terminal* terminal : site.host.terminals()) {
    own_session(site, clients.emplace_back(site.call(0x020)), ignored, terminal->name());
  }
  std::map<Terminal*, std::vector<Bytes>> input;
  std::size_t arrived = 0;
  site.host.serve({.received = [&](Terminal& terminal, ByteView record) {
    input[&terminal].emplace_back(record.begin(), record.end());
    ++arrived;
    terminal.send({0xF1, 0xC2});
  }});

  std::mt19937 random(2);
  std::vector<Bytes> down, up;
  for (std::size_t i = 0; i < count; ++i) {
    down.push_back(digits(random() % 1900, int(i)));
    up.push_back({0x7D, 0x40, 0x40, static_cast<u8>(0x40 + i)});
    for (Terminal* terminal : site.host.terminals()) {
      terminal->send(
          down.back(),
          [&](tools::Sense sense) {
            CHECK(sense == 0);
            ++arrived;
          },
          Terminal::Then(i % 2));
    }
    for (Client3270& client : clients) client.send(up.back());
    site.run_for(random() % 2 * 1ms);
  }
  site.await([&] { return arrived == 8 * count; }, "every record");
  for (std::size_t i = 0; i < clients.size(); ++i) {
    std::vector<Bytes> screens;
    for (const auto& record : clients[i].records) {
      if (record.bytes.size() >= 4) screens.push_back(record.bytes);
    }
    CHECK(screens == down);
    CHECK(input[site.host.terminals()[i]] == up);
  }
}

TEST_CASE("ATTN reaches the application, and LOGOFF after SYSREQ ends the session") {
  NEEDS_IBM_DATA();
  Installation site;
  site.activate();
  Client3270 client(site.call(0x020));
  site.log_on(client);
  client.attention();
  site.await(client, "Attention.");
  client.system_request();
  site.await(client, "Type LOGOFF");
  client.enter("logoff");
  site.await(client, "is logged off");
  CHECK_FALSE(site.host.terminal("SDLCPA01").in_session());
}

TEST_CASE("the application prints on LU 1 and on LU 3, and says when there is no printer") {
  NEEDS_IBM_DATA();
  Installation site(stock_ncp(),
                    "[[adapter]]\ntype = 2\n[[line]]\naddress = '020'\ndevice = '3274'\nlisten = "
                    "0\nprinters = [5]");
  site.activate();
  Client3270 client(site.call(0x020));
  site.log_on(client);
  site.echo(client, "for the printer");
  client.enter("print sdlcpa04");
  site.await(client, "SDLCPA04 did not print: sense 080A0000");

  Client3270 printer(site.call(0x020), {.type = "IBM-3287-1"});
  site.await([&] { return !printer.name().empty(); }, "the printer");
  using Record = Client3270::Record;
  for (const auto& [command, type] : {std::pair{"print", Record::scs}, {"print3", Record::data}}) {
    site.echo(client, "next");
    printer.records.clear();
    client.enter(command + std::string(" sdlcpa04"));
    site.await(client, "Printed on SDLCPA04");
    const auto page = std::ranges::find(printer.records, type, &Record::type);
    REQUIRE(page != printer.records.end());
    CHECK_THAT(from_ebcdic(page->bytes), Contains("for the printer"));
  }
}

TEST_CASE("the stand-in reports a failed line or cluster, and has a session once it is back") {
  NEEDS_IBM_DATA();
  Installation site;
  site.activate();
  Client3270 client(site.call(0x020));
  site.log_on(client);
  scanner::Line& line = site.controller.line(0x020);
  SECTION("the modem takes nothing") { line.set_congested(true); }
  SECTION("the cluster forgets its link") { line.station().receive(with_fcs(from_hex("C153"))); }
  site.await([&] { return !site.host.is_active("SDLCPA01"); }, "the failure", 1h);
  CHECK(site.logged("is inoperative") == 1);
  CHECK_FALSE(site.host.terminal("SDLCPA01").in_session());
  site.run_for(30s);
  line.set_congested(false);
  site.await([&] { return site.host.is_active("SDLCPA01"); }, "the recovery");
  site.log_on(client);
  site.echo(client, "back again");
}

TEST_CASE("with automatic logon a waiting client gets the application unasked") {
  NEEDS_IBM_DATA();
  Installation site(HostOptions{.module = stock_ncp(), .automatic_logon = true});
  Client3270 client(site.call(0x020));
  site.activate();
  site.await(client, "fep3705 stand-in host");
  CHECK_FALSE(site.host.terminal("SDLCPA02").in_session());

  Client3270 later(site.call(0x020));
  site.await(later, "Type a logon command");
  later.enter("logon");
  site.await(later, "Terminal SDLCPA02");
}

TEST_CASE("records past a terminal's limits are refused at once, and the rest go") {
  NEEDS_IBM_DATA();
  Installation site;
  site.activate();
  Client3270 client(site.call(0x020));
  std::vector<Bytes> input;
  Terminal& terminal = own_session(site, client, input);
  std::map<tools::Sense, std::size_t> answers;
  const auto count = [&](tools::Sense sense) { ++answers[sense]; };
  terminal.send(Bytes(Terminal::max_record + 1), count);
  for (std::size_t i = 0; i <= Terminal::max_queued_records; ++i) terminal.send(digits(1), count);
  CHECK(answers[scanner::sna::sense::insufficient_resource] == 2);
  site.await([&] { return terminal.queued() == 0; }, "the responses");
  CHECK(answers[0] == Terminal::max_queued_records);
}

TEST_CASE("known fault 2: a running NCP is loaded again, by the host or after the Load button") {
  NEEDS_IBM_DATA();
  Installation site;
  site.activate();
  Client3270 client(site.call(0x020));
  site.log_on(client);
  site.activate();
  site.log_on(client);
  site.echo(client, "after Write IPL");

  site.machine().ccu().ipl();
  site.await([&] { return site.logged("FEP801I") == 3 && site.host.settled(); }, "the reload");
  CHECK(site.logged("FEP805W HJS3705 has failed: the controller awaits a load") == 1);
  site.log_on(client);
  site.echo(client, "after Load");
}

TEST_CASE(
    "known fault 5: the loader leaves the initial test alone for as long as it really takes") {
  NEEDS_IBM_DATA();
  Installation site(HostOptions{.module = stock_ncp(), .diag = tools::Diag::y8});
  site.machine().set_paced(true);
  site.activate();
  CHECK(site.host.is_active("SDLCPA01"));
}

TEST_CASE("known fault 15: an unknown command is rejected, and a new host takes the NCP over") {
  NEEDS_IBM_DATA();
  Installation site;
  site.activate();
  Client3270 client(site.call(0x020));
  site.log_on(client);
  site.host.stop();

  const auto run = [&site](tools::Ccw ccw) {
    std::optional<tools::Completion> end;
    site.device.start({std::move(ccw)},
                      [&](tools::Completion completion) { end = std::move(completion); });
    site.await([&] { return end.has_value(); }, "the command");
    return *end;
  };
  CHECK((run(tools::Ccw::control(0x73, tools::flag::suppress_length)).status &
         channel::status::unit_check) != 0);
  CHECK(run(tools::Ccw::input(tools::command::sense, 1, 0)).program[0].data == Bytes{0x80});

  tools::StandIn second(site.device, {.module = stock_ncp(), .load = false});
  second.start();
  site.await([&] { return second.settled(); }, "the takeover");
  site.log_on(client);
  site.echo(client, "same NCP");
  CHECK(site.logged("FEP801I") == 1);
}

TEST_CASE("a module that is no NCP on a volume is refused with the cause") {
  NEEDS_IBM_DATA();
  const std::string volume = data_file("ncpssp.144");
  CHECK_THROWS_WITH(Installation("ncp.bin"), Contains("is not VOLUME:DSN(MEMBER)"));
  CHECK_THROWS_WITH(Installation(volume + ":SYS1.SSPLIB(IFLOADRN)"),
                    Contains("IFLOADRN is not an NCP"));
  CHECK_THROWS_WITH(Installation(HostOptions{.module = stock_ncp(), .remotes = {stock_ncp()}}),
                    Contains("has no trunk"));
  Installation small(stock_ncp(), "storage = '32K'\n[[adapter]]\ntype = 2");
  CHECK_THROWS_WITH(small.activate(), Contains("HJS3705 cannot be loaded"));
}

}  // namespace fep::test
