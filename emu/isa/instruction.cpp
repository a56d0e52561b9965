#include "emu/isa/instruction.hpp"

#include <array>

namespace fep::emu {
namespace {

using enum Op;
using enum Format;

// clang-format off
constexpr std::array<Encoding, 51> table = {{
    {B, "B", branch, 0xA800},           {BZL, "BZL", branch, 0x8800},
    {BCL, "BCL", branch, 0x9800},       {BCT, "BCT", branch_count, 0xB880},
    {BB, "BB", branch_bit, 0xC800},
    {LRI, "LRI", immediate, 0x8000},    {ARI, "ARI", immediate, 0x9000},
    {SRI, "SRI", immediate, 0xA000},    {CRI, "CRI", immediate, 0xB000},
    {XRI, "XRI", immediate, 0xC000},    {ORI, "ORI", immediate, 0xD000},
    {NRI, "NRI", immediate, 0xE000},    {TRM, "TRM", immediate, 0xF000},
    {LCR, "LCR", characters, 0x0008},   {ACR, "ACR", characters, 0x0018},
    {SCR, "SCR", characters, 0x0028},   {CCR, "CCR", characters, 0x0038},
    {XCR, "XCR", characters, 0x0048},   {OCR, "OCR", characters, 0x0058},
    {NCR, "NCR", characters, 0x0068},   {LCOR, "LCOR", characters, 0x0078},
    {LHR, "LHR", registers, 0x0080},    {AHR, "AHR", registers, 0x0090},
    {SHR, "SHR", registers, 0x00A0},    {CHR, "CHR", registers, 0x00B0},
    {XHR, "XHR", registers, 0x00C0},    {OHR, "OHR", registers, 0x00D0},
    {NHR, "NHR", registers, 0x00E0},    {LHOR, "LHOR", registers, 0x00F0},
    {LR, "LR", registers, 0x0088},      {AR, "AR", registers, 0x0098},
    {SR, "SR", registers, 0x00A8},      {CR, "CR", registers, 0x00B8},
    {XR, "XR", registers, 0x00C8},      {OR, "OR", registers, 0x00D8},
    {NR, "NR", registers, 0x00E8},      {LOR, "LOR", registers, 0x00F8},
    {BALR, "BALR", registers, 0x0040},
    {ICT, "ICT", counted, 0x0010},      {STCT, "STCT", counted, 0x0030},
    {IC, "IC", storage_byte, 0x0800},   {STC, "STC", storage_byte, 0x0880},
    {LH, "LH", storage_half, 0x0001},   {STH, "STH", storage_half, 0x0081},
    {L, "L", storage_word, 0x0002},     {ST, "ST", storage_word, 0x0082},
    {IN, "IN", external, 0x000C},       {OUT, "OUT", external, 0x0004},
    {BAL, "BAL", address, 0xB800},      {LA, "LA", address, 0xB820},
    {EXIT, "EXIT", no_operands, 0xB840},
}};
// clang-format on

// Where a format keeps each operand: the field's bits, most significant first.
struct Layout {
  u16 r1, n1, r2, n2, value, backwards;
  u16 odd_r1, odd_r2;  // Such a field names one of the registers 1, 3, 5 and 7.
  u16 value_unit;

  constexpr u16 all() const { return r1 | n1 | r2 | n2 | value | backwards | odd_r1 | odd_r2; }
};

// clang-format off
constexpr std::array<Layout, 13> layouts = {{
    //  r1      n1      r2      n2      value   back odd r1  odd r2  unit
    {0,      0,      0,      0,      0x07FE, 1,   0,      0,      2},  // branch
    {0,      0x0100, 0,      0,      0x007E, 1,   0x0600, 0,      2},  // branch_count
    {0,      0x0100, 0x3080, 0,      0x007E, 1,   0x0600, 0,      2},  // branch_bit
    {0,      0x0100, 0,      0,      0x00FF, 0,   0x0600, 0,      1},  // immediate
    {0,      0x0100, 0,      0x1000, 0,      0,   0x0600, 0x6000, 1},  // characters
    {0x0700, 0,      0x7000, 0,      0,      0,   0,      0,      1},  // registers
    {0,      0x0100, 0x7000, 0,      0,      0,   0x0600, 0,      1},  // counted
    {0,      0x0100, 0x7000, 0,      0x007F, 0,   0x0600, 0,      1},  // storage_byte
    {0x0700, 0,      0x7000, 0,      0x007E, 0,   0,      0,      2},  // storage_half
    {0x0700, 0,      0x7000, 0,      0x007C, 0,   0,      0,      4},  // storage_word
    {0x0700, 0,      0,      0,      0x70F0, 0,   0,      0,      1},  // external
    {0x0700, 0,      0,      0,      0x000F, 0,   0,      0,      1},  // address
    {0,      0,      0,      0,      0,      0,   0,      0,      1},  // no_operands
}};
// clang-format on

const Layout& layout(Format format) { return layouts[static_cast<std::size_t>(format)]; }

u32 lowest_bit(u32 bits) { return bits & (0 - bits); }

u32 extract(u32 word, u32 field) {
  u32 value = 0;
  for (u32 place = 1; field != 0; place <<= 1, field &= field - 1) {
    if (word & lowest_bit(field)) value |= place;
  }
  return value;
}

u32 deposit(u32 value, u32 field) {
  u32 word = 0;
  for (; field != 0; value >>= 1, field &= field - 1) {
    if (value & 1) word |= lowest_bit(field);
  }
  return word;
}

u8 extract_register(u16 word, u16 any, u16 odd) {
  return static_cast<u8>(odd ? 2 * extract(word, odd) + 1 : extract(word, any));
}

}  // namespace

std::span<const Encoding> encodings() { return table; }
const Encoding& encoding(Op op) { return table.at(static_cast<std::size_t>(op)); }

Instruction decode(u16 word) {
  static constexpr auto fixed_bits = [] {
    std::array<u16, table.size()> masks{};
    for (std::size_t i = 0; i < table.size(); ++i) {
      masks[i] = static_cast<u16>(~layouts[static_cast<std::size_t>(table[i].format)].all());
    }
    return masks;
  }();
  for (std::size_t i = 0; i < table.size(); ++i) {
    if ((word & fixed_bits[i]) != table[i].pattern) continue;
    const Layout& fields = layout(table[i].format);
    return {.op = table[i].op,
            .r1 = extract_register(word, fields.r1, fields.odd_r1),
            .n1 = static_cast<u8>(extract(word, fields.n1)),
            .r2 = extract_register(word, fields.r2, fields.odd_r2),
            .n2 = static_cast<u8>(extract(word, fields.n2)),
            .value = static_cast<u16>(extract(word, fields.value) * fields.value_unit),
            .backwards = (word & fields.backwards) != 0};
  }
  return {};
}

u16 encode(const Instruction& instruction) {
  const Encoding& form = encoding(instruction.op);
  const Layout& fields = layout(form.format);
  return static_cast<u16>(form.pattern | deposit(instruction.r1, fields.r1) |
                          deposit(instruction.r1 / 2U, fields.odd_r1) |
                          deposit(instruction.n1, fields.n1) | deposit(instruction.r2, fields.r2) |
                          deposit(instruction.r2 / 2U, fields.odd_r2) |
                          deposit(instruction.n2, fields.n2) |
                          deposit(u32{instruction.value} / fields.value_unit, fields.value) |
                          deposit(instruction.backwards, fields.backwards));
}

u16 direct_base(Format format) {
  return format == storage_byte ? 0x680 : format == storage_half ? 0x700 : 0x780;
}

}  // namespace fep::emu
