// The numbers of the operator's messages. docs/commands.md lists them.
#pragma once

namespace fep::plugin::console_message {

constexpr int answer = 610;
constexpr int trace_record = 620;
constexpr int trace_ended = 621;
constexpr int last_instructions = 622;

}  // namespace fep::plugin::console_message
