// The remote program loader, with the test as the primary station and the host.
#include "emu/remote_loader.hpp"

#include <fmt/core.h>

#include <catch2/catch.hpp>

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "scanner/scanners.hpp"
#include "scanner/station/sdlc/control.hpp"

namespace fep::test {
namespace {

using namespace std::chrono_literals;
using emu::Family;
using emu::kilobytes;
using scanner::sdlc::Control;
using scanner::sdlc::Kind;

constexpr u8 station = 0xC4;
const std::string header = "1E00 8000 0800 0001 0000";

class Remote : scanner::Station {
 public:
  explicit Remote(const emu::Model& model = {Family::ibm3705_1, kilobytes(80)},
                  std::optional<u16> receive_address = {})
      : machine(model), scanners_(machine, {scanner::Type::type2}) {
    machine.ccu().set_bootstrap(from_hex("00000000 00000000 00000000 00000000 7004"));
    loader_.emplace(machine, emu::RemoteLine{0x022, receive_address, station},
                    [this] { return channel_enabled; });
    scanners_.add_line({.address = 0x022, .receive_address = receive_address}, *this);
    ipl();
  }

  void ipl() {
    machine.ccu().ipl();
    machine.run_for(1s);
  }

  /// Returns the answer without its FCS.
  std::string send(ByteView frame) {
    answer_.clear();
    wire_->send(frame);
    machine.run_for(50ms);
    return answer_;
  }
  std::string send(std::string_view hex) { return send(with_fcs(from_hex(hex))); }

  void initialise() {
    REQUIRE(send("C4 17") == "C473");
    count_ = 0;
  }

  /// Returns the response from its RH on, and acknowledges it.
  std::string ask(std::string_view code, std::string_view operand = {}) {
    const u8 control = Control{Kind::information, true, count_, count_}.byte();
    const std::string answer =
        send(fmt::format("C4 {:02X} {} 0B8000 0102{} 8002 {}", control, header, code, operand));
    count_ = (count_ + 1) % scanner::sdlc::modulus;
    send(with_fcs(Bytes{station, Control{Kind::rr, false, count_}.byte()}));
    return answer.substr(2 * 12);
  }

  void load(ByteView text) {
    REQUIRE(ask("03") == "8B8000010203");
    for (; !text.empty(); text = text.subspan(std::min<std::size_t>(text.size(), 500))) {
      REQUIRE(ask("04", to_hex(text.first(std::min<std::size_t>(text.size(), 500)))) ==
              "8B8000010204");
    }
  }

  emu::Machine machine;
  bool channel_enabled = false;

 private:
  scanner::Protocol protocol() const override { return scanner::Protocol::sdlc; }
  void attach(scanner::Wire& wire) override {
    wire_ = &wire;
    wire.set_connected(true);
  }
  void receive(ByteView frame) override {
    answer_ += fcs_is_good(frame) ? to_hex(frame.first(frame.size() - 2)) : "damaged";
  }
  void hang_up() override {}
  std::vector<std::string> sessions() const override { return {}; }

  scanner::Wire* wire_ = nullptr;
  std::string answer_;
  int count_ = 0;
  scanner::Scanners scanners_;
  std::optional<emu::RemoteLoader> loader_;
};

TEST_CASE("the loader asks for initialisation of any poll to its own address") {
  Remote remote;
  CHECK(remote.send("C4 93") == "C417");
  CHECK(remote.send("C4 11") == "C417");
  CHECK(remote.send("C4 53") == "C473");
  CHECK(remote.send("C4 01").empty());
  CHECK(remote.send("C1 93").empty());
  CHECK(remote.send(from_hex("C4 93 0000")).empty());
  CHECK(remote.send(with_fcs(Bytes(5000, station))).empty());
  remote.initialise();
  CHECK(remote.send("C4 11") == "C411");
  CHECK(remote.send("C4 93") == "C417");

  const u64 before = remote.machine.ccu().instructions();
  remote.machine.run_for(60s);
  CHECK(remote.machine.ccu().instructions() == before);
}

TEST_CASE("the loader repeats a response until it is acknowledged, and takes a request once") {
  Remote remote;
  remote.initialise();
  const std::string request = "C4 10 " + header + " 0B8000 010203 8002";
  const std::string response =
      "C4301E000800800000010006"
      "8B8000010203";
  CHECK(remote.send(request) == response);
  CHECK(remote.send(request) == response);
  CHECK(remote.send("C4 15") == "C431");
  CHECK(remote.send("C4 11") == response);
  CHECK(remote.send("C4 31") == "C431");
}

TEST_CASE("a loaded program is entered in level 1, and an IPL loses none of it, on every model") {
  const auto [family, size] = GENERATE(table<Family, u32>({{Family::ibm3704, 16},
                                                           {Family::ibm3705_2, 64},
                                                           {Family::ibm3705_1, 240},
                                                           {Family::ibm3705_2, 256},
                                                           {Family::ibm3705_2, 512}}));
  CAPTURE(size);
  const bool duplex = size == 64;
  Remote remote({family, kilobytes(size)}, duplex ? std::optional<u16>(0x023) : std::nullopt);
  emu::Machine& machine = remote.machine;
  Bytes text(0x1400);
  for (std::size_t i = 0; i < text.size(); ++i) text[i] = static_cast<u8>(i * 7 + i / 256);
  constexpr u32 entry = 0x200;
  write16(text, entry, 0x7004);  // A hard stop.
  remote.initialise();
  remote.load(text);
  CHECK(remote.ask("05", "00000200") == "8B8000010205");
  REQUIRE(machine.ccu().state() == emu::Ccu::State::hard_stop);
  CHECK(machine.ccu().level() == 1);
  CHECK(machine.ccu().reg(1) == (duplex ? 0x846 : 0x844));
  CHECK(machine.ccu().reg(2) == entry);
  CHECK(std::ranges::equal(machine.storage().bytes().first(text.size()), text));

  machine.ccu().set_reg(0x1F, 0x1234);
  machine.storage().storage_keys[1] = 5;
  machine.storage().bytes().back() = 0xAB;
  remote.ipl();
  remote.initialise();
  const Bytes first = from_hex(remote.ask("06").substr(12));
  REQUIRE(first.size() == 512);
  CHECK(read32(first, 0) == kilobytes(size));
  CHECK(read32(first, 4 + 4 * 2) == entry);
  CHECK(read32(first, 4 + 4 * 0x1F) == 0x1234);
  CHECK(first[4 + 4 * 32 + 1] == 5);
  for (const u32 address : {0x0U, 0xF00U}) {
    CHECK(remote.ask("07", fmt::format("{:08X} 0200", address)) ==
          "8B8000010207" + to_hex(ByteView(text).subspan(address, 0x200)));
  }
  const u32 last = kilobytes(size) - 1;
  CHECK(remote.ask("07", fmt::format("{:08X} 0001", last)) == "8B8000010207AB");
  CHECK(remote.ask("07", fmt::format("{:08X} 0002", last)) == "8F900010050000010207");
  CHECK(remote.ask("07", fmt::format("{:08X} 0001", last + 1)) == "8F900010050000010207");
  CHECK(remote.ask("08") == "8B8000010208");
}

TEST_CASE("the loader refuses what it cannot do with a sense code, and carries on") {
  Remote remote({Family::ibm3704, kilobytes(16)});
  remote.initialise();
  CHECK(remote.ask("0A") == "8F90001003000001020A");
  CHECK(remote.ask("04", "1234") == "8F900008090000010204");
  CHECK(remote.ask("07", "00000000") == "8F900010020000010207");
  CHECK(remote.ask("07", "00000000 0201") == "8F900010050000010207");
  remote.load(Bytes(kilobytes(16) - 16));
  CHECK(remote.ask("05", "00004000") == "8F900010050000010205");
  CHECK(remote.ask("04", "00") == "8F900008120000010204");
  CHECK(remote.ask("05", "00000000") == "8F900008090000010205");
  CHECK(remote.ask("09") == "8B8000010209");
  CHECK(remote.machine.ccu().state() == emu::Ccu::State::powered_off);
}

TEST_CASE("X'6B' survives an IPL, which is from the channel while one is enabled") {
  Remote remote;
  remote.machine.ccu().output(0x6B, 0xD0FF);
  remote.channel_enabled = true;
  remote.ipl();
  CHECK(remote.machine.ccu().state() == emu::Ccu::State::hard_stop);
  CHECK(remote.machine.ccu().input(0x6B) == 0xD000U);
  remote.channel_enabled = false;
  remote.ipl();
  CHECK(remote.send("C4 93") == "C417");
}

}  // namespace
}  // namespace fep::test
