// tools/demo.sh, on the build that is under test.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <csignal>
#include <list>

#include "tests/support/paths.hpp"
#include "tests/system/clients.hpp"

namespace fep::test {
namespace {

struct Demo {
  explicit Demo(std::vector<std::string> arguments = {}, bool terminal = false)
      : script(with_script(std::move(arguments)),
               {.environment = {"FEP3705_BUILD=" + build_dir().string(),
                                "TMPDIR=" + temporary.path().string()},
                .terminal = terminal}) {}

  static std::vector<std::string> with_script(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), source_dir() / "tools/demo.sh");
    return arguments;
  }

  int next_port(std::string_view after) { return std::stoi(script.line_after(after)); }

  void check_nothing_is_left(int port) {
    CHECK(script.wait() == 0);
    CHECK(listeners(port).empty());
    CHECK(std::filesystem::is_empty(temporary.path()));
  }

  Scratch temporary;
  Process script;
};

void introduce(Process& terminal, const std::string& name) {
  terminal.expect("What is your name? ");
  terminal.write(name + "\r");
  terminal.expect(fmt::format("Hello, {}.", name));
  terminal.expect("> ");
}

TEST_CASE("the demo holds a dialogue with four telnets at once, and leaves nothing running") {
  Demo demo;
  std::vector<int> ports;
  for (int line = 0; line < 4; ++line) ports.push_back(demo.next_port("telnet 127.0.0.1 "));
  demo.script.expect("Ready.");

  std::list<Telnet> terminals;
  for (const int port : ports) terminals.emplace_back(port);
  int line = 0;
  for (Telnet& terminal : terminals) {
    terminal.expect(fmt::format("through line 02{}", line));
    introduce(terminal, fmt::format("User {}", line++));
  }
  for (Telnet& terminal : terminals)
    terminal.write(
        fmt::format("Linx\x7F"
                    "e {}\r",
                    line++));
  line = 4;
  for (Telnet& terminal : terminals) terminal.expect(fmt::format("{} eniL\r\n> ", line++));

  terminals.front().write("Bye\r");
  terminals.front().expect("Goodbye, User 0.");
  terminals.front().expect("Connection closed");
  terminals.back().escape("send brk");
  terminals.back().expect("> ");
  terminals.back().write("after a break\r");
  terminals.back().expect("kaerb a retfa");
  terminals.back().escape("close");
  terminals.back().wait();
  for (const int port : {ports.front(), ports.back()}) {
    Telnet next(port);
    introduce(next, "Newcomer");
  }

  demo.script.signal(SIGTERM);
  demo.check_nothing_is_left(ports[0]);
}

TEST_CASE("run from a terminal, the demo connects by itself and ends with the dialogue") {
  Demo demo({}, true);
  const int port = demo.next_port("telnet 127.0.0.1 ");
  introduce(demo.script, "Ada");
  demo.script.write("bye\r");
  demo.script.expect("Goodbye, Ada.");
  demo.check_nothing_is_left(port);
}

TEST_CASE("given a volume with an NCP, the demo shows a 3270 session") {
  NEEDS_IBM_DATA();
  Demo demo({data_file("ncpssp.144")});
  const int port = demo.next_port("c3270 127.0.0.1:");
  demo.script.expect("Ready.");
  S3270 client;
  client.connect(port);
  client.await("Type LOGON");
  client.enter("logon");
  client.await("Type something");
  demo.script.signal(SIGINT);
  demo.check_nothing_is_left(port);
}

TEST_CASE("given a volume with no NCP, the demo says so") {
  NEEDS_IBM_DATA();
  Demo demo({data_file("ncpssp-no-ncp.144")});
  CHECK(demo.script.wait() == 1);
  CHECK_THAT(demo.script.output(), Catch::Contains("HJS3705"));
}

}  // namespace
}  // namespace fep::test
