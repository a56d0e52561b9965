#include "tools/sim/surroundings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <random>

#include "conf/devices.hpp"
#include "emu/addresses.hpp"
#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "scanner/line/bsc.hpp"
#include "tools/host/port_device.hpp"

namespace fep::tools {
namespace {

using scanner::Protocol;

constexpr u64 longest_ccw = 65535;
constexpr u64 longest_gap_ms = 3'600'000;
/// Random traffic holds back while a line has this much unread.
constexpr std::size_t longest_backlog = 65536;

/// Beyond the time-outs of a scanner with no lines, and beyond those of any line or channel.
constexpr emu::Time scanner_silence = std::chrono::milliseconds(200);
constexpr emu::Time line_silence = std::chrono::seconds(10);

class NoNetwork : public scanner::net::Network {
  using Handle = std::unique_ptr<scanner::net::Handle>;
  Handle listen(const conf::Endpoint& /*where*/, Connected /*accepted*/) override { refuse(); }
  Handle connect(const conf::Endpoint& /*where*/, Connected /*done*/) override { refuse(); }
  [[noreturn]] static void refuse() { throw Error("the simulator has no network"); }
};

u64 count_within(const std::string& word, u64 highest) {
  const u64 count = parse_count(word);
  if (count == 0 || count > highest)
    throw Error(fmt::format("{} is not from 1 to {}", count, highest));
  return count;
}

Bytes joined_hex(Words words) {
  Bytes bytes;
  for (const std::string& word : words) append(bytes, from_hex(word));
  if (bytes.empty()) throw Error("hexadecimal data must follow");
  return bytes;
}

/// CODE, CODE:COUNT for a command that reads, or CODE:DATA for one that writes.
Ccw parse_ccw(const std::string& word) {
  const std::size_t colon = word.find(':');
  const auto code = static_cast<u8>(parse_hex(word.substr(0, colon), 0xFF));
  if (colon == std::string::npos) return Ccw::control(code);
  const std::string operand = word.substr(colon + 1);
  if (channel::is_input(code)) return Ccw::input(code, count_within(operand, longest_ccw));
  const Bytes data = joined_hex({&operand, 1});
  if (data.size() > longest_ccw)
    throw Error(fmt::format("a CCW holds {} bytes at most", longest_ccw));
  return Ccw::output(code, data);
}

std::string describe(const Completion& end) {
  if (end.not_operational) return "not operational";
  if (end.program_check) return "channel program check";
  std::string text;
  for (const Ccw& ccw : end.program) {
    if (!ccw.moved) continue;
    text += fmt::format("{:02X}", ccw.code);
    if (*ccw.moved != 0) {
      text += channel::is_input(ccw.code) ? " read " + to_hex(ccw.moved_data())
                                          : fmt::format(" wrote {}", *ccw.moved);
    }
    text += ", ";
  }
  return text + fmt::format("status {:02X}", end.status);
}

}  // namespace

class Surroundings::Terminal : public scanner::Station {
 public:
  /// Messages of random length, made of `characters`, at random intervals.
  struct Traffic {
    std::chrono::milliseconds mean_gap;
    u64 mean_length;
    Bytes characters, ending, opening;
  };

  Terminal(const conf::Line& line, const Report& report)
      : name_(fmt::format("line {:03X}: ", line.address)),
        device_(line.device),
        report_(report),
        random_(line.address) {}

  Protocol protocol() const override { return conf::protocol_of(device_); }
  int character_bits() const override { return device_ == conf::Device::ibm2741 ? 7 : 8; }
  void attach(scanner::Wire& wire) override { wire_ = &wire; }
  void receive(ByteView bytes) override {
    append(heard_, bytes);
    if (protocol() == Protocol::sdlc || heard_.size() >= longest_backlog) flush();
  }
  void transmission_ended() override {
    flush();
    if (replies_.empty()) return;
    send(framed(replies_.front()));
    replies_.pop_front();
  }
  void receive_break() override {
    flush();
    report_(name_ + "break");
  }
  void terminal_ready(bool on) override { report_(name_ + (on ? "DTR on" : "DTR off")); }
  void hang_up() override { report_(name_ + "hung up"); }
  std::vector<std::string> sessions() const override { return {}; }

  scanner::Wire& wire() { return *wire_; }
  void queue_reply(Bytes message) { replies_.push_back(std::move(message)); }

  void send(ByteView bytes) {
    wire_->send(bytes);
    wire_->end_transmission();
  }

  /// With an FCS, or with SYNs, block checks and a pad.
  Bytes framed(const Bytes& message) const {
    if (protocol() == Protocol::start_stop) return message;
    if (protocol() == Protocol::sdlc) return with_fcs(message);
    Bytes line;
    scanner::bsc::Framer framer;
    for (const u8 byte : message) framer.put(byte, line);
    return line;
  }

  void start_traffic(emu::Clock& clock, Traffic traffic) {
    timer_ = std::make_unique<emu::Timer>(clock, [this] { send_traffic(); });
    traffic_ = std::move(traffic);
    await_traffic();
  }
  void stop_traffic() { timer_.reset(); }
  emu::Time longest_gap() const { return timer_ ? traffic_.mean_gap * variate_limit : emu::Time(); }

 private:
  /// Above ln 2^32, which is the most that variate() gives.
  static constexpr int variate_limit = 23;

  void flush() {
    if (!heard_.empty()) report_(name_ + "sent " + to_hex(heard_));
    heard_.clear();
  }

  /// Exponentially distributed, with a mean of 1, and the same with every C++ library.
  double variate() { return -std::log((static_cast<double>(random_()) + 1) / 0x1p32); }

  void await_traffic() {
    timer_->start(std::chrono::ceil<emu::Time>(traffic_.mean_gap * variate()));
  }

  void send_traffic() {
    Bytes message = traffic_.opening;
    for (auto left = std::lround(static_cast<double>(traffic_.mean_length) * variate()); left > 0;
         --left) {
      message.push_back(traffic_.characters[random_() % traffic_.characters.size()]);
    }
    append(message, traffic_.ending);
    if (wire_->backlog() < longest_backlog) send(framed(message));
    await_traffic();
  }

  std::string name_;
  conf::Device device_;
  const Report& report_;
  scanner::Wire* wire_ = nullptr;
  Bytes heard_;
  std::deque<Bytes> replies_;
  Traffic traffic_{};
  std::mt19937 random_;
  std::unique_ptr<emu::Timer> timer_;
};

const std::string_view Surroundings::help =
    R"(start SUB CCW...       start a chain on subchannel SUB, or on "native";
                       a CCW is CODE, CODE:COUNT to read or CODE:DATA to write
halt SUB, reset SUB    Halt I/O; reset the subchannel
connect LINE           the terminal is there; "disconnect LINE" undoes it
send LINE DATA         the terminal sends these bytes as they are
frame LINE DATA        the same, with BSC's SYNs and checks or SDLC's FCS
reply LINE DATA        a frame, when the controller next stops transmitting
space LINE             the terminal sends a break
traffic LINE MS LENGTH CHARACTERS [ENDING [OPENING]]
                       random frames, of this mean gap and length; or "traffic LINE off"
)";

Surroundings::Surroundings(const conf::Config& config, emu::Log log, Report report)
    : report_(std::move(report)), network_(std::make_unique<NoNetwork>()) {
  conf::Controller::Stations stations;
  for (const conf::Line& line : config.lines) {
    terminals_[line.address] = std::make_unique<Terminal>(line, report_);
    stations[line.address] = terminals_[line.address].get();
  }
  controller_ = std::make_unique<conf::Controller>(config, *network_, std::move(log), stations);
}

// The terminals outlast the controller, but their timers must not outlast its clock.
Surroundings::~Surroundings() {
  for (const auto& [address, terminal] : terminals_) terminal->stop_traffic();
}

emu::Time Surroundings::longest_silence() const {
  if (terminals_.empty() && devices_.empty()) return scanner_silence;
  emu::Time gap{};
  for (const auto& [address, terminal] : terminals_) gap = std::max(gap, terminal->longest_gap());
  return line_silence + gap;
}

bool Surroundings::obey(Words words) {
  const std::string verb = to_lower(words[0]);
  const bool on_channel = verb == "start" || verb == "halt" || verb == "reset";
  const bool on_line = verb == "connect" || verb == "disconnect" || verb == "send" ||
                       verb == "frame" || verb == "reply" || verb == "space" || verb == "traffic";
  if (!on_channel && !on_line) return false;
  if (words.size() < 2) {
    throw Error(verb + (on_line ? " needs a line address" : " needs a subchannel"));
  }
  const bool takes_more =
      verb == "start" || verb == "send" || verb == "frame" || verb == "reply" || verb == "traffic";
  if (!takes_more) need_operands(verb, words.subspan(1), 1);
  if (on_line) {
    const auto address = static_cast<u16>(parse_hex(words[1], emu::highest_line));
    obey_on_line(verb, *terminals_.at(controller_->line(address).options().address),
                 words.subspan(2));
  } else if (verb == "start") {
    start(words[1], words.subspan(2));
  } else if (verb == "halt") {
    device(words[1]).halt();
  } else {
    device(words[1]).reset();
  }
  return true;
}

PortDevice& Surroundings::device(const std::string& subchannel) {
  conf::Unit unit;
  if (to_lower(subchannel) != "native") unit.address = static_cast<u8>(parse_hex(subchannel, 0xFF));
  channel::Port& port = controller_->port(unit);
  if (unit.address && !controller_->config().adapters[0].emulates(*unit.address)) {
    throw Error(
        fmt::format("{:02X} is not an emulation subchannel of the first adapter", *unit.address));
  }
  auto& device = devices_[&port];
  if (!device) {
    device = std::make_unique<PortDevice>(port, machine().clock());
    device->on_unsolicited([this, subchannel](u8 status) {
      report_(fmt::format("channel {}: unsolicited status {:02X}", subchannel, status));
    });
  }
  return *device;
}

void Surroundings::start(const std::string& subchannel, Words ccws) {
  if (ccws.empty()) throw Error("start needs at least one CCW");
  ChannelProgram program;
  for (const std::string& word : ccws) program.push_back(parse_ccw(word));
  program.back().flags = flag::suppress_length;
  if (device(subchannel).busy()) throw Error(fmt::format("subchannel {} is busy", subchannel));
  device(subchannel).start(std::move(program), [this, subchannel](const Completion& end) {
    const std::string text = fmt::format("channel {}: {}", subchannel, describe(end));
    if (!Latches(end.status).has(channel::status::unit_check)) return report_(text);
    // As a host's error recovery would.
    device(subchannel)
        .start({Ccw::input(command::sense, 1, flag::suppress_length)},
               [this, text](const Completion& sense) {
                 report_(text + ", sense " + to_hex(sense.program[0].moved_data()));
               });
  });
}

void Surroundings::obey_on_line(const std::string& verb, Terminal& terminal, Words operands) {
  if (verb == "connect" || verb == "disconnect")
    return terminal.wire().set_connected(verb == "connect");
  if (verb == "space") return terminal.wire().send_break();
  if (verb == "send") return terminal.send(joined_hex(operands));
  if (verb == "frame") return terminal.send(terminal.framed(joined_hex(operands)));
  if (verb == "reply") return terminal.queue_reply(joined_hex(operands));
  if (operands.size() == 1 && to_lower(operands[0]) == "off") return terminal.stop_traffic();
  if (operands.size() < 3 || operands.size() > 5) {
    throw Error("traffic needs LINE MS LENGTH CHARACTERS [ENDING [OPENING]], or LINE off");
  }
  const auto field = [&](std::size_t i) {
    return i < operands.size() ? from_hex(operands[i]) : Bytes();
  };
  terminal.start_traffic(machine().clock(),
                         {std::chrono::milliseconds(count_within(operands[0], longest_gap_ms)),
                          count_within(operands[1], longest_ccw), field(2), field(3), field(4)});
}

}  // namespace fep::tools
