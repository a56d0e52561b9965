// One station on a fake wire, with its socket in memory.
#pragma once

#include <algorithm>
#include <chrono>

#include "scanner/station/site.hpp"
#include "tests/scanner/fake_wire.hpp"
#include "tests/scanner/memory_network.hpp"

namespace fep::test {

struct StationBench {
  static inline const scanner::net::Endpoint port{.port = 7000};

  scanner::Site dialling() {
    return {clock,      network, emu::Log([this](const std::string& line) { log.push_back(line); }),
            "line 020", {},      {},
            false,      lines};
  }
  scanner::Site listening() {
    scanner::Site site = dialling();
    site.listen = port;
    return site;
  }
  scanner::Site calling() {
    scanner::Site site = dialling();
    site.connect = port;
    return site;
  }

  void install(std::unique_ptr<scanner::Station> made) {
    station = std::move(made);
    station->attach(wire);
  }
  void run(emu::Time duration = std::chrono::milliseconds(100)) { clock.run_alone_for(duration); }
  /// Takes what is on the wire, as a scanner would.
  Bytes read() {
    run();
    Bytes bytes = wire.take_bytes();
    if (!bytes.empty()) station->drained();
    return bytes;
  }
  auto messages(std::string_view number) const {
    return std::ranges::count_if(log, [&](const auto& line) { return line.starts_with(number); });
  }

  int lines = 1;
  emu::Clock clock;
  MemoryNetwork network{clock};
  FakeWire wire;
  std::vector<std::string> log;
  std::unique_ptr<scanner::Station> station;
};

}  // namespace fep::test
