// Executes instructions on one level until something may change the level.
//
// This is the hot path. Each instruction ends in a jump of its own to the next, which hosts predict
// far better than one switch. That takes labels as values, which GCC and Clang both have.
#include "emu/ccu/instructions.hpp"

namespace fep::emu {
namespace {

#define FEP_NEXT(carry_on)               \
  if (!(carry_on)) [[unlikely]]          \
    goto leave;                          \
  if (!m.fetch_in_window()) [[unlikely]] \
    goto fetch;                          \
  goto* handlers[static_cast<u8>(m.op())]

template <bool observed>
void interpret(Ccu& ccu, u64 limit, Step* step) {
  using namespace alu;
  // clang-format off
  static const void* const handlers[] = {  // In the order of Op.
      &&B, &&BZL, &&BCL, &&BCT, &&BB,
      &&LRI, &&ARI, &&SRI, &&CRI, &&XRI, &&ORI, &&NRI, &&TRM,
      &&LCR, &&ACR, &&SCR, &&CCR, &&XCR, &&OCR, &&NCR, &&LCOR,
      &&LHR, &&AHR, &&SHR, &&CHR, &&XHR, &&OHR, &&NHR, &&LHOR,
      &&LR, &&AR, &&SR, &&CR, &&XR, &&OR, &&NR, &&LOR,
      &&BALR, &&ICT, &&STCT, &&IC, &&STC, &&LH, &&STH, &&L, &&ST, &&IN, &&OUT, &&BAL, &&LA, &&EXIT,
      &&invalid};

  Executor<observed> m(ccu, limit, step);
fetch:   if (!m.fetch()) goto leave;
         goto* handlers[static_cast<u8>(m.op())];

B:       FEP_NEXT(m.branch(true));
BZL:     FEP_NEXT(m.branch(m.z()));
BCL:     FEP_NEXT(m.branch(m.c()));
BCT:     FEP_NEXT(m.branch_on_count());
BB:      FEP_NEXT(m.branch_on_bit());

LRI:     FEP_NEXT(m.on_byte(load, m.immediate()));
ARI:     FEP_NEXT(m.with_carry(add_character, m.immediate()));
SRI:     FEP_NEXT(m.with_carry(subtract_character, m.immediate()));
CRI:     FEP_NEXT(m.test(compare(m.first_byte(), m.immediate())));
XRI:     FEP_NEXT(m.on_byte(exclusive_or, m.immediate()));
ORI:     FEP_NEXT(m.on_byte(inclusive_or, m.immediate()));
NRI:     FEP_NEXT(m.on_byte(logical_and, m.immediate()));
TRM:     FEP_NEXT(m.test(logical(m.first_byte() & m.immediate())));

LCR:     FEP_NEXT(m.load_character(m.second_byte()));
ACR:     FEP_NEXT(m.with_carry(add_character, m.second_byte()));
SCR:     FEP_NEXT(m.with_carry(subtract_character, m.second_byte()));
CCR:     FEP_NEXT(m.test(compare(m.first_byte(), m.second_byte())));
XCR:     FEP_NEXT(m.on_byte(exclusive_or, m.second_byte()));
OCR:     FEP_NEXT(m.on_byte(inclusive_or, m.second_byte()));
NCR:     FEP_NEXT(m.on_byte(logical_and, m.second_byte()));
LCOR:    FEP_NEXT(m.on_byte(load_with_offset, m.second_byte()));

LHR:     FEP_NEXT(m.on_halfword(load));
AHR:     FEP_NEXT(m.on_halfword(add));
SHR:     FEP_NEXT(m.on_halfword(subtract));
CHR:     FEP_NEXT(m.test(compare(m.first() & two_bytes, m.second() & two_bytes)));
XHR:     FEP_NEXT(m.on_halfword(exclusive_or));
OHR:     FEP_NEXT(m.on_halfword(inclusive_or));
NHR:     FEP_NEXT(m.on_halfword(logical_and));
LHOR:    FEP_NEXT(m.on_halfword(load_with_offset));

LR:      FEP_NEXT(m.on_register(load));
AR:      FEP_NEXT(m.wrapping(m.first() + m.second()));
SR:      FEP_NEXT(m.wrapping(m.first() - m.second()));
CR:      FEP_NEXT(m.test(compare(m.first(), m.second())));
XR:      FEP_NEXT(m.on_register(exclusive_or));
OR:      FEP_NEXT(m.on_register(inclusive_or));
NR:      FEP_NEXT(m.on_register(logical_and));
LOR:     FEP_NEXT(m.on_register(load_with_offset));

BALR:    FEP_NEXT(m.link_to_register());
ICT:     FEP_NEXT(m.insert_and_count());
STCT:    FEP_NEXT(m.store_and_count());
IC:      FEP_NEXT(m.insert_character());
STC:     FEP_NEXT(m.store_character());
LH:      FEP_NEXT(m.load_halfword());
STH:     FEP_NEXT(m.store_halfword());
L:       FEP_NEXT(m.load_word());
ST:      FEP_NEXT(m.store_word());
IN:      FEP_NEXT(m.input());
OUT:     FEP_NEXT(m.output());
BAL:     FEP_NEXT(m.branch_and_link());
LA:      FEP_NEXT(m.load_address());
EXIT:    FEP_NEXT(m.exit());
invalid: FEP_NEXT(m.refuse_operation());

leave:   m.finish();
  // clang-format on
}

}  // namespace

void Ccu::execute(u64 limit) { interpret<false>(*this, limit, nullptr); }

Step Ccu::execute_observed() {
  Step step;
  step.cycles = cycles_;
  step.level = running_;
  step.entered = just_entered_;
  step.address = now_.groups[group_of(running_)][0];
  interpret<true>(*this, 1, &step);
  return step;
}

}  // namespace fep::emu
