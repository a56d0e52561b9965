// Whole controllers, with any storage, any register accesses, any channel commands and any input on
// their lines. Not even an Error may come out of one.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "conf/controller.hpp"
#include "emu/base/text.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/scanner/memory_network.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;

enum class Act : u8 { store, enter, output, input, command, upset, line, wait, key, count };

conf::Config configuration(const char* machine, const char* adapters, const char* scanner,
                           const char* third_line) {
  std::string text = fmt::format("{}\n{}\n[[scanner]]\ntype = {}\n", machine, adapters, scanner);
  int address = 20;
  for (const char* device : {"sdlc", "bsc", third_line}) {
    text +=
        fmt::format("[[line]]\naddress = '0{}'\ndevice = '{}'\nlisten = 0\n", address++, device);
  }
  return conf::Config::parse(text);
}

const std::vector<conf::Config>& configurations() {
  static const std::vector<conf::Config> all = {
      configuration("storage = '64K'", "[[adapter]]\ntype = 2", "2", "tty"),
      configuration("storage = '96K'", "[[adapter]]\ntype = 3", "3", "3274"),
      configuration("storage = '32K'", "[[adapter]]\ntype = 4\nemulation = '20-2F'", "2", "2741"),
      configuration("model = '3705-I'\nstorage = '16K'",
                    "[[adapter]]\ntype = 1\nemulation = '20-2F'", "1", "tty"),
      configuration("model = '4705'\nstorage = '320K'",
                    "[[adapter]]\ntype = 4\n[[adapter]]\ntype = 2", "2", "3271"),
  };
  return all;
}

class Subchannel final : channel::Host {
 public:
  explicit Subchannel(channel::Port& port) : port_(port) { port_.connect(this); }
  ~Subchannel() override { port_.connect(nullptr); }

  // The code, the flags, and the data.
  void start(ByteView ccw) {
    if (busy_ || ccw.size() < 2) return;
    busy_ = true;
    data_ = Bytes(ccw.begin() + 2, ccw.end());
    port_.start({ccw[0], data_, (ccw[1] & 0x80) != 0, (ccw[1] & 0x40) != 0});
  }

  void upset(u8 how) {
    if (how % 2 == 0) return busy_ ? port_.halt() : port_.end_program();
    port_.reset();
    busy_ = false;
    data_ = Bytes();
  }

 private:
  void ended(const channel::Ending& ending) override {
    if (!busy_ || ending.moved > data_.size()) throw std::logic_error("an impossible ending");
    busy_ = false;
    data_ = Bytes();  // So that the sanitizer sees a late access.
  }
  void unsolicited(u8 /*status*/) override {}

  channel::Port& port_;
  Bytes data_;
  bool busy_ = false;
};

class Player {
 public:
  explicit Player(const conf::Config& config) : controller_(config, network_) {
    network_.use(machine_.clock());
    units_[0].emplace(controller_.port());
    if (config.adapters[0].emulation) units_[1].emplace(controller_.port({.address = 0x20}));
    if (config.adapters[0].type == 3) units_[1].emplace(controller_.port({.side = 'B'}));
    if (config.adapters.size() > 1) units_[1].emplace(controller_.port({.adapter = 2}));
  }

  void step(Act act, ByteView data) {
    if (data.empty()) return;
    const u8 first = data[0];
    const ByteView rest = data.subspan(1);
    emu::Ccu& ccu = machine_.ccu();
    std::optional<Subchannel>& unit = units_[first % 2] ? units_[first % 2] : units_[0];
    // clang-format off
    switch (act) {
      case Act::store:   std::ranges::copy(rest, &machine_.storage().bytes()[first * 16U]); break;
      case Act::enter:   ccu.enter_at(first * 16U); break;
      case Act::output:  outputs(data); break;
      case Act::input:   ccu.input(first % 128); break;
      case Act::command: unit->start(rest); break;
      case Act::upset:   unit->upset(first / 2); break;
      case Act::line:    peer(first % 3).send(rest); break;
      case Act::wait:    now_ += first * 1ms; break;
      default:           key(first); break;
    }
    // clang-format on
    // One slice, since the program may never rest.
    machine_.run(now_);
  }

 private:
  // Register and value, three bytes each.
  void outputs(ByteView data) {
    for (; data.size() >= 3; data = data.subspan(3)) {
      machine_.ccu().output(data[0] % 128, read16(data, 1));
    }
  }

  void key(u8 which) {
    emu::Ccu& ccu = machine_.ccu();
    // clang-format off
    switch (which % 5) {
      case 0:  ccu.stop(); break;
      case 1:  ccu.start(); break;
      case 2:  ccu.ipl(); break;
      case 3:  ccu.interrupt(); break;
      default: peers_[which / 5 % 3].reset(); break;
    }
    // clang-format on
  }

  Peer& peer(std::size_t index) {
    if (!peers_[index]) peers_[index].emplace(network_, controller_.endpoint(u16(0x20 + index)));
    return *peers_[index];
  }

  MemoryNetwork network_;
  conf::Controller controller_;
  emu::Machine& machine_ = controller_.machine();
  std::array<std::optional<Subchannel>, 2> units_;
  std::array<std::optional<Peer>, 3> peers_;
  emu::Time now_{};
};

void play(ByteView input) {
  constexpr int most_steps = 64;
  try {
    Player player(configurations()[Script::variant(input) % configurations().size()]);
    int steps = 0;
    Script::play(input, [&](u8 action, ByteView data) {
      if (++steps <= most_steps) player.step(Act(action % u8(Act::count)), data);
    });
  } catch (const Error& error) {
    throw std::logic_error(error.what());
  }
}

}  // namespace

FuzzTarget machine_target() {
  FuzzTarget target{"machine", play, {}};
  for (std::size_t variant = 0; variant < configurations().size(); ++variant) {
    Script script(static_cast<u8>(variant));
    const auto add = [&](Act act, const char* digits) { script.add(act, from_hex(digits)); };
    add(Act::command, "00 04 00 00");
    add(Act::command, "00 05 00 0000 0008 A800 B840");  // A phase 1 that only exits
    add(Act::store, "50 8040 0600 4040 0600");
    add(Act::output, "54 0C00 50 0500 51 0504 55 3000 57 0018 66 000C 62 0A00 67 000C");
    add(Act::command, "00 01 00 01020304");
    add(Act::output, "6C 8004 62 4402 43 4006 40 0840 46 0038 45 0091");
    add(Act::line, "00 7EC193277A7E");
    add(Act::output, "45 0085 49 0600 48 0410");
    add(Act::input, "44");
    add(Act::output, "44 F17E 45 0098");
    add(Act::wait, "70");
    add(Act::upset, "00");
    target.seeds.push_back(script.bytes);
  }
  return target;
}

}  // namespace fep::test
