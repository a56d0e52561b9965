// The 51 instructions: their encodings, and the one decoder that the interpreter, the assembler,
// the disassembler and the traces share.
#pragma once

#include <span>
#include <string_view>

#include "emu/base/types.hpp"

namespace fep::emu {

// clang-format off
enum class Op : u8 {
  B, BZL, BCL, BCT, BB,
  LRI, ARI, SRI, CRI, XRI, ORI, NRI, TRM,
  LCR, ACR, SCR, CCR, XCR, OCR, NCR, LCOR,
  LHR, AHR, SHR, CHR, XHR, OHR, NHR, LHOR,
  LR, AR, SR, CR, XR, OR, NR, LOR,
  BALR, ICT, STCT, IC, STC, LH, STH, L, ST, IN, OUT, BAL, LA, EXIT,
  invalid
};
// clang-format on

/// The operands as IBM writes them, and the fields of Instruction that hold them.
enum class Format : u8 {
  branch,        ///< T: value
  branch_count,  ///< R(N),T: r1, n1, value
  branch_bit,    ///< R(N,M),T: r1, n1, r2 (the bit number M), value
  immediate,     ///< R(N),I: r1, n1, value
  characters,    ///< R1(N1),R2(N2): r1, n1, r2, n2
  registers,     ///< R1,R2: r1, r2
  counted,       ///< R(N),B: r1, n1, r2
  storage_byte,  ///< R(N),D(B): r1, n1, value, r2
  storage_half,  ///< R,D(B): r1, value, r2
  storage_word,  ///< R,D(B): r1, value, r2
  external,      ///< R,E: r1, value
  address,       ///< R,A: r1; value is byte X of A, and the next halfword is the rest
  no_operands
};

struct Encoding {
  Op op;
  std::string_view mnemonic;
  Format format;
  u16 pattern;  ///< The first halfword with every operand field zero.
};

/// All 51, in the order of Op.
std::span<const Encoding> encodings();
/// Not for Op::invalid.
const Encoding& encoding(Op op);

struct Instruction {
  Op op = Op::invalid;
  u8 r1 = 0;
  u8 n1 = 0;
  u8 r2 = 0;
  u8 n2 = 0;
  u16 value = 0;           ///< For a branch, the distance in bytes from the next instruction.
  bool backwards = false;  ///< Branches are sign and magnitude, so there are two zeros.

  u32 length() const { return op == Op::BAL || op == Op::LA ? 4 : 2; }
  bool operator==(const Instruction&) const = default;
};

/// Decodes an instruction's first halfword.
Instruction decode(u16 word);
/// The reverse. Operands too large for their fields are cut, so decode(encode(i)) differs from i.
u16 encode(const Instruction& instruction);

/// What a base register of 0 stands for in a storage format: X'680', X'700' or X'780'.
u16 direct_base(Format format);

}  // namespace fep::emu
