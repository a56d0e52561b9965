// Real s3270 and pr3287 on the built-in 3274, through IBM's NCP and Hercules.

#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <csignal>

#include "emu/base/text.hpp"
#include "tests/support/paths.hpp"
#include "tests/system/ncp.hpp"

using namespace fep;
using namespace fep::test;
using Catch::Contains;
using tools::Terminal;

namespace {

struct Room {
  explicit Room(tools::HostOptions options = {}, const std::string& keys = {})
      : system(one_cluster(port) + keys), ncp(system, with_stock_module(std::move(options))) {}

  static tools::HostOptions with_stock_module(tools::HostOptions options) {
    options.module = stock_ncp();
    return options;
  }

  /// Runs an action, if there is one, and returns the screen once it shows the text.
  std::string see(S3270& client, const std::string& action, const std::string& text) {
    return system.during([&] {
      if (!action.empty()) client.action(action);
      return client.await(text);
    });
  }

  std::string type(S3270& client, const std::string& line, const std::string& text) {
    ncp.settle();
    system.serve_during([&] { client.enter(line); });
    return see(client, "", text);
  }

  std::string connect(S3270& client, const std::string& prefix, const std::string& text) {
    system.serve_during([&] { client.connect(port, prefix); });
    return see(client, "", text);
  }

  const int port = free_port();
  S370 system;
  Ncp ncp;
};

}  // namespace

TEST_CASE("known faults 8 and 9: s3270 logs on with Enter, again and again, and its keys work",
          "[slow]") {
  NEEDS_IBM_DATA();
  Room room({.uss_3270 = GENERATE(false, true)}, "terminals = 2\n");
  S3270 client;
  room.connect(client, "", "has not activated");
  room.ncp.start("SDLCPA01");
  Terminal& terminal = room.ncp.vtam().terminal("SDLCPA01");

  for (const std::string prefix : {"N:", "C102@"}) {
    CAPTURE(prefix);
    room.see(client, "", "Type LOGON");
    room.type(client, "logon", "Type something");
    room.ncp.echo(client, "first");
    room.see(client, "Attn()", "Attention.");

    terminal.pass();
    room.see(client, "", "Type something");
    room.ncp.echo(client, "second");

    CHECK_THAT(room.see(client, "SysReq()", "Type LOGOFF"), !Contains("second"));
    room.see(client, "SysReq()", "second");
    room.see(client, "SysReq()", "Type LOGOFF");
    room.type(client, "logoff", "logged off");
    room.type(client, "logon", "Type something");

    client.disconnect();
    room.ncp.await([&] { return !terminal.in_session(); }, "TERM-SELF");
    room.connect(client, prefix, "Type LOGON");
  }
  room.type(client, "logon", "Type something");
  CHECK_THAT(room.ncp.echo(client, "last"), !Contains("second"));

  S3270 second;
  S3270 third;
  room.connect(second, "", "SDLCPA02");
  room.connect(third, "", "every display is in use");
  third.disconnect();
  room.connect(third, "C103@", "C103 is in use");
}

TEST_CASE("known fault 10: each model of s3270 answers a query, and sends back a full screen",
          "[slow]") {
  NEEDS_IBM_DATA();
  // RUs of 1024 bytes in and 3840 out, and the alternate screen that a query reports.
  Room room(
      {.bind = from_hex("31010303B1903080 0001 87F8 0000 02 8000000000 0000 0000 03 0000 00")});
  std::vector<Bytes> input;
  room.ncp.vtam().serve({.received = [&](Terminal&, ByteView record) {
    input.emplace_back(record.begin(), record.end());
  }});
  room.ncp.start("SDLCPA04");
  const auto ask = [&](Terminal& terminal, const Bytes& stream) {
    input.clear();
    terminal.send(stream, {}, Terminal::Then::give_turn);
    room.ncp.await([&] { return !input.empty(); }, "the reply");
    return input.front();
  };

  struct Model {
    int number;
    std::size_t rows, columns;
  };
  for (const Model model : {Model{2, 24, 80}, {3, 32, 80}, {4, 43, 80}, {5, 27, 132}}) {
    CAPTURE(model.number);
    S3270 client({"-model", fmt::format("3279-{}-E", model.number)});
    Terminal& terminal = room.ncp.vtam().terminal(fmt::format("SDLCPA0{}", model.number - 1));
    room.connect(client, fmt::format("{}C10{}@", model.number == 3 ? "N:" : "", model.number),
                 "Type LOGON");
    terminal.log_on();
    room.ncp.await([&] { return terminal.in_session(); }, "the session");

    CHECK_THAT(to_hex(ask(terminal, from_hex("F3 0005 01 FF 02"))),
               Catch::StartsWith("88") &&
                   Contains(fmt::format("{:04X}{:04X}", model.columns, model.rows)));
    Bytes text;
    while (text.size() < model.rows * model.columns)
      text.push_back(to_ebcdic(static_cast<char>('A' + text.size() % 23)));
    Bytes write = from_hex("7EC3");
    append(write, text);
    terminal.send(write, {}, Terminal::Then::keep_turn);
    const Bytes buffer = ask(terminal, from_hex("F2"));
    CHECK((Bytes(buffer.begin() + 3, buffer.end()) == text));
  }
}

TEST_CASE("pr3287 prints a job as LU 1 and one as LU 3", "[slow]") {
  NEEDS_IBM_DATA();
  Room room({}, "printers = [5]\n");
  room.ncp.start("SDLCPA04");
  S3270 client;
  room.ncp.log_on(client, room.port);
  const std::string where = fmt::format("127.0.0.1:{}", room.port);
  Process& console = room.system.hercules().process();
  for (const std::string command : {"print", "print3"}) {
    // Each job is a run of the command, so its last line shows that the job was ended.
    std::vector<std::string> arguments{"pr3287", "-command", "cat; echo END OF JOB"};
    if (command == "print") arguments.insert(arguments.end(), {"-assoc", "C102", where});
    if (command == "print3") arguments.push_back("C105@" + where);
    Process printer(arguments);
    room.system.serve_during([&] { console.expect("is terminal C105"); });
    room.ncp.echo(client, "a line for " + command);
    room.type(client, command + " sdlcpa04", "Printed on SDLCPA04");
    CHECK_THAT(room.system.during([&] { return printer.expect("END OF JOB"); }),
               Contains("stand-in host\n") && Contains("\na line for " + command + "\n"));
    const Terminal& unit = room.ncp.vtam().terminal("SDLCPA04");
    room.ncp.await([&] { return !unit.in_session() && room.ncp.vtam().settled(); }, "the UNBIND");
    printer.signal(SIGKILL);
    room.system.serve_during([&] { console.expect("has left terminal C105"); });
  }
}
