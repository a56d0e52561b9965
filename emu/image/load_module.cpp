// Load modules as the OS linkage editor writes them.
#include <fmt/core.h>

#include <algorithm>

#include "emu/image/module.hpp"
#include "emu/image/symbol.hpp"

namespace fep::emu {
namespace {

constexpr std::size_t entry_point_at = 15;  // in the directory's user data

// The first byte of a record.
constexpr u8 symbol_record = 0x20;
constexpr u8 not_control_record = 0xF0;
constexpr u8 end_of_module = 0x08;
constexpr u8 text_follows = 0x01;

constexpr std::size_t symbols_size_at = 6;
constexpr std::size_t symbols_at = 8;
constexpr std::size_t text_address_at = 9;
constexpr std::size_t text_size_at = 14;
constexpr std::size_t control_record_size = 16;

[[noreturn]] void damaged(const Program& program, std::string_view why) {
  throw Error(fmt::format("load module {} is damaged: {}", printable(program.name), why));
}

void add_symbols(Program& program, ByteView record) {
  if (record.size() < symbols_at || record.size() < symbols_at + read16(record, symbols_size_at)) {
    damaged(program, "a symbol record is cut short");
  }
  using enum ExternalSymbol::Type;
  for (auto rest = record.subspan(symbols_at, read16(record, symbols_size_at));
       rest.size() >= ExternalSymbol::size; rest = rest.subspan(ExternalSymbol::size)) {
    const ExternalSymbol symbol(rest);
    if (symbol.type == section || symbol.type == linked_label) {
      program.symbols.emplace(symbol.name, symbol.address);
    }
  }
}

void add_text(Program& program, ByteView control, ByteView text) {
  if (control.size() < control_record_size || read16(control, text_size_at) != text.size()) {
    damaged(program, "a text record does not have the length announced");
  }
  const std::size_t address = read24(control, text_address_at);
  if (address + text.size() > max_program_size) {
    damaged(program, fmt::format("it has text at X'{:X}', beyond the largest storage", address));
  }
  program.text.resize(std::max(program.text.size(), address + text.size()));
  std::ranges::copy(text, program.text.data() + address);
}

}  // namespace

Program parse_load_module(const Member& member) {
  Program program;
  program.name = member.name;
  if (member.user_data.size() < entry_point_at + 3) damaged(program, "it has no entry point");
  program.entry = read24(member.user_data, entry_point_at);

  for (auto block = member.blocks.begin(); block != member.blocks.end() && !block->empty();
       ++block) {
    const ByteView record = *block;
    const Latches kind(record[0]);
    if (kind.value() == symbol_record) add_symbols(program, record);
    if (kind.has(not_control_record)) continue;
    if (kind.has(text_follows)) {
      if (++block == member.blocks.end()) break;
      add_text(program, record, *block);
    }
    if (kind.has(end_of_module)) return program;
  }
  damaged(program, "its last record is missing");
}

}  // namespace fep::emu
