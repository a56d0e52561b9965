// An executed instruction as one line of text, for the simulator and for the operator.
#pragma once

#include <string>

#include "emu/ccu/ccu.hpp"
#include "emu/isa/disassembler.hpp"

namespace fep::emu {

/// The columns of trace_line(), and of trace_results() after it.
constexpr std::string_view trace_heading =
    "    CYCLES ADDRESS CODE      INSTRUCTION                ";
constexpr std::string_view results_heading = "L CZ RESULT";

/// Cycles used before it, address, code and instruction. Always as wide as its heading, or wider.
std::string trace_line(const Step& step, const Labels& labels = {});

/// Its level and what it did. With the CCU as the instruction left it, also the level's latches and
/// the registers that it wrote.
std::string trace_results(const Step& step, const Ccu* after = nullptr);

}  // namespace fep::emu
