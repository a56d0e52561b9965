// IBM's loader, initial test and dump phases against every adapter and every mix of adapters.
#include <catch2/catch.hpp>

#include "emu/image/module.hpp"
#include "emu/isa/assembler.hpp"
#include "tests/ibm/bare_controller.hpp"
#include "tests/support/paths.hpp"

using namespace fep;
using namespace fep::test;
using Catch::Contains;
using channel::AdapterSpec;
using emu::Family;
using emu::kilobytes;
using tools::Diag;
namespace status = channel::status;

namespace {

constexpr u8 not_initialised = 0x02;

// Fills storage with bytes that depend on their address, and rests in level 1 at X'800'.
emu::Program patterned(u32 size) {
  emu::Program program = emu::assemble(" START X'800'\nREST B REST\n END REST\n");
  Bytes text(size);
  for (u32 at = 0; at < size; ++at) text[at] = static_cast<u8>(at * 7 + at / 251);
  std::ranges::copy(program.text, text.begin() + program.origin);
  program.origin = 0;
  program.text = text;
  return program;
}

// The dump's own phases lie below X'208' and from X'400' to X'4E8', and the bootstrap's records
// from X'702' to X'707' and from X'780' to X'79F'.
void check_dump(const tools::Dump& dump, ByteView storage) {
  REQUIRE(dump.storage.size() == storage.size());
  for (const auto& [from, to] : std::vector<std::pair<std::size_t, std::size_t>>{
           {0x208, 0x400}, {0x4E8, 0x702}, {0x708, 0x780}, {0x7A0, storage.size()}}) {
    CAPTURE(from);
    CHECK(std::ranges::equal(ByteView(dump.storage).subspan(from, to - from),
                             storage.subspan(from, to - from)));
  }
}

// The machine as it was at the latest call of take(). With a running program that is left to the
// Write IPL, because on a Type 1 the program itself answers the Sense before it.
struct Snapshot {
  explicit Snapshot(BareController& of) : controller(of) { take(); }
  ~Snapshot() { controller.adapters.set_tap({}); }

  void take() {
    const ByteView bytes = controller.machine.storage().bytes();
    storage.assign(bytes.begin(), bytes.end());
    for (std::size_t n = 0; n < registers.size(); ++n)
      registers[n] = controller.machine.ccu().reg(n);
  }
  void take_at_write_ipl() {
    controller.adapters.set_tap([this](const channel::Event& event) {
      if (event.kind == channel::Event::Kind::started && event.code == tools::command::write_ipl)
        take();
    });
  }

  BareController& controller;
  Bytes storage;
  std::vector<u32> registers = std::vector<u32>(32);
};

}  // namespace

TEST_CASE("known fault 5: the initial test passes and NCP then runs, on every type of adapter") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2, 3, 4);
  const Diag diag = GENERATE(Diag::no, Diag::y6, Diag::y8);
  CAPTURE(type, diag);
  BareController controller(type, {.storage = kilobytes(diag == Diag::y6 ? 64 : 256)});
  controller.unit().load(ncp_for(type), diag);
  CHECK(controller.unit().activate_ncp() == ncp_name(type));
  CHECK(controller.unit().sense() == 0);
}

TEST_CASE("DIAG=Y6 says that registers have 16 bits, so the test fails above 64K") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2);
  BareController controller(type);
  CHECK(controller.unit().try_load(emu::read_module(ncp_for(type)), Diag::y6) ==
        "the initial test failed in IFL3705D");
  CHECK(controller.machine.ccu().state() == emu::Ccu::State::hard_stop);
}

TEST_CASE("NCP loads and dumps on the other models") {
  NEEDS_IBM_DATA();
  const auto [type, family, size] =
      GENERATE(table<int, Family, u32>({{1, Family::ibm3704, 64},
                                        {1, Family::ibm3705_1, 80},
                                        {3, Family::ibm3705_1, 240},
                                        {4, Family::ibm3705_2, 512},
                                        {2, Family::amdahl4705, 512},
                                        {4, Family::amdahl4705, 64}}));
  CAPTURE(type, family, size);
  BareController controller(type, {family, kilobytes(size)});
  controller.unit().load(ncp_for(type));
  CHECK(controller.unit().activate_ncp() == ncp_name(type));
  Snapshot before(controller);
  before.take_at_write_ipl();
  const tools::Dump dump = controller.unit().dump();
  check_dump(dump, ByteView(before.storage).first(dump.storage.size()));
  CHECK(dump.storage.size() >= kilobytes(std::min(size, 256U)));
}

TEST_CASE("a 20-bit store spoils the control words of IBM's loader for a Type 2") {
  NEEDS_IBM_DATA();
  BareController controller(2, {.storage = kilobytes(512)});
  CHECK_THAT(controller.unit().try_load(emu::read_module(ncp_for(2))), Contains("second phase"));
  CHECK_THAT(controller.log.at(0), Contains("invalid operation"));
}

TEST_CASE("any adapter of any mix loads and dumps, and the other hosts are told of the IPL") {
  NEEDS_IBM_DATA();
  const auto types = GENERATE(values<std::vector<int>>(
      {{1, 2}, {1, 3}, {2, 2}, {2, 3}, {3, 2}, {3, 3}, {4, 2}, {4, 3}, {4, 4}, {4, 4, 4, 4}}));
  std::vector<AdapterSpec> specs;
  for (const int type : types) specs.push_back({.type = type});
  const emu::Program program = patterned(0x3000);

  for (std::size_t loading = 0; loading < specs.size(); ++loading) {
    CAPTURE(types, loading);
    BareController controller(specs, {.storage = kilobytes(32)});
    for (std::size_t each = 0; each < specs.size(); ++each) controller.unit({each});
    for (std::size_t each = 0; each < specs.size(); ++each) {
      CHECK(controller.unit({each}).await_status(status::device_end | status::unit_check));
      CHECK(controller.unit({each}).sense() == not_initialised);
    }

    // This program never ends the write of its entry address.
    UnitDriver& unit = controller.unit({loading});
    CHECK(unit.try_load(program) == "the entry address: the controller did not answer");
    CHECK(controller.machine.ccu().reg(0) == program.entry);
    CHECK(std::ranges::equal(controller.machine.storage().bytes().first(0x3000), program.text));

    const Snapshot before(controller);
    controller.machine.ccu().ipl();
    check_dump(unit.dump(), before.storage);
    CHECK(controller.log.empty());
  }
}

TEST_CASE("every way into IPL keeps the evidence, and a dump and a reload follow") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2, 3, 4);
  BareController controller(type, {.storage = kilobytes(64)});
  emu::Ccu& ccu = controller.machine.ccu();
  UnitDriver& unit = controller.unit();
  unit.load(ncp_for(type));
  unit.activate_ncp();
  controller.settle();

  // Runs instructions in level 1, out of the way of the dump's phases.
  const auto run = [&](const std::string& source) {
    const emu::Program code = emu::assemble(" START X'F000'\n" + source + "\n END\n");
    std::ranges::copy(code.text, controller.machine.storage().bytes().begin() + code.origin);
    ccu.enter_at(code.origin);
  };
  constexpr u16 ipl_request = 0x0002;
  u16 ccu_checks = 0;
  u16 level1_requests = ipl_request;
  bool announced = true;
  SECTION("Write IPL") { announced = false; }
  SECTION("the Load key") { ccu.ipl(); }
  SECTION("the program") { run(" LA 1,X'2000'\n OUT 1,X'79'"); }
  SECTION("a program check in level 1") {
    run(" DC H'0'");
    ccu_checks = 0x1004;
    level1_requests |= static_cast<u16>(emu::Check::invalid_operation);
  }
  SECTION("the Load key after a hard stop") {
    run(" OUT 1,X'70'");
    controller.settle();
    REQUIRE(ccu.state() == emu::Ccu::State::hard_stop);
    ccu.ipl();
  }
  CAPTURE(type);
  ccu.set_reg(6, 0x1234);
  Snapshot before(controller);
  if (announced) {
    CHECK(unit.await_status(status::device_end | status::unit_check));
    CHECK(unit.sense() == not_initialised);
  } else {
    before.take_at_write_ipl();
  }
  const tools::Dump dump = unit.dump();
  check_dump(dump, before.storage);
  // The instructions above change registers 0 and 1.
  CHECK(std::vector(dump.registers.begin() + 2, dump.registers.end()) ==
        std::vector(before.registers.begin() + 2, before.registers.end()));
  CHECK(read16(dump.storage, 0x704) == ccu_checks);
  CHECK(read16(dump.storage, 0x706) == level1_requests);

  unit.load(ncp_for(type));
  CHECK(unit.activate_ncp() == ncp_name(type));
}

TEST_CASE("a program larger than storage is refused, and one that fits then loads") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2);
  BareController controller(type, {.storage = kilobytes(64)});
  CHECK_THAT(controller.unit().try_load(patterned(kilobytes(80))), Contains("larger than"));
  controller.unit().load(ncp_for(type));
  CHECK(controller.unit().activate_ncp() == ncp_name(type));
}

TEST_CASE(
    "after a hard stop, a Type 2 loads at once and a Type 1 says that it needs the Load key") {
  NEEDS_IBM_DATA();
  const int type = GENERATE(1, 2);
  BareController controller(type);
  controller.machine.hold(emu::assemble(" OUT 1,X'70'\n END\n"));
  if (type == 1) {
    CHECK_THAT(controller.unit().try_load(emu::read_module(ncp_for(type))), Contains("Load key"));
    controller.machine.ccu().ipl();
  }
  controller.unit().load(ncp_for(type));
  CHECK(controller.unit().activate_ncp() == ncp_name(type));
}

TEST_CASE("the loader names a library member that is missing or is not a phase") {
  BareController controller(2);
  tools::PortDevice device(controller.adapters.port(), controller.machine.clock());
  tools::Loader loader(device, 2, [](const std::string& member) {
    return emu::Program{.name = member, .text = Bytes(100, 0xFF), .symbols = {}};
  });
  CHECK_THROWS_WITH(loader.load(patterned(0x1000), Diag::no, {}), Contains("IFLLD2P2 holds no"));
  CHECK_THROWS_WITH(loader.dump({}), "IFWDMPT2 has no section CXZXPH1");
  CHECK_THROWS_WITH(tools::library_beside("ncp.bin"), Contains("not on a volume"));
}
