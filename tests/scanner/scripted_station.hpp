// A station that keeps what a line tells it, and leaves the answers to the test.
#pragma once

#include <functional>
#include <utility>

#include "scanner/line/station.hpp"

namespace fep::test {

class ScriptedStation final : public scanner::Station {
 public:
  explicit ScriptedStation(scanner::Protocol protocol, bool connected = true, int bits = 8)
      : protocol_(protocol), connected_(connected), bits_(bits) {}

  scanner::Protocol protocol() const override { return protocol_; }
  int character_bits() const override { return bits_; }
  void attach(scanner::Wire& line) override {
    wire = &line;
    wire->set_connected(connected_);
  }
  void receive(ByteView bytes) override { pieces.emplace_back(bytes.begin(), bytes.end()); }
  void transmission_ended() override {
    ++turns;
    if (on_turn) on_turn();
  }
  void receive_break() override { ++breaks; }
  void drained() override { ++drains; }
  void hang_up() override { ++hang_ups; }
  bool dial(const std::string& endpoint) override {
    dialled.push_back(endpoint);
    return true;
  }
  std::vector<std::string> sessions() const override { return {}; }

  /// All that has been received since the last take.
  Bytes take() {
    Bytes all;
    for (const Bytes& piece : std::exchange(pieces, {})) append(all, piece);
    return all;
  }
  /// One whole transmission.
  void say(ByteView bytes) const {
    wire->send(bytes);
    wire->end_transmission();
  }

  scanner::Wire* wire = nullptr;
  std::vector<Bytes> pieces;
  std::vector<std::string> dialled;
  std::function<void()> on_turn;
  int turns = 0;
  int breaks = 0;
  int drains = 0;
  int hang_ups = 0;

 private:
  scanner::Protocol protocol_;
  bool connected_;
  int bits_;
};

}  // namespace fep::test
