#include "tests/bench/peer.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdlib>

namespace fep::test {
namespace {

using namespace std::chrono_literals;
namespace command = tools::command;

constexpr u16 channel_port = 37051;
constexpr Patience hang = 15s;

std::unique_ptr<Process> launch(const Scratch& folder, const char* program,
                                std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(),
                   std::filesystem::absolute(std::getenv("FEP3705_PEER")) / program);
  return std::make_unique<Process>(arguments,
                                   Process::Options{.directory = folder.path(), .terminal = true});
}

int call_channel() {
  const int socket = ::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const sockaddr_in address{AF_INET, htons(channel_port), {htonl(INADDR_LOOPBACK)}, {}};
  if (::connect(socket, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    throw Error("cannot reach the peer's channel");
  }
  return socket;
}

bool readable(int socket, Patience patience) {
  pollfd wanted{socket, POLLIN, 0};
  return poll(&wanted, 1, int(patience.count())) > 0;
}

void send_all(int socket, ByteView bytes) {
  send(socket, bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

std::chrono::nanoseconds main_thread_time(const Process& process) {
  const std::string path = fmt::format("/proc/{0}/task/{0}/schedstat", process.id());
  return std::chrono::nanoseconds(std::stoll(read_file(path)));
}

}  // namespace

bool have_peer() { return std::getenv("FEP3705_PEER") != nullptr; }

std::chrono::nanoseconds time_on_peer(const emu::Program& program, std::string& last_words) {
  // Its bootstrap is stopped after one instruction, in level 1, and then made to branch.
  std::string script = "set cpu 256k\nbreak 12\nb cpu\nnobreak 12\n";
  const auto deposit = [&](u32 address, ByteView bytes) {
    for (const u8 byte : bytes) script += fmt::format("deposit {:X} {:X}\n", address++, byte);
  };
  deposit(program.origin, program.text);
  deposit(0x12, Bytes{0xB8, 0x00, byte0(program.entry), byte1(program.entry)});
  const Scratch folder;
  const auto peer = launch(folder, "i3705", {folder.write("script", script)});
  peer->expect("sim>");
  const auto before = main_thread_time(*peer);
  peer->write("cont\n");
  last_words = peer->expect("sim>", hang);
  return main_thread_time(*peer) - before;
}

PeerSystem::PeerSystem()
    : controller_(launch(folder_, "i3705", {folder_.write("script", "set cpu 256k\nb cpu\n")})) {
  for (const char* sign : {"Booting", "port 37051"}) {
    controller_->seek(0);
    controller_->expect(sign);
  }
  bus_ = call_channel();
  tag_ = call_channel();
  send_all(bus_, Bytes{0x06, 0x60});
  controller_->expect("Connected to device");
}

PeerSystem::~PeerSystem() {
  cluster_.reset();
  controller_.reset();
  close(bus_);
  close(tag_);
}

void PeerSystem::start_3274() {
  cluster_ = launch(folder_, "i3274", {"-ccip", "127.0.0.1", "-line", "20"});
  cluster_->expect("32741");
}

void PeerSystem::receive(std::span<u8> into) const {
  while (!into.empty()) {
    const ssize_t count = readable(bus_, hang) ? read(bus_, into.data(), into.size()) : 0;
    if (count <= 0) throw Error("the peer hangs");
    into = into.subspan(std::size_t(count));
  }
}

void PeerSystem::start(const channel::Ccw& ccw) {
  const auto count = u32(ccw.data.size());
  send_all(bus_, Bytes{ccw.code, 0, 0, 0, u8(ccw.chain_command ? 0x60 : 0x20), 0, byte0(count),
                       byte1(count)});
  ending_ = {};
  if (ccw.code == command::write || ccw.code == command::write_break ||
      ccw.code == command::write_ipl) {
    send_all(bus_, ccw.data);
    ending_.moved = count;
  } else if (ccw.code == command::sense) {
    ending_.moved = 1;
    receive(ccw.data.first(1));
  } else if (ccw.code == command::read) {
    // Nothing marks the end of the data but the length in the PIU's header, after the pad.
    constexpr std::size_t header = 28 + 10;
    receive(ccw.data.first(header));
    ending_.moved = header + read16(ccw.data, header - 2);
    receive(ccw.data.subspan(header, ending_.moved - header));
  }
  receive({&ending_.status, 1});
  ender_.post();
}

bool PeerSystem::run_until(const std::function<bool()>& done, Patience patience) {
  const auto end = std::chrono::steady_clock::now() + patience;
  while (!done()) {
    const auto now = std::chrono::steady_clock::now();
    if (now > end) return false;
    if (clock_.run_task() || clock_.fire_next(now - epoch_) || !readable(tag_, 1ms)) continue;
    u8 status = 0;
    if (read(tag_, &status, 1) != 1) throw Error("the peer has ended");
    host_->unsolicited(status);
  }
  return true;
}

}  // namespace fep::test
