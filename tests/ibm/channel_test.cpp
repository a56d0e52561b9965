// IBM's NCP and EP as the judges of the channel adapters.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <random>

#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "tests/ibm/bare_controller.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/support/paths.hpp"

using namespace fep;
using namespace fep::test;
using namespace fep::tools;
using namespace std::chrono_literals;
using channel::AdapterSpec;
using channel::Side;
namespace status = channel::status;

namespace {

constexpr u8 command_reject = 0x80;
constexpr u8 data_check = 0x08;
constexpr u8 checked = status::done | status::unit_check;

// An active NCP on an adapter of the type that it was generated for.
struct Running {
  explicit Running(const AdapterSpec& spec) : controller(std::vector{spec}) {
    unit.load(ncp_for(spec.type));
    REQUIRE(unit.activate_ncp() == ncp_name(spec.type));
  }
  explicit Running(int type) : Running(AdapterSpec{.type = type}) {}

  BareController controller;
  UnitDriver& unit = controller.unit();
};

void check_exchange(UnitDriver& unit) {
  const Bytes request = unit.date_request();
  CHECK(unit.write_pius({request}).status == status::done);
  CHECK(unit.read_pius(1) == std::vector{UnitDriver::date_response(read16(request, 6))});
}

}  // namespace

TEST_CASE("known fault 2: a Write IPL to a running NCP reloads it") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2, 3, 4);
  Running ncp(type);
  for (int again = 0; again < 3; ++again) {
    // With an answer still unread.
    ncp.unit.write_pius({ncp.unit.date_request()});
    ncp.unit.load(ncp_for(type));
    CHECK(ncp.unit.activate_ncp() == ncp_name(type));
  }
  CHECK(ncp.controller.log.empty());
}

TEST_CASE("known fault 3: any number of PIUs in one write program all arrive") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2, 3, 4);
  Running ncp(type);
  for (std::size_t count = 1; count <= 20; ++count) {
    std::vector<Bytes> requests;
    std::vector<std::string> responses;
    while (requests.size() < count) {
      requests.push_back(ncp.unit.date_request());
      responses.push_back(UnitDriver::date_response(read16(requests.back(), 6)));
    }
    REQUIRE(ncp.unit.write_pius(requests).last > count);
    REQUIRE(ncp.unit.read_pius(count) == responses);
  }
}

TEST_CASE("known fault 3: a PIU of any length arrives over data-chained CCWs of any size") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2);
  Running ncp(type);
  // NCP refuses these as too long for what they ask, but only if they agree with their own length
  // field. They cross the ends of its buffers and of its chain of control words.
  for (std::size_t length = 40; length < 700; ++length) {
    Bytes piu = ncp.unit.date_request();
    piu.resize(length, 0x40);
    write16(piu, 8, static_cast<u32>(length - 10));
    const std::size_t piece = 1 + length * 7 % 97;
    CAPTURE(type, length, piece);

    ChannelProgram program{Ccw::control(ncp.unit.next_write_start())};
    for (std::size_t at = 0; at < length; at += piece) {
      program.push_back(Ccw::output(command::write_break,
                                    ByteView(piu).subspan(at, std::min(piece, length - at)),
                                    at + piece < length ? flag::chain_data : flag::chained));
      if (at + piece < length) program.push_back(Ccw::tic(program.size() + 1));
    }
    program.insert(program.end(), 2, Ccw::last());
    REQUIRE(ncp.unit.run(program).status == status::done);
    REQUIRE_THAT(ncp.unit.read_pius(1).at(0),
                 Catch::StartsWith(fmt::format("1E0008008000{:04X}000A8F9000", read16(piu, 6))));
  }
}

TEST_CASE("known fault 15: every unknown command is rejected, and the next command works") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2, 3, 4);
  Running ncp(type);
  const Bytes known = from_hex("01 02 03 04 05 08 09 31 32 51 52 93");
  for (int code = 1; code <= 0xFF; ++code) {
    if (std::ranges::count(known, code) != 0) continue;
    CAPTURE(type, code);
    REQUIRE(ncp.unit.control(static_cast<u8>(code)) == checked);
    REQUIRE(ncp.unit.sense() == command_reject);
  }
  check_exchange(ncp.unit);
  CHECK(ncp.unit.sense() == 0);
}

TEST_CASE("a read that exactly fits ends well, a shorter one is a data check and can be repeated") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2);
  constexpr std::size_t size = 28 + 16;
  Running ncp(type);
  ncp.unit.write_pius({ncp.unit.date_request()});
  REQUIRE(ncp.unit.await_status(status::attention));
  const auto read = [&](std::size_t count) {
    return ncp.unit.run({Ccw::control(command::read_start1), Ccw::input(command::read, count, 0)});
  };

  const Completion cut = read(size - 1);
  CHECK(cut.status == checked);
  CHECK(cut.incorrect_length);
  CHECK(ncp.unit.sense() == data_check);

  const Completion whole = read(size);
  CHECK(whole.status == (status::done | status::unit_exception));
  CHECK_FALSE(whole.incorrect_length);
  CHECK(to_hex(ByteView(whole.program[1].data).subspan(28)) == UnitDriver::date_response(1));
}

TEST_CASE("a write that NCP has no buffers for ends with unit exception") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2);
  Running ncp(type);
  const Completion end = ncp.unit.write_pius({Bytes(60000, 0x1E)});
  CHECK((end.status & ~status::attention) == (status::done | status::unit_exception));
  CHECK(end.program[1].moved < 60000);
  CHECK(ncp.unit.sense() == 0);
  CHECK(ncp.controller.log.empty());
}

TEST_CASE("an NCP that is held at power on announces itself with attention") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2, 3, 4);
  CAPTURE(type);
  BareController controller(type);
  controller.adapters.hold(emu::read_module(ncp_for(type)));
  CHECK(controller.unit().activate_ncp() == ncp_name(type));
  check_exchange(controller.unit());
}

TEST_CASE("an NCP generated for two adapters is loaded and runs over either") {
  NEEDS_IBM_DATA();
  const std::size_t loading = GENERATE(0U, 1U);
  BareController controller(std::vector<AdapterSpec>{{.type = 2}, {.type = 3}});
  UnitDriver& unit = controller.unit({loading});
  UnitDriver& other = controller.unit({1 - loading});
  unit.load(ncp_for_two(2, 3));
  CHECK(unit.activate_ncp() == "NCPTWO");

  // NCP disables the adapter that it was not loaded over.
  CHECK(other.run({Ccw::last()}).not_operational);
  other.device().reset();
  check_exchange(unit);
  CHECK(controller.log.empty());

  controller.machine.ccu().ipl();
  other.load(ncp_for_two(2, 3));
  CHECK(other.activate_ncp() == "NCPTWO");
}

TEST_CASE("both interfaces of a Type 3 talk to one NCP, a whole channel program at a time") {
  NEEDS_IBM_DATA();
  Running ncp(3);
  UnitDriver& a = ncp.unit;
  UnitDriver& b = ncp.controller.unit({.side = Side::b});
  b.take_over_from(a);
  check_exchange(b);
  a.take_over_from(b);
  check_exchange(a);

  // Started together. Were they to interleave, NCP would find the PIUs out of sequence.
  std::vector<std::string> responses;
  const auto start_write = [&](UnitDriver& unit) {
    ChannelProgram program{Ccw::control(a.next_write_start())};
    for (const u8 code : {command::write, command::write_break}) {
      program.push_back(Ccw::output(code, a.date_request()));
      responses.push_back(UnitDriver::date_response(read16(program.back().data, 6)));
    }
    program.insert(program.end(), 2, Ccw::last());
    unit.start(program);
  };
  start_write(a);
  start_write(b);
  CHECK(a.wait().status == status::done);
  CHECK(b.wait().status == status::done);
  b.take_over_from(a);
  CHECK(b.read_pius(4) == responses);
}

TEST_CASE("the two-channel switch moves a running NCP from one host to another") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2, 4);
  Running ncp(AdapterSpec{.type = type, .two_channel_switch = true});
  UnitDriver& b = ncp.controller.unit({.side = Side::b});
  CHECK(b.run({Ccw::last()}).not_operational);

  ncp.controller.adapters.set_switch(0, Side::b, true);
  b.take_over_from(ncp.unit);
  check_exchange(b);
  CHECK(ncp.unit.run({Ccw::last()}).not_operational);
  b.load(ncp_for(type));
  CHECK(b.activate_ncp() == ncp_name(type));
}

TEST_CASE("a host IPL at any point of a load leaves a controller that loads again", "[slow]") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2);
  const emu::Program program = emu::read_module(ncp_for(type));
  int events = 0;
  BareController controller(type, {.storage = emu::kilobytes(64)});
  UnitDriver& unit = controller.unit();
  controller.adapters.set_tap([&](const channel::Event&) { ++events; });
  unit.load(ncp_for(type));
  const int total = events;

  const Library library = library_beside(ncp_for(type));
  for (int cut = 1; cut < total; cut += cut < 22 || cut > total - 10 ? 1 : 131) {
    CAPTURE(type, cut);
    events = 0;
    {
      Loader doomed(unit.device(), type, library);
      doomed.load(program, Diag::no, [](const std::string&, u8) {});
      REQUIRE(controller.machine.run_until([&] { return events >= cut; }, 10s));
      unit.device().reset();
    }
    REQUIRE(unit.try_load(program).empty());
    REQUIRE(unit.activate_ncp() == ncp_name(type));
  }
}

TEST_CASE("an NCP carries on after a host IPL in the middle of a write") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2);
  bool half_written = false;
  Running ncp(type);
  ncp.controller.adapters.set_tap([&](const channel::Event& event) {
    half_written |= event.kind == channel::Event::Kind::ended && event.ending.status == 0;
  });
  ncp.unit.start({Ccw::control(ncp.unit.next_write_start()),
                  Ccw::output(command::write_break, Bytes(100, 0xEE), flag::chain_data),
                  Ccw::output(command::write_break, Bytes(100, 0xEE))});
  REQUIRE(ncp.controller.machine.run_until([&] { return half_written; }, 1s));
  ncp.unit.device().reset();
  check_exchange(ncp.unit);
  CHECK(ncp.controller.log.empty());
}

TEST_CASE("random commands, halts and resets end, and leave a controller that loads", "[slow]") {
  NEEDS_IBM_DATA();
  const auto [deck, type] = GENERATE(table<std::string, int>({{"ncp-ca1", 1},
                                                              {"ncp-ca2", 2},
                                                              {"ncp-ca3", 3},
                                                              {"ncp-ca4", 4},
                                                              {"ep-ca1", 1},
                                                              {"ep-ca4", 4},
                                                              {"pep", 4}}));
  const emu::Program module = emu::read_module(generated_module(deck));
  const bool emulates = !deck.starts_with("ncp");
  AdapterSpec spec{.type = type};
  if (emulates) spec.emulation = {0x20, 0x2F};
  BareController controller(std::vector{spec}, {.storage = emu::kilobytes(128)});
  std::vector<UnitDriver*> units{&controller.unit()};
  if (type == 3) units.push_back(&controller.unit({.side = Side::b}));
  for (u8 address = 0x20; emulates && address < 0x24; ++address) {
    units.push_back(&controller.unit({.emulation = address}));
  }

  std::mt19937 random(3705);
  const auto below = [&](std::size_t limit) { return random() % limit; };
  const Bytes likely = from_hex("01 01 02 02 03 04 06 09 09 0A 27 2F 31 51 32 52 93");
  const auto random_program = [&] {
    ChannelProgram program(1 + below(4));
    for (Ccw& ccw : program) {
      ccw.code = below(8) == 0 ? static_cast<u8>(random()) : likely[below(likely.size())];
      ccw.flags = std::array{flag::chained, flag::chained, flag::chain_data, u8{0}}[below(4)];
      ccw.target = program.size();
      ccw.data.resize(1 + below(below(4) == 0 ? 2000 : 12));
      for (u8& byte : ccw.data) byte = static_cast<u8>(random());
    }
    return program;
  };

  for (int round = 0; round < 8; ++round) {
    CAPTURE(deck, round);
    REQUIRE(units[0]->try_load(module) == "");
    if (!deck.starts_with("ep")) REQUIRE_FALSE(units[0]->activate_ncp().empty());
    std::vector<bool> started(units.size());
    for (int step = 0; step < 100; ++step) {
      const std::size_t which = below(units.size());
      UnitDriver& unit = *units[which];
      const std::size_t action = below(10);
      if (action == 0) {
        unit.device().reset();
        started[which] = false;
      } else if (action == 1) {
        unit.device().halt();
      } else if (!started[which] || unit.ended()) {
        unit.start(random_program());
        started[which] = true;
      }
      controller.machine.run_until([rests = below(12)]() mutable { return rests-- == 0; }, 200ms);
    }
    for (std::size_t which = 0; which < units.size(); ++which) {
      units[which]->device().halt();
      if (started[which]) REQUIRE_NOTHROW(units[which]->wait());
    }
  }
  REQUIRE(units[0]->try_load(module) == "");
}
