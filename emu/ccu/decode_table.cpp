#include "emu/ccu/decode_table.hpp"

namespace fep::emu {
namespace {

enum class Timing { ibm3704, ibm3705, ibm3705_extended, amdahl4705 };

struct Cycles {
  u8 ibm3704, ibm3705, amdahl4705;
};

Cycles cycles_of(const Instruction& instruction) {
  const auto branches = [&](int time) { return static_cast<u8>(time + (instruction.r1 == 0)); };
  switch (instruction.op) {
    // clang-format off
    case Op::B: case Op::BZL: case Op::BCL: case Op::EXIT: return {2, 1, 4};
    case Op::BCT: case Op::BB: case Op::CHR: case Op::CR:  return {3, 1, 4};
    case Op::BALR: return {4, 2, 4};
    case Op::ICT:  return {5, 2, 7};
    case Op::STCT: return {5, 2, 8};
    case Op::IC:   return {4, 2, 6};
    case Op::LH:   return {4, 2, branches(6)};
    case Op::STC: case Op::STH: return {4, 2, 7};
    case Op::L:    return {5, 2, branches(6)};
    case Op::ST:   return {5, 2, 7};
    case Op::IN:   return {2, 1, branches(5)};
    case Op::OUT:  return {2, 1, 4};
    case Op::BAL:  return {3, 2, 4};
    case Op::LA:   return {3, 2, branches(3)};
    case Op::invalid: return {1, 1, 1};
    // clang-format on
    default:
      return {3, 1, encoding(instruction.op).format == Format::immediate ? u8{3} : branches(4)};
  }
}

u8 cycles_of(const Instruction& instruction, Timing timing) {
  const Cycles cycles = cycles_of(instruction);
  if (timing == Timing::ibm3704) return cycles.ibm3704;
  if (timing == Timing::amdahl4705) return cycles.amdahl4705;
  const bool word = instruction.op == Op::L || instruction.op == Op::ST;
  return static_cast<u8>(cycles.ibm3705 + (word && timing == Timing::ibm3705_extended));
}

bool may_reach_iar(const Instruction& instruction) {
  if (instruction.op == Op::invalid) return false;
  // clang-format off
  switch (encoding(instruction.op).format) {
    case Format::registers:
    case Format::counted:      return instruction.r1 == 0 || instruction.r2 == 0;
    case Format::storage_half:
    case Format::storage_word:
    case Format::address:      return instruction.r1 == 0;
    case Format::external:     return true;
    default:                   return false;
  }
  // clang-format on
}

Decoded prepare(const Instruction& instruction, Timing timing) {
  const Variant variant = may_reach_iar(instruction) ? Variant::with_iar : Variant::plain;
  Decoded decoded{.handler = handler_for(instruction, variant),
                  .cost = one_instruction - cycles_of(instruction, timing),
                  .value = static_cast<std::int16_t>(instruction.backwards ? -instruction.value
                                                                           : instruction.value),
                  .r1 = instruction.r1,
                  .r2 = instruction.r2};
  if (instruction.op == Op::invalid) return decoded;
  const Format format = encoding(instruction.op).format;
  if (format == Format::branch_bit) decoded.r2 = byte1(bit(1, instruction.r2));
  const bool based = format == Format::storage_byte || format == Format::storage_half ||
                     format == Format::storage_word;
  if (based && instruction.r2 == 0) {
    decoded.r2 = no_register;
    decoded.value = static_cast<std::int16_t>(instruction.value + direct_base(format));
  }
  if ((instruction.op == Op::STH || instruction.op == Op::ST) && instruction.r1 == 0) {
    decoded.r1 = no_register;
  }
  return decoded;
}

DecodeTable make_table(Timing timing) {
  constexpr u32 halfwords = 1 << 16;
  DecodeTable table{std::vector<Decoded>(halfwords), std::vector<Decoded>(halfwords)};
  for (u32 word = 0; word < halfwords; ++word) {
    const Instruction instruction = decode(static_cast<u16>(word));
    const u8 bytes[] = {byte0(word), byte1(word)};
    const u16 index = table_index(bytes);
    table.fast[index] = table.observed[index] = prepare(instruction, timing);
    table.observed[index].handler = handler_for(instruction, Variant::observed);
  }
  if (timing == Timing::amdahl4705) {
    table.split_load_cycles = 3;
    table.split_store_cycles = 4;
  }
  return table;
}

template <Timing timing>
const DecodeTable& table() {
  static const DecodeTable made = make_table(timing);
  return made;
}

}  // namespace

const DecodeTable& decode_table(const Model& model) {
  if (model.family == Family::ibm3704) return table<Timing::ibm3704>();
  if (model.family == Family::amdahl4705) return table<Timing::amdahl4705>();
  return model.width() > 16 ? table<Timing::ibm3705_extended>() : table<Timing::ibm3705>();
}

}  // namespace fep::emu
