// A 3274 on a fake wire, with just enough of a primary station to exchange PIUs in hexadecimal.
#pragma once

#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <list>

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "scanner/station/cluster/cluster.hpp"
#include "scanner/station/sdlc/control.hpp"
#include "tests/scanner/client3270.hpp"
#include "tests/scanner/station_bench.hpp"

namespace fep::test {

using Hex = std::vector<std::string>;

/// Hexadecimal as it is compared: without its spaces.
inline Hex hex(Hex spaced) {
  for (std::string& each : spaced) std::erase(each, ' ');
  return spaced;
}
inline std::string ebcdic(std::string_view text) { return to_hex(to_ebcdic(text)); }

struct ClusterBench : StationBench {
  using Control = scanner::sdlc::Control;
  using Kind = scanner::sdlc::Kind;

  /// What TSO sent to a real terminal.
  static constexpr const char* tso_bind =
      "31 01 03 03 B1 90 30 80 00 01 85 85 00 00 02 00 00 00 00 00 18 50 18 50 02 00 00 03 E3E2D6 "
      "00";

  explicit ClusterBench(const scanner::ClusterSettings& settings = {}, bool switched = false) {
    scanner::Site site = listening();
    site.switched = switched;
    install(scanner::make_3274(settings, site));
  }

  Client3270& connect(ClientOptions options = {}) {
    clients.emplace_back(network.call(port), std::move(options));
    run();
    return clients.back();
  }

  /// Sends a frame, and returns those that come back at once, without their FCS.
  Hex frame(std::string_view digits) {
    station->receive(with_fcs(from_hex(digits)));
    return frames();
  }

  Hex frames() {
    Hex all;
    for (const Bytes& each : wire.take()) {
      REQUIRE(fcs_is_good(each));
      all.push_back(to_hex(ByteView(each).first(each.size() - 2)));
    }
    return all;
  }

  /// One information frame, with no poll.
  void put(std::string_view piu) {
    frame(
        fmt::format("C1 {:02X} {}", Control{Kind::information, false, received, sent}.byte(), piu));
    sent = (sent + 1) % 8;
  }

  /// Polls until the station has nothing more, and returns its PIUs.
  Hex collect() {
    Hex pius;
    for (bool more = true; more;) {
      run();
      station->receive(with_fcs(Bytes{0xC1, Control{Kind::rr, true, received}.byte()}));
      clock.announce_input();
      run({});
      more = false;
      for (const std::string& each : frames()) {
        if (Control::parse(from_hex(each)[1]).kind != Kind::information) continue;
        received = (received + 1) % 8;
        pius.push_back(each.substr(4));
        more = true;
      }
    }
    return pius;
  }

  Hex exchange(std::string_view piu) {
    put(piu);
    return collect();
  }

  /// A session control request to an LU, and the RH and RU of its answer.
  std::string control(std::string_view ru, int lu = 2, int origin = 1) {
    const Hex answers = exchange(fmt::format("2F00 {:02X} {:02X} 0001 6B8000 {}", lu, origin, ru));
    REQUIRE(answers.size() == 1);
    return answers[0].substr(12);
  }

  void activate(std::initializer_list<int> lus = {2}) {
    REQUIRE(frame("C193") == Hex{"C173"});
    sent = received = 0;
    REQUIRE(control("11 01 01 05 00 00 00 00 01", 0, 0).starts_with("EB8000"));
    for (const int lu : lus) REQUIRE(control("0D0101", lu, 0).starts_with("EB8000"));
  }

  void bind(std::string_view ru = tso_bind, int lu = 2) {
    REQUIRE(control(ru, lu) == "EB800031");
    REQUIRE(control("A0", lu) == "EB8000A0");
  }

  /// A client in session on LU 2.
  Client3270& log_on(ClientOptions options = {}, std::string_view ru = tso_bind) {
    activate();
    Client3270& client = connect(std::move(options));
    bind(ru);
    client.records.clear();
    return client;
  }

  /// An Erase/Write that restores the keyboard, with this text and an input field on row 2.
  static std::string screen(std::string_view text) {
    return "F5C3" + ebcdic(text) + "11C150 1D40 13";
  }

  std::list<Client3270> clients;
  int sent = 0;
  int received = 0;
};

}  // namespace fep::test
