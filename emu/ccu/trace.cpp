#include "emu/ccu/trace.hpp"

#include <fmt/core.h>

#include "emu/ccu/bits.hpp"
#include "emu/isa/instruction.hpp"

namespace fep::emu {
namespace {

bool writes_first_register(Op op) {
  using enum Op;
  for (const Op other : {B, BZL, BCL, BB, CRI, TRM, CCR, CHR, CR, STCT, STC, STH, ST, OUT, EXIT}) {
    if (op == other) return false;
  }
  return true;
}

std::string register_text(const Step& step, const Ccu& ccu, u8 number) {
  if (number == 0) return "";
  return fmt::format(" R{}={:04X}", number, ccu.reg(8 * group_of(step.level) + number));
}

/// A store changes only as many bytes of a word as a register covers.
std::string store_text(const Step::Access& store, int width) {
  const bool half = store.length == 4 && width == 16;
  return fmt::format(" M{:04X}={:0{}X}", store.address + (half ? 2 : 0),
                     half ? static_cast<u16>(store.value) : store.value,
                     half ? 4 : 2 * store.length);
}

}  // namespace

std::string trace_line(const Step& step, const Labels& labels) {
  const bool is_long = decode(step.word).length() == 4;
  return fmt::format("{:10}   {:05X} {:04X} {:4} {:26} ", step.cycles, step.address, step.word,
                     is_long ? fmt::format("{:04X}", step.second_word) : "",
                     disassemble(step.address, step.word, step.second_word, labels));
}

std::string trace_results(const Step& step, const Ccu* after) {
  const Instruction instruction = decode(step.word);
  std::string text = std::to_string(step.level);
  if (after != nullptr) {
    const Conditions latches = after->conditions(step.level);
    text += {' ', latches.c ? 'C' : '-', latches.z ? 'Z' : '-'};
  }
  if (step.check != Check::none) return fmt::format("{} *{}*", text, name(step.check));
  if (after != nullptr && writes_first_register(instruction.op)) {
    text += register_text(step, *after, instruction.r1);
  }
  if (step.access && step.access->store) {
    text += store_text(*step.access, after != nullptr ? after->width() : 0);
  }
  if (after != nullptr && encoding(instruction.op).format == Format::counted) {
    text += register_text(step, *after, instruction.r2);
  }
  if (step.external && (instruction.op == Op::OUT || after == nullptr)) {
    text += fmt::format(" X{:02X}={:04X}", instruction.value, *step.external);
  }
  return step.branched ? text + " taken" : text;
}

}  // namespace fep::emu
