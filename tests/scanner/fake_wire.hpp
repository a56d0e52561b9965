// A line with nothing on it, which keeps what its station sends.
#pragma once

#include <utility>
#include <vector>

#include "scanner/line/station.hpp"

namespace fep::test {

struct FakeWire final : scanner::Wire {
  void send(ByteView bytes) override { sent.emplace_back(bytes.begin(), bytes.end()); }
  void end_transmission() override { ++transmissions; }
  void send_break() override { ++breaks; }
  std::size_t backlog() const override {
    std::size_t size = 0;
    for (const Bytes& piece : sent) size += piece.size();
    return size;
  }
  void set_connected(bool on) override { connected = on; }
  void set_congested(bool on) override { congested = on; }

  /// Each send since the last take: on SDLC, the frames.
  std::vector<Bytes> take() { return std::exchange(sent, {}); }
  /// The same, run together.
  Bytes take_bytes() {
    Bytes all;
    for (const Bytes& piece : take()) append(all, piece);
    return all;
  }

  std::vector<Bytes> sent;
  int transmissions = 0;
  int breaks = 0;
  bool connected = false;
  bool congested = false;
};

}  // namespace fep::test
