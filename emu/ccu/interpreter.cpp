// Which handler each instruction has, and the start of a run.
//
// This is the hot path. Each handler ends in a jump of its own to the next, which hosts predict far
// better than one switch.
#include "emu/ccu/instructions.hpp"

namespace fep::emu {
namespace {

template <typename Effect, Variant variant, u32... shifts>
[[gnu::flatten]] void perform(Run& run, const Decoded* instruction, u32* registers, Iar iar,
                              Budget budget) {
  Executor<variant, shifts...> m(run, instruction, registers, iar, budget);
  m.show_iar();
  if (Effect()(m)) [[likely]] {
    return m.next();
  }
  m.pass_to(leave);
}

/// The handler for an effect whose first `bytes` operands each name a byte of a register.
template <std::size_t bytes, u32... shifts, typename Effect>
Handler* form(const Instruction& instruction, Variant variant, Effect effect) {
  if constexpr (sizeof...(shifts) == bytes) {
    if (variant == Variant::plain) return perform<Effect, Variant::plain, shifts...>;
    if (variant == Variant::with_iar) return perform<Effect, Variant::with_iar, shifts...>;
    return perform<Effect, Variant::observed, shifts...>;
  } else {
    const u8 byte = sizeof...(shifts) == 0 ? instruction.n1 : instruction.n2;
    return byte == 0 ? form<bytes, shifts..., 8>(instruction, variant, effect)
                     : form<bytes, shifts..., 0>(instruction, variant, effect);
  }
}

void begin(Run& run, Handler* first_fetch) {
  u32* registers = run.registers();
  first_fetch(run, nullptr, registers, registers[0], run.allowed);
}

}  // namespace

Handler* handler_for(const Instruction& instruction, Variant variant) {
  using namespace alu;
  const Instruction& i = instruction;
  const Variant v = variant;
  // clang-format off
  switch (i.op) {
    case Op::B:     return form<0>(i, v, [](auto& m) { return m.branch(true); });
    case Op::BZL:   return form<0>(i, v, [](auto& m) { return m.branch(m.z()); });
    case Op::BCL:   return form<0>(i, v, [](auto& m) { return m.branch(m.c()); });
    case Op::BCT:   return form<1>(i, v, [](auto& m) { return m.branch_on_count(); });
    case Op::BB:    return form<1>(i, v, [](auto& m) { return m.branch_on_bit(); });

    case Op::LRI:   return form<1>(i, v, [](auto& m) { return m.on_byte(load, m.immediate()); });
    case Op::ARI:   return form<1>(i, v, [](auto& m) { return m.with_carry(add_character, m.immediate()); });
    case Op::SRI:   return form<1>(i, v, [](auto& m) { return m.with_carry(subtract_character, m.immediate()); });
    case Op::CRI:   return form<1>(i, v, [](auto& m) { return m.test(compare(m.first_byte(), m.immediate())); });
    case Op::XRI:   return form<1>(i, v, [](auto& m) { return m.on_byte(exclusive_or, m.immediate()); });
    case Op::ORI:   return form<1>(i, v, [](auto& m) { return m.on_byte(inclusive_or, m.immediate()); });
    case Op::NRI:   return form<1>(i, v, [](auto& m) { return m.on_byte(logical_and, m.immediate()); });
    case Op::TRM:   return form<1>(i, v, [](auto& m) { return m.test(logical(m.first_byte() & m.immediate())); });

    case Op::LCR:   return form<2>(i, v, [](auto& m) { return m.load_character(m.second_byte()); });
    case Op::ACR:   return form<2>(i, v, [](auto& m) { return m.with_carry(add_character, m.second_byte()); });
    case Op::SCR:   return form<2>(i, v, [](auto& m) { return m.with_carry(subtract_character, m.second_byte()); });
    case Op::CCR:   return form<2>(i, v, [](auto& m) { return m.test(compare(m.first_byte(), m.second_byte())); });
    case Op::XCR:   return form<2>(i, v, [](auto& m) { return m.on_byte(exclusive_or, m.second_byte()); });
    case Op::OCR:   return form<2>(i, v, [](auto& m) { return m.on_byte(inclusive_or, m.second_byte()); });
    case Op::NCR:   return form<2>(i, v, [](auto& m) { return m.on_byte(logical_and, m.second_byte()); });
    case Op::LCOR:  return form<2>(i, v, [](auto& m) { return m.on_byte(load_with_offset, m.second_byte()); });

    case Op::LHR:   return form<0>(i, v, [](auto& m) { return m.on_halfword(load); });
    case Op::AHR:   return form<0>(i, v, [](auto& m) { return m.on_halfword(add); });
    case Op::SHR:   return form<0>(i, v, [](auto& m) { return m.on_halfword(subtract); });
    case Op::CHR:   return form<0>(i, v, [](auto& m) { return m.test(compare(m.first() & two_bytes, m.second() & two_bytes)); });
    case Op::XHR:   return form<0>(i, v, [](auto& m) { return m.on_halfword(exclusive_or); });
    case Op::OHR:   return form<0>(i, v, [](auto& m) { return m.on_halfword(inclusive_or); });
    case Op::NHR:   return form<0>(i, v, [](auto& m) { return m.on_halfword(logical_and); });
    case Op::LHOR:  return form<0>(i, v, [](auto& m) { return m.on_halfword(load_with_offset); });

    case Op::LR:    return form<0>(i, v, [](auto& m) { return m.on_register(load); });
    case Op::AR:    return form<0>(i, v, [](auto& m) { return m.wrapping(m.first() + m.second()); });
    case Op::SR:    return form<0>(i, v, [](auto& m) { return m.wrapping(m.first() - m.second()); });
    case Op::CR:    return form<0>(i, v, [](auto& m) { return m.test(compare(m.first(), m.second())); });
    case Op::XR:    return form<0>(i, v, [](auto& m) { return m.on_register(exclusive_or); });
    case Op::OR:    return form<0>(i, v, [](auto& m) { return m.on_register(inclusive_or); });
    case Op::NR:    return form<0>(i, v, [](auto& m) { return m.on_register(logical_and); });
    case Op::LOR:   return form<0>(i, v, [](auto& m) { return m.on_register(load_with_offset); });

    case Op::BALR:  return form<0>(i, v, [](auto& m) { return m.link_to_register(); });
    case Op::ICT:   return form<1>(i, v, [](auto& m) { return m.insert_and_count(); });
    case Op::STCT:  return form<1>(i, v, [](auto& m) { return m.store_and_count(); });
    case Op::IC:    return form<1>(i, v, [](auto& m) { return m.insert_character(); });
    case Op::STC:   return form<1>(i, v, [](auto& m) { return m.store_character(); });
    case Op::LH:    return form<0>(i, v, [](auto& m) { return m.load_halfword(); });
    case Op::STH:   return form<0>(i, v, [](auto& m) { return m.store_halfword(); });
    case Op::L:     return form<0>(i, v, [](auto& m) { return m.load_word(); });
    case Op::ST:    return form<0>(i, v, [](auto& m) { return m.store_word(); });
    case Op::IN:    return form<0>(i, v, [](auto& m) { return m.input(); });
    case Op::OUT:   return form<0>(i, v, [](auto& m) { return m.output(); });
    case Op::BAL:   return form<0>(i, v, [](auto& m) { return m.branch_and_link(); });
    case Op::LA:    return form<0>(i, v, [](auto& m) { return m.load_address(); });
    case Op::EXIT:  return form<0>(i, v, [](auto& m) { return m.exit(); });
    case Op::invalid: break;
  }
  // clang-format on
  return form<0>(i, v, [](auto& m) { return m.refuse_operation(); });
}

void Ccu::execute(u64 limit) {
  Run run(*this, limit, nullptr);
  begin(run, fetch<Variant::plain>);
}

Step Ccu::execute_observed() {
  Step step;
  step.cycles = cycles_;
  step.level = running_;
  step.entered = just_entered_;
  step.address = now_.groups[group_of(running_)][0];
  Run run(*this, 1, &step);
  begin(run, fetch<Variant::observed>);
  return step;
}

}  // namespace fep::emu
