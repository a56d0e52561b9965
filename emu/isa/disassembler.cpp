#include "emu/isa/disassembler.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "emu/base/text.hpp"
#include "emu/isa/instruction.hpp"
#include "emu/isa/source.hpp"

namespace fep::emu {
namespace {

/// Fewer zero bytes than this are listed a halfword at a time.
constexpr std::size_t shortest_zero_run = 8;

std::string name_of(u32 address, const Labels& labels) {
  const auto label = labels.find(address);
  return label != labels.end() ? label->second : fmt::format("X'{:04X}'", address);
}

std::string target(const Instruction& branch, u32 address, const Labels& labels) {
  const u32 next = address + 2;
  if (!branch.backwards) return name_of(next + branch.value, labels);
  if (branch.value == 0 || branch.value > next) return fmt::format("*+2-{}", branch.value);
  return name_of(next - branch.value, labels);
}

std::string operands(const Instruction& i, u32 at, u16 second_word, const Labels& labels) {
  const Format format = encoding(i.op).format;
  const std::string byte = fmt::format("{}({})", i.r1, i.n1);
  const auto storage = [&] {
    return i.r2 == 0 ? name_of(direct_base(format) + u32{i.value}, labels)
                     : fmt::format("{}({})", i.value, i.r2);
  };
  // clang-format off
  switch (format) {
    using enum Format;
    case branch:       return target(i, at, labels);
    case branch_count: return fmt::format("{},{}", byte, target(i, at, labels));
    case branch_bit:   return fmt::format("{}({},{}),{}", i.r1, i.n1, i.r2, target(i, at, labels));
    case immediate:    return fmt::format("{},X'{:02X}'", byte, i.value);
    case characters:   return fmt::format("{},{}({})", byte, i.r2, i.n2);
    case registers:    return fmt::format("{},{}", i.r1, i.r2);
    case counted:      return fmt::format("{},{}", byte, i.r2);
    case storage_byte: return fmt::format("{},{}", byte, storage());
    case storage_half:
    case storage_word: return fmt::format("{},{}", i.r1, storage());
    case external:     return fmt::format("{},X'{:02X}'", i.r1, i.value);
    case address:
    case no_operands:  break;
  }
  // clang-format on
  if (format == Format::no_operands) return "";
  // What LA loads is as often a number as an address, and 0 nearly always.
  const u32 value = u32{i.value} << 16 | second_word;
  return fmt::format("{},{}", i.r1, value == 0 && i.op == Op::LA ? "0" : name_of(value, labels));
}

std::string constant(ByteView bytes) { return fmt::format("DC    X'{}'", to_hex(bytes)); }

std::string equate(const Labels::value_type& label) {
  return fmt::format("{:8} EQU   X'{:04X}'\n", label.second, label.first);
}

}  // namespace

Labels labels_of(const Program& program) {
  Labels labels;
  for (const auto& [name, address] : program.symbols) {
    if (is_symbol(name) && name == to_upper(name)) labels.emplace(address, name);
  }
  return labels;
}

std::string disassemble(u32 address, u16 word, u16 second_word, const Labels& labels) {
  const Instruction instruction = decode(word);
  if (instruction.op == Op::invalid) return constant(Bytes{byte0(word), byte1(word)});
  return std::string(trim(fmt::format("{:5} {}", encoding(instruction.op).mnemonic,
                                      operands(instruction, address, second_word, labels))));
}

std::string disassemble(u32 address, ByteView code, const Labels& labels) {
  std::string source;
  auto next = labels.upper_bound(address);
  while (!code.empty()) {
    // No statement runs over a label that could start one.
    while (next != labels.end() && (next->first <= address + 1 || next->first % 2 != 0)) ++next;
    const ByteView room =
        next == labels.end()
            ? code
            : code.first(std::min<std::size_t>(code.size(), next->first - address));
    const auto zeros = static_cast<std::size_t>(
        std::ranges::find_if(room, [](u8 byte) { return byte != 0; }) - room.begin());

    std::size_t length = room.size() < 2 ? 2 : decode(read16(room, 0)).length();
    std::string statement;
    if (zeros >= shortest_zero_run) {
      length = zeros - zeros % 2;
      statement = fmt::format("DC    {}H'0'", length / 2);
    } else if (length > room.size()) {
      length = std::min<std::size_t>(2, room.size());
      statement = constant(room.first(length));
    } else {
      statement = disassemble(address, read16(room, 0), read16(room, length - 2), labels);
    }
    const auto label = labels.find(address);
    source += fmt::format("{:8} {:28} {:05X}  {}\n", label == labels.end() ? "" : label->second,
                          statement, address, to_hex(room.first(std::min<std::size_t>(length, 4))));
    const u32 end = address + static_cast<u32>(length);
    for (auto inner = labels.upper_bound(address); inner != labels.lower_bound(end); ++inner) {
      source += equate(*inner);
    }
    address = end;
    code = code.subspan(length);
  }
  return source;
}

std::string disassemble(const Program& program) {
  if (program.origin % 2 != 0) throw Error("instructions cannot start at an odd origin");
  const Labels labels = labels_of(program);
  std::string source = fmt::format("{:8} START X'{:04X}'\n", "", program.origin);
  for (const auto& label : labels) {
    if (label.first - program.origin >= program.text.size()) source += equate(label);
  }
  return source + disassemble(program.origin, program.text, labels) +
         fmt::format("{:8} END   {}\n", "", name_of(program.entry, labels));
}

}  // namespace fep::emu
