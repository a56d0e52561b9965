// A controller under Hercules, and a second one in a process of `fep3705 run`.
#include <fmt/core.h>
#include <fmt/ranges.h>

#include <catch2/catch.hpp>
#include <csignal>
#include <sstream>

#include "emu/base/text.hpp"
#include "scanner/net/event_loop.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/trunk_configs.hpp"
#include "tests/scanner/relay.hpp"
#include "tests/system/ncp.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;

class Run : Scratch, public Process {
 public:
  explicit Run(const std::string& config)
      : Process({build_dir() / "fep3705", "run", Scratch::write("fep.toml", config)}) {}
  using Process::write;
  using Scratch::path;
};

/// A relay on real sockets, with a thread of its own.
class Cable {
 public:
  explicit Cable(int target)
      : relay_(loop_, {.port = static_cast<u16>(target)}),
        port(relay_.endpoint().port),
        thread_([this](const std::stop_token& stop) {
          const std::stop_callback waker(stop, [this] { loop_.wake(); });
          while (!stop.stop_requested()) loop_.wait(std::nullopt);
        }) {}

  void with(std::function<void(Relay&)> action) {
    loop_.post([this, action = std::move(action)] { action(relay_); });
  }
  std::vector<Relay::Piece> unplug() {
    thread_ = {};
    return relay_.pieces;
  }

 private:
  scanner::net::EventLoop loop_;
  Relay relay_;

 public:
  const int port;

 private:
  std::jthread thread_;
};

TEST_CASE("run obeys commands, outlives its input, and stops cleanly on a signal or on quit") {
  const int clients = free_port();
  Run run(
      fmt::format("remote = {{ line = '020' }}\n[[adapter]]\ntype = 2\n"
                  "[[line]]\naddress = '020'\ndevice = 'sdlc'\nlisten = 0\n"
                  "[[line]]\naddress = '021'\ndevice = '3274'\nlisten = {}\n",
                  clients));
  run.expect("FEP530I");
  run.write("lines\r\nnonsense\n" + std::string(5000, 'x') + "\n");
  run.expect("3274");
  run.expect("FEP532E");
  run.expect("FEP532E a command has at most");
  SECTION("quit") { run.write("QUIT\n"); }
  SECTION("signal") {
    run.write("display 80 2");
    run.close_input();
    run.expect("410C");  // The remote loader's level 2 entry, not the channel's bootstrap.
    S3270 client;
    client.connect(clients);
    run.signal(GENERATE(SIGTERM, SIGINT));
  }
  run.expect("FEP531I");
  CHECK(run.wait() == 0);
}

TEST_CASE("run refuses a configuration that only a host could start") {
  Run run("storage = '64K'");
  run.expect("needs [remote], [[cluster]] or program");
  CHECK(run.wait() == 1);
}

TEST_CASE("an NCP under Hercules loads, uses, dumps and recovers a remote in another process",
          "[slow]") {
  NEEDS_IBM_DATA();
  const int trunk = free_port();
  const int clients = free_port();
  const tools::HostOptions options{.module = generated_module("ncp-local"),
                                   .remotes = {generated_module("ncp-remote")}};
  S370 system(local_config(trunk));
  Cable cable(trunk);
  std::optional<Run> remote(remote_config(cable.port, clients));
  Ncp ncp(system, options);
  ncp.start("NCPREM");
  S3270 client;
  ncp.log_on(client, clients);
  CHECK_THAT(ncp.echo(client, "over the trunk"), Catch::Contains("You typed: over the trunk"));

  cable.with(&Relay::cut);
  remote->expect("FEP501I");
  system.serve_during([&] { client.enter("while it was cut"); });
  system.run_for(1s);
  cable.with(&Relay::mend);
  system.serve_during([&] { client.await("You typed: while it was cut"); });
  CHECK_THAT(ncp.log(), !Catch::Contains("inoperative"));

  // The remote holds still from the end of the dump until the host runs again.
  const std::string file = remote->path() / "storage";
  std::optional<Bytes> dump;
  ncp.vtam().dump_remote("NCPREM", [&](const std::string& error, Bytes bytes) {
    CHECK(error == "");
    dump = std::move(bytes);
    remote->write("dump \"" + file + "\"\n");
    remote->expect(file);
  });
  ncp.await([&] { return dump.has_value(); }, "the dump");
  const std::string storage = read_file(file);
  REQUIRE(storage.size() == dump->size());
  constexpr std::size_t loader = 0x1000;
  CHECK(std::ranges::equal(as_bytes(storage).subspan(loader), ByteView(*dump).subspan(loader)));
  ncp.await([&] { return ncp.vtam().is_active("NCPREM"); }, "the load after the dump");

  remote->signal(SIGKILL);
  remote->wait();
  remote.emplace(remote_config(cable.port, clients));
  ncp.await([&] { return !ncp.vtam().is_active("NCPREM"); }, "the failure");
  ncp.await([&] { return ncp.vtam().is_active("NCPREM"); }, "the new load");
  CHECK_THAT(ncp.hold_session(clients, "once more"), Catch::Contains("You typed: once more"));
}

/// Has Wireshark's tools make a capture of the pieces, and returns its decoding in full.
std::string decode(const std::vector<Relay::Piece>& pieces, const std::string& wrapping,
                   const std::string& format) {
  std::string text;
  for (const auto& [from_caller, bytes] : pieces) {
    text += fmt::format("{} 000000 {:02X}\n", from_caller ? 'I' : 'O', fmt::join(bytes, " "));
  }
  const Scratch folder;
  const std::string capture = folder.path() / "capture.pcapng";
  output_of({"text2pcap", "-D", wrapping, folder.write("pieces.txt", text), capture});
  return output_of({"tshark", "-r", capture, format});
}

/// The data of each INFOFRAME, as Wireshark delimits it, in an SDLC frame: its DLSw dissector stops
/// short of SNA.
std::vector<Relay::Piece> information_in(const std::string& pdml) {
  std::vector<Relay::Piece> frames;
  std::istringstream lines(pdml);
  bool information = false;
  for (std::string line; std::getline(lines, line);) {
    if (line.find("\"dlsw.message_type\"") != std::string::npos) {
      information = line.find("Information (I) Frame") != std::string::npos;
    }
    if (!information || line.find("\"dlsw.data\"") == std::string::npos) continue;
    constexpr std::string_view opening = "value=\"";
    const std::string value = line.substr(line.find(opening) + opening.size());
    frames.push_back({false, from_hex("C1 00" + value.substr(0, value.find('"')))});
  }
  return frames;
}

TEST_CASE("a session runs over DLSw between two processes, and tshark decodes all of it",
          "[slow]") {
  NEEDS_IBM_DATA();
  const int partner = free_port();
  const int clients = free_port();
  S370 system(fmt::format("[[line]]\naddress = '020'\ndevice = 'dlsw'\nlisten = {}\n", partner));
  Cable cable(partner);
  Run branch(fmt::format("[[cluster]]\nlisten = {}\ndlsw_connect = {}\n", clients, cable.port));
  Ncp ncp(system, {.module = stock_ncp()});
  ncp.start("SDLCPA01");
  CHECK_THAT(ncp.hold_session(clients, "switched"), Catch::Contains("You typed: switched"));

  const std::string dlsw = decode(cable.unplug(), "-T40000,2065", "-Tpdml");
  for (const std::string type :
       {"Capabilities Exchange", "Can U Reach", "I Can Reach", "Reach Acknowledgment", "XID Frame",
        "Contact Remote Station", "Remote Station Contacted", "Independent Flow Control"}) {
    CAPTURE(type);
    CHECK(dlsw.find("Message Type: " + type) != std::string::npos);
  }
  const std::vector<Relay::Piece> frames = information_in(dlsw);
  const std::string sna = decode(frames, "-l268", "-V");
  std::size_t headers = 0;
  for (auto at = sna.find("Transmission Header"); at != std::string::npos;
       at = sna.find("Transmission Header\n", at + 1)) {
    ++headers;
  }
  CHECK(frames.size() > 10);
  CHECK(headers == frames.size());
  CHECK(sna.find("Session Control") != std::string::npos);
  for (const std::string& decoded : {dlsw, sna}) {
    CHECK(to_lower(decoded).find("malformed") == std::string::npos);
    CHECK(decoded.find("Expert Info (Warn") == std::string::npos);
    CHECK(decoded.find("Expert Info (Error") == std::string::npos);
  }
}

}  // namespace
}  // namespace fep::test
