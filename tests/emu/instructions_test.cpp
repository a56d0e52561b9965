#include <catch2/catch.hpp>

#include <set>

#include "tests/emu/bare_machine.hpp"

using namespace fep;
using namespace fep::test;
using emu::Op;

namespace {

constexpr u32 next = BareMachine::origin + 2;
const std::vector<std::string> all_latches = {"--", "C-", "-Z", "CZ"};

// Register 3 is the first operand, and register 5 or an immediate byte the second.
struct Example {
  u16 word;
  u32 first, second, result;
  const char* latches;
};

u16 ri(Op op, int n, int value) { return byte_op(op, 3, n, value); }
u16 rc(Op op, int n1, int n2) { return byte_op(op, 3, n1, 0, 5, n2); }
u16 rr(Op operation) { return op(operation, 3, 5); }

void check(BareMachine& m, const std::vector<Example>& examples) {
  for (const Example& example : examples) {
    for (const std::string& before : all_latches) {
      INFO(emu::encoding(emu::decode(example.word).op).mnemonic
           << std::hex << " (" << example.word << ") of " << example.first << ", " << example.second
           << " with " << before);
      m.set_r(0, BareMachine::origin);
      m.preset_latches(before);
      REQUIRE(m.latches() == before);
      m.set_r(3, example.first);
      m.set_r(5, example.second);
      m.execute(example.word);
      CHECK(m.r(3) == example.result);
      CHECK(m.r(5) == example.second);
      CHECK(m.latches() == example.latches);
    }
  }
}

void check(const emu::Model& model, const std::vector<Example>& examples) {
  BareMachine m(model);
  check(m, examples);
}

}  // namespace

TEST_CASE("there are 51 instructions, and every valid halfword encodes back to itself") {
  std::set<Op> seen;
  int wrong = 0;
  for (u32 word = 0; word <= 0xFFFF; ++word) {
    const auto instruction = emu::decode(u16(word));
    const u32 low = word & 0xFF;
    const bool gap = (word & 0x8800) == 0 &&
                     (low == 0 || low == 0x20 || low == 0x50 || low == 0x60 || low == 0x70);
    const bool long_gap = (word & 0xF800) == 0xB800 && word != 0xB840 &&
                          ((low >= 0x10 && low <= 0x1F) || (low >= 0x30 && low <= 0x7F));
    wrong += (instruction.op == Op::invalid) != (gap || long_gap);
    if (instruction.op == Op::invalid) continue;
    seen.insert(instruction.op);
    wrong += emu::encode(instruction) != word;
  }
  CHECK(wrong == 0);
  CHECK(seen.size() == 51);
}

TEST_CASE("immediate instructions work on the chosen byte, and only arithmetic reaches byte X") {
  check(bits18, {
                    {ri(Op::LRI, 0, 0xA5), 0x31234, 0, 0x3A534, "C-"},
                    {ri(Op::LRI, 1, 0x00), 0x31234, 0, 0x31200, "-Z"},
                    {ri(Op::ARI, 0, 0x03), 0x2FEFF, 0, 0x301FF, "C-"},
                    {ri(Op::ARI, 0, 0x01), 0x0FF34, 0, 0x10034, "CZ"},
                    {ri(Op::ARI, 1, 0x01), 0x112FF, 0, 0x11300, "--"},
                    {ri(Op::ARI, 1, 0x00), 0x10000, 0, 0x10000, "-Z"},
                    {ri(Op::SRI, 0, 0x01), 0x10034, 0, 0x0FF34, "C-"},
                    {ri(Op::SRI, 0, 0x12), 0x11234, 0, 0x10034, "-Z"},
                    {ri(Op::SRI, 1, 0x01), 0x11300, 0, 0x112FF, "--"},
                    {ri(Op::CRI, 0, 0x80), 0x37FFF, 0, 0x37FFF, "C-"},
                    {ri(Op::CRI, 1, 0x34), 0x31234, 0, 0x31234, "-Z"},
                    {ri(Op::CRI, 1, 0x01), 0x30080, 0, 0x30080, "--"},
                    {ri(Op::XRI, 0, 0x12), 0x31234, 0, 0x30034, "-Z"},
                    {ri(Op::XRI, 1, 0xFF), 0x31234, 0, 0x312CB, "C-"},
                    {ri(Op::ORI, 0, 0x00), 0x30034, 0, 0x30034, "-Z"},
                    {ri(Op::ORI, 1, 0x85), 0x31234, 0, 0x312B5, "C-"},
                    {ri(Op::NRI, 0, 0x21), 0x31234, 0, 0x30034, "-Z"},
                    {ri(Op::NRI, 1, 0x0F), 0x31234, 0, 0x31204, "C-"},
                    {ri(Op::TRM, 0, 0x21), 0x31234, 0, 0x31234, "-Z"},
                    {ri(Op::TRM, 1, 0x21), 0x31234, 0, 0x31234, "C-"},
                });
}

TEST_CASE("character instructions keep byte X, but for the carry of ACR and the borrow of SCR") {
  check(bits18, {
                    {rc(Op::LCR, 0, 1), 0x31234, 0x1FF03, 0x30334, "C-"},
                    {rc(Op::LCR, 1, 0), 0x31234, 0x107FF, 0x31207, "--"},
                    {rc(Op::LCR, 1, 1), 0x31234, 0x1FF00, 0x31200, "CZ"},
                    {rc(Op::ACR, 0, 1), 0x1F034, 0x3FF10, 0x20034, "CZ"},
                    {rc(Op::ACR, 1, 0), 0x100FF, 0x302FF, 0x10101, "--"},
                    {rc(Op::SCR, 0, 0), 0x10134, 0x302FF, 0x0FF34, "C-"},
                    {rc(Op::SCR, 1, 1), 0x10034, 0x3FF34, 0x10000, "-Z"},
                    {rc(Op::CCR, 0, 1), 0x312FF, 0x00013, 0x312FF, "C-"},
                    {rc(Op::CCR, 1, 0), 0x31234, 0x034FF, 0x31234, "-Z"},
                    {rc(Op::CCR, 1, 1), 0x00080, 0x3FF7F, 0x00080, "--"},
                    {rc(Op::XCR, 0, 1), 0x31234, 0x1FF12, 0x30034, "-Z"},
                    {rc(Op::XCR, 1, 0), 0x31234, 0x1FF12, 0x312CB, "C-"},
                    {rc(Op::OCR, 0, 1), 0x20034, 0x1FF00, 0x20034, "-Z"},
                    {rc(Op::OCR, 1, 0), 0x21234, 0x18500, 0x212B5, "C-"},
                    {rc(Op::NCR, 0, 1), 0x31234, 0x0FF21, 0x30034, "-Z"},
                    {rc(Op::NCR, 1, 0), 0x31234, 0x00F00, 0x31204, "C-"},
                    {rc(Op::LCOR, 0, 1), 0x31234, 0x1FF01, 0x30034, "CZ"},
                    {rc(Op::LCOR, 1, 0), 0x31234, 0x1FEFF, 0x3127F, "--"},
                    {rc(Op::LCOR, 0, 0), 0x31234, 0x18100, 0x34034, "C-"},
                });
}

TEST_CASE("halfword instructions keep byte X and carry nothing into it") {
  check(bits18, {
                    {rr(Op::LHR), 0x21234, 0x1ABCD, 0x2ABCD, "C-"},
                    {rr(Op::LHR), 0x21234, 0x10000, 0x20000, "-Z"},
                    {rr(Op::AHR), 0x2FFFF, 0x10001, 0x20000, "CZ"},
                    {rr(Op::AHR), 0x27FFF, 0x10001, 0x28000, "--"},
                    {rr(Op::SHR), 0x20000, 0x10001, 0x2FFFF, "C-"},
                    {rr(Op::SHR), 0x21234, 0x31234, 0x20000, "-Z"},
                    {rr(Op::CHR), 0x37FFF, 0x08000, 0x37FFF, "C-"},
                    {rr(Op::CHR), 0x11234, 0x21234, 0x11234, "-Z"},
                    {rr(Op::CHR), 0x08000, 0x37FFF, 0x08000, "--"},
                    {rr(Op::XHR), 0x21234, 0x31234, 0x20000, "-Z"},
                    {rr(Op::XHR), 0x21234, 0x3FFFF, 0x2EDCB, "C-"},
                    {rr(Op::OHR), 0x20000, 0x10000, 0x20000, "-Z"},
                    {rr(Op::OHR), 0x21234, 0x10305, 0x21335, "C-"},
                    {rr(Op::NHR), 0x31234, 0x12143, 0x30000, "-Z"},
                    {rr(Op::NHR), 0x31234, 0x0FF00, 0x31200, "C-"},
                    {rr(Op::LHOR), 0x21234, 0x10001, 0x20000, "CZ"},
                    {rr(Op::LHOR), 0x21234, 0x1FFFE, 0x27FFF, "--"},
                });
}

TEST_CASE("register instructions work on the whole width") {
  check(bits18, {
                    {rr(Op::LR), 0x21234, 0x10000, 0x10000, "C-"},
                    {rr(Op::LR), 0x21234, 0x00000, 0x00000, "-Z"},
                    {rr(Op::AR), 0x0FFFF, 0x00001, 0x10000, "--"},
                    {rr(Op::AR), 0x30000, 0x10001, 0x00001, "C-"},
                    {rr(Op::SR), 0x10000, 0x00001, 0x0FFFF, "--"},
                    {rr(Op::SR), 0x21234, 0x21234, 0x00000, "-Z"},
                    {rr(Op::CR), 0x1FFFF, 0x20000, 0x1FFFF, "C-"},
                    {rr(Op::CR), 0x21234, 0x21234, 0x21234, "-Z"},
                    {rr(Op::CR), 0x21234, 0x11234, 0x21234, "--"},
                    {rr(Op::XR), 0x21234, 0x31234, 0x10000, "C-"},
                    {rr(Op::XR), 0x21234, 0x21234, 0x00000, "-Z"},
                    {rr(Op::OR), 0x20000, 0x30001, 0x30001, "C-"},
                    {rr(Op::OR), 0x00000, 0x00000, 0x00000, "-Z"},
                    {rr(Op::NR), 0x31234, 0x10000, 0x10000, "C-"},
                    {rr(Op::NR), 0x21234, 0x12143, 0x00000, "-Z"},
                    {rr(Op::LOR), 0x21234, 0x10000, 0x08000, "--"},
                    {rr(Op::LOR), 0x21234, 0x00001, 0x00000, "CZ"},
                });
  check(bits16, {
                    {rr(Op::AR), 0xFFFF, 0x0001, 0x0000, "CZ"},
                    {rr(Op::SR), 0x0000, 0x0001, 0xFFFF, "C-"},
                    {ri(Op::ARI, 0, 0x03), 0xFEFF, 0, 0x01FF, "C-"},
                    {ri(Op::SRI, 1, 0x01), 0x0000, 0, 0xFFFF, "C-"},
                });
}

// Amdahl's 4705 Principles of Operation, table B.2. It prints FFFFFF for FFFFF, and item 9's
// result in EC mode as 2FFFF; the arithmetic gives EFFFF, as in item 8.
TEST_CASE("Amdahl's worked examples hold at 18 and at 20 bits") {
  const std::vector<Example> narrow = {
      {rr(Op::AR), 0x3FFFF, 1, 0x00000, "CZ"},
      {rc(Op::ACR, 1, 1), 0x3FFFF, 1, 0x00000, "CZ"},
      {ri(Op::ARI, 1, 1), 0x3FFFF, 0, 0x00000, "CZ"},
      {rr(Op::SR), 0x00000, 1, 0x3FFFF, "C-"},
      {rc(Op::SCR, 1, 1), 0x30000, 1, 0x2FFFF, "C-"},
      {ri(Op::SRI, 1, 1), 0x30000, 0, 0x2FFFF, "C-"},
      {rr(Op::LOR), 0, 0x3FFFF, 0x1FFFF, "C-"},
  };
  const std::vector<Example> wide = {
      {rr(Op::AR), 0xFFFFF, 1, 0x00000, "CZ"},
      {rc(Op::ACR, 1, 1), 0x3FFFF, 1, 0x40000, "CZ"},
      {ri(Op::ARI, 1, 1), 0x3FFFF, 0, 0x40000, "CZ"},
      {rr(Op::SR), 0x00000, 1, 0xFFFFF, "C-"},
      {rc(Op::SCR, 1, 1), 0xF0000, 1, 0xEFFFF, "C-"},
      {ri(Op::SRI, 1, 1), 0xF0000, 0, 0xEFFFF, "C-"},
      {rr(Op::LOR), 0, 0xFFFFF, 0x7FFFF, "C-"},
  };
  check(bits18, narrow);
  check(bits20, wide);

  const bool ec_mode = GENERATE(false, true);
  const u32 width = ec_mode ? 0xFFFFF : 0x3FFFF;
  BareMachine m(amdahl);
  if (ec_mode) m.ccu.output(0x78, 0x8000);
  check(m, ec_mode ? wide : narrow);

  m.execute({op(Op::LA, 1, 0, 0xF), 0xFFFF});
  CHECK(m.r(1) == width);
  m.put(0x780, {0xFFFF, 0xFFFF, 0x0000, 0x0000});
  m.execute(op(Op::L, 2, 0, 0));
  CHECK(m.r(2) == width);
  m.execute(op(Op::ST, 0, 0, 0));
  CHECK(read32(m.machine.storage().bytes(), 0x780) == ~width);
  m.execute({op(Op::BAL, 1, 0, 0x5), 0x2000});
  CHECK(m.r(0) == (ec_mode ? 0x52000 : 0x12000));
}

TEST_CASE("a 4705 loses bits X.4 and X.5 in BC mode, and cannot reach above 256K there") {
  BareMachine m(amdahl);
  CHECK(m.ccu.input(0x70) == 0x1000U);
  m.ccu.output(0x78, 0x8000);
  CHECK(m.ccu.input(0x70) == 0x2000U);
  m.execute({op(Op::LA, 1, 0, 0xC), 0x0000});
  m.ccu.output(0x78, 0x4000);
  m.execute(op(Op::LR, 2, 1));
  CHECK(m.r(2) == 0);
  m.execute({op(Op::LA, 1, 0, 0), 0xFFFF});
  m.ccu.output(0x78, 0x8000);
  m.execute(op(Op::LR, 2, 1));
  CHECK(m.r(2) == 0xFFFF);
  m.ccu.reset();
  CHECK(m.ccu.width() == 18);
}

TEST_CASE("branches count from the next instruction, in sign and magnitude, and set no latch") {
  const std::string latches = GENERATE(from_range(all_latches));
  BareMachine m;
  m.preset_latches(latches);
  const auto lands = [&](u16 word) {
    m.set_r(0, BareMachine::origin);
    m.execute(word);
    CHECK(m.latches() == latches);
    return int(m.r(0)) - int(next);
  };
  CHECK(lands(0xAFFE) == 2046);
  CHECK(lands(0xAFFF) == -2046);
  CHECK(lands(0xA800) == 0);
  CHECK(lands(0xA801) == 0);
  CHECK(lands(op(Op::BZL, 0, 0, 8)) == (latches[1] == 'Z' ? 8 : 0));
  CHECK(lands(op(Op::BCL, 0, 0, -8)) == (latches[0] == 'C' ? -8 : 0));
  for (int tested = 0; tested < 16; ++tested) {
    const u16 word = byte_op(Op::BB, 3, tested / 8, -126, tested % 8);
    m.set_r(3, 0x8000 >> tested);
    CHECK(lands(word) == -126);
    m.set_r(3, 0x3FFFF ^ 0x8000 >> tested);
    CHECK(lands(word) == 0);
  }
  const auto counts = [&](int n, u32 from, u32 to, int distance) {
    m.set_r(3, from);
    CHECK(lands(byte_op(Op::BCT, 3, n, 126)) == distance);
    CHECK(m.r(3) == to);
  };
  counts(0, 0x30134, 0x30034, 0);
  counts(0, 0x30034, 0x3FF34, 126);
  counts(1, 0x30001, 0x30000, 0);
  counts(1, 0x30101, 0x30100, 126);
  counts(1, 0x30000, 0x3FFFF, 126);
}

TEST_CASE("BAL, BALR and LA work on the whole width and set no latch") {
  const std::string latches = GENERATE(from_range(all_latches));
  BareMachine m;
  m.preset_latches(latches);
  m.execute({op(Op::BAL, 2, 0, 3), 0x4000});
  CHECK(m.r(2) == next + 2);
  CHECK(m.r(0) == 0x34000);
  m.execute(op(Op::BALR, 2, 2));
  CHECK(m.r(2) == 0x34002);
  CHECK(m.r(0) == next + 2);
  m.execute(op(Op::BALR, 4, 0));
  CHECK(m.r(4) == next + 4);
  CHECK(m.r(0) == next + 4);
  m.execute(op(Op::BALR, 0, 2));
  CHECK(m.r(0) == 0x34002);
  m.execute({op(Op::LA, 6, 0, 0), 0});
  CHECK(m.r(6) == 0);
  m.execute({op(Op::LA, 0, 0, 2), 0x0010});
  CHECK(m.r(0) == 0x20010);
  CHECK(m.latches() == latches);
}

TEST_CASE("register 0 reads as the next address; as a target it branches and sets no latch") {
  BareMachine m;
  m.execute(op(Op::LR, 3, 0));
  CHECK(m.r(3) == next);
  m.preset_latches("CZ");
  m.set_r(5, 0x21000);
  m.execute(op(Op::LR, 0, 5));
  CHECK(m.r(0) == 0x21000);
  m.execute(op(Op::AHR, 0, 5));
  CHECK(m.r(0) == 0x22002);
  m.put(0x780, {0x0001, 0x3000});
  m.execute(op(Op::L, 0, 0, 0));
  CHECK(m.r(0) == 0x13000);
  m.put(0x700, {0x5000});
  m.execute(op(Op::LH, 0, 0, 0));
  CHECK(m.r(0) == 0x5000);
  m.execute(in(0, 0x05));
  CHECK(m.r(0) == 0x21000);
  CHECK(m.latches() == "CZ");
  m.execute(op(Op::CR, 0, 5));
  CHECK(m.latches() == "--");
  CHECK(m.r(0) == 0x21002);
}

TEST_CASE("the IAR keeps its low bit, and a fetch ignores it") {
  BareMachine m;
  m.set_r(0, 0x2001);
  m.execute(op(Op::LR, 3, 0));
  CHECK(m.r(3) == 0x2003);
}

TEST_CASE("loads set latches by the byte's parity or by the value; LH alone clears byte X") {
  BareMachine m;
  m.put(0x22000, {0x0003, 0x0700, 0xFFFD, 0x0000, 0x0000, 0xFFFC, 0x0000});
  m.put(0x680 + 126, {0x0011});
  m.put(0x700 + 126, {0x2222});
  m.put(0x780 + 124, {0x0003, 0x3333});
  check(m, {
               {byte_op(Op::IC, 3, 0, 1, 5), 0x31234, 0x22000, 0x30334, "C-"},
               {byte_op(Op::IC, 3, 1, 2, 5), 0x31234, 0x22000, 0x31207, "--"},
               {byte_op(Op::IC, 3, 1, 0, 5), 0x31234, 0x22000, 0x31200, "CZ"},
               {byte_op(Op::IC, 3, 1, 127, 0), 0x31234, 0, 0x31211, "C-"},
               {op(Op::LH, 3, 5, 2), 0x31234, 0x22000, 0x00700, "C-"},
               {op(Op::LH, 3, 5, 2), 0x31234, 0x22001, 0x00700, "C-"},
               {op(Op::LH, 3, 5, 6), 0x31234, 0x22000, 0x00000, "-Z"},
               {op(Op::LH, 3, 0, 126), 0x31234, 0, 0x02222, "C-"},
               {op(Op::L, 3, 5, 0), 0x01234, 0x22000, 0x30700, "C-"},
               {op(Op::L, 3, 5, 4), 0x01234, 0x22000, 0x10000, "C-"},
               {op(Op::L, 3, 5, 0), 0x01234, 0x22002, 0x0FFFD, "C-"},
               {op(Op::L, 3, 5, 8), 0x31234, 0x22002, 0x00000, "-Z"},
               {op(Op::L, 3, 0, 124), 0, 0, 0x33333, "C-"},
           });
}

TEST_CASE("stores change only their own bits and no latch; ST at 4n+2 is not rounded down") {
  const std::string latches = GENERATE(from_range(all_latches));
  BareMachine m;
  m.preset_latches(latches);
  const auto stores = [&](u16 word, u32 base) {
    m.put(0x22000, {0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF});
    m.set_r(3, 0x11234);
    m.set_r(5, base);
    m.execute(word);
    CHECK(m.latches() == latches);
    CHECK(m.r(3) == 0x11234);
    const auto bytes = m.machine.storage().bytes();
    return u64{read32(bytes, 0x22000)} << 32 | read32(bytes, 0x22004);
  };
  CHECK(stores(byte_op(Op::STC, 3, 0, 1, 5), 0x22000) == 0xFF12'FFFF'FFFF'FFFF);
  CHECK(stores(byte_op(Op::STC, 3, 1, 2, 5), 0x22000) == 0xFFFF'34FF'FFFF'FFFF);
  CHECK(stores(op(Op::STH, 3, 5, 2), 0x22001) == 0xFFFF'1234'FFFF'FFFF);
  CHECK(stores(op(Op::STH, 0, 5, 2), 0x22000) == 0xFFFF'0000'FFFF'FFFF);
  CHECK(stores(op(Op::ST, 3, 5, 4), 0x22000) == 0xFFFF'FFFF'FFFD'1234);
  CHECK(stores(op(Op::ST, 3, 5, 0), 0x22002) == 0xFFFF'FFFD'1234'FFFF);
  CHECK(stores(op(Op::ST, 0, 5, 0), 0x22000) == 0xFFFC'0000'FFFF'FFFF);
  CHECK(stores(byte_op(Op::STCT, 3, 0, 0, 5), 0x22003) == 0xFFFF'FF12'FFFF'FFFF);
  CHECK(m.r(5) == 0x22004);
}

TEST_CASE("a 16-bit ST leaves the whole first halfword") {
  BareMachine m(bits16);
  m.put(0x780, {0xABCD, 0});
  m.set_r(3, 0x1234);
  m.execute(op(Op::ST, 3, 0, 0));
  CHECK(read32(m.machine.storage().bytes(), 0x780) == 0xABCD1234);
}

TEST_CASE("ICT and STCT count over the whole width and set no latch") {
  const std::string latches = GENERATE(from_range(all_latches));
  BareMachine m;
  m.preset_latches(latches);
  m.put(0x0FFFE, {0x0077});
  m.set_r(3, 0x21234);
  m.set_r(2, 0x0FFFF);
  m.execute(byte_op(Op::ICT, 3, 0, 0, 2));
  CHECK(m.r(3) == 0x27734);
  CHECK(m.r(2) == 0x10000);
  m.set_r(2, 0x3FFFF);
  m.execute(byte_op(Op::STCT, 3, 1, 0, 2));
  CHECK(m.halfword_at(0x3FFFE) == 0x0034);
  CHECK(m.r(2) == 0);
  CHECK(m.latches() == latches);
}

TEST_CASE("IN and OUT move whole general registers and set no latch; OUT from 0 moves nothing") {
  const std::string latches = GENERATE(from_range(all_latches));
  BareMachine m;
  m.preset_latches(latches);
  m.set_r(3, 0x31234);
  m.execute(out(3, 0x1D));
  m.execute(out(0, 0x1D));
  m.execute(in(4, 0x1D));
  CHECK(m.r(4) == 0x31234);
  m.execute(in(4, 0x70));
  CHECK(m.r(4) == 0x01000);
  m.execute(out(3, 0x00));
  CHECK(m.r(0) == 0x31234);
  CHECK(m.latches() == latches);
}

TEST_CASE("each model takes its own number of cycles") {
  using emu::Family;
  const auto cycles = [](emu::Model model, u16 word, u32 base = 0x2000) {
    BareMachine m(model);
    m.set_r(5, base);
    m.execute(word);
    return m.ccu.cycles();
  };
  const emu::Model small{Family::ibm3704, emu::kilobytes(16)};
  CHECK(cycles(small, op(Op::B)) == 2);
  CHECK(cycles(small, rr(Op::AR)) == 3);
  CHECK(cycles(small, op(Op::L, 3, 5)) == 5);
  CHECK(cycles(bits16, rr(Op::AR)) == 1);
  CHECK(cycles(bits16, op(Op::L, 3, 5)) == 2);
  CHECK(cycles(bits18, op(Op::L, 3, 5)) == 3);
  CHECK(cycles(amdahl, ri(Op::LRI, 0, 0)) == 3);
  CHECK(cycles(amdahl, rr(Op::LR)) == 4);
  CHECK(cycles(amdahl, op(Op::LR, 0, 5)) == 5);
  CHECK(cycles(amdahl, op(Op::L, 3, 5)) == 6);
  CHECK(cycles(amdahl, op(Op::L, 3, 5), 0x2002) == 9);
  CHECK(cycles(amdahl, op(Op::ST, 3, 5), 0x2002) == 11);
}
