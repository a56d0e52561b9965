// Object decks as IBM's assemblers punch them: ESD, TXT, RLD and END cards.
#include <fmt/core.h>

#include <algorithm>

#include "emu/image/module.hpp"
#include "emu/image/symbol.hpp"

namespace fep::emu {
namespace {

constexpr std::size_t card_size = 80;
constexpr u8 object_card = 0x02;
constexpr std::size_t address_at = 5;
constexpr std::size_t count_at = 10;
constexpr std::size_t id_at = 14;
constexpr std::size_t data_at = 16;
constexpr std::size_t max_count = 56;
constexpr std::size_t end_length_at = 28;
constexpr u8 blank = 0x40;
constexpr u16 no_id = 0x4040;
constexpr u32 section_boundary = 8;
constexpr std::size_t max_constants = max_program_size / 2;

// The flags of a relocation item.
constexpr u8 width_bits = 0x0C;
constexpr u8 subtract = 0x02;
constexpr u8 same_symbols_next = 0x01;

std::string card_type(ByteView card) {
  return card[0] == object_card ? from_ebcdic(card.subspan(1, 3)) : "";
}

class Linker {
 public:
  Linker(std::string name, std::optional<u32> origin) : origin_(origin) {
    program_.name = std::move(name);
  }

  Program link(ByteView cards) {
    for (; cards.size() >= card_size; cards = cards.subspan(card_size)) {
      ++card_number_;
      read_card(cards.first(card_size));
    }
    if (!cards.empty()) fail("the file ends in the middle of the next card");
    if (!ids_.empty()) fail("no END card follows");
    if (program_.text.empty()) fail("there is no text");
    for (const auto& constant : constants_) relocate(constant);
    program_.entry = entry_ ? resolve(*entry_) : program_.origin;
    return std::move(program_);
  }

 private:
  /// A symbol's address plus an offset; with no symbol, the offset alone.
  struct Value {
    std::string symbol;
    u32 offset = 0;
  };
  struct Constant {
    std::size_t at = 0;  ///< In the text.
    std::size_t width = 0;
    bool negative = false;
    Value addend;
  };
  /// What a deck's identifier stands for: a reference, or a section and how far it has moved.
  struct Identified {
    Value value;
    bool is_section = false;
  };

  [[noreturn]] void fail(std::string_view why) const {
    throw Error(
        fmt::format("object deck {}, card {}: {}", printable(program_.name), card_number_, why));
  }

  void read_card(ByteView card) {
    const std::string type = card_type(card);
    if (type == "SYM") return;
    if (type == "END") return read_end(card);
    if (type != "ESD" && type != "TXT" && type != "RLD") fail("not an ESD, TXT, RLD or END card");
    if (read16(card, count_at) > max_count) fail("its byte count is too large");
    const ByteView data = card.subspan(data_at, read16(card, count_at));
    if (type == "ESD") read_symbols(card, data.size());
    if (type == "RLD") read_relocations(data);
    if (type == "TXT") {
      const auto at = place(read16(card, id_at), read24(card, address_at), data.size());
      std::ranges::copy(data, program_.text.data() + at);
    }
  }

  void read_symbols(ByteView card, std::size_t count) {
    using enum ExternalSymbol::Type;
    u32 id = read16(card, id_at);
    for (std::size_t at = 0; at < count; at += ExternalSymbol::size) {
      const ExternalSymbol symbol(card.subspan(data_at + at));
      if (symbol.type == label) {
        labels_.push_back(symbol);
      } else if (symbol.type == reference || symbol.type == weak_reference) {
        ids_[id++] = {{symbol.name, 0}, false};
      } else if (symbol.type == section || symbol.type == unnamed_section ||
                 symbol.type == common) {
        ids_[id++] = {{"", add_section(symbol) - symbol.address}, true};
      } else {
        fail(fmt::format("{} has a type that a 3705 program cannot have", printable(symbol.name)));
      }
    }
  }

  u32 add_section(const ExternalSymbol& section) {
    if (section.type == ExternalSymbol::Type::common && program_.symbols.contains(section.name)) {
      return program_.symbols[section.name];
    }
    u32 address = (end_ + section_boundary - 1) / section_boundary * section_boundary;
    if (!last_section_) address = program_.origin = origin_.value_or(section.address);
    last_section_ = address;
    extend_to(u64{address} + section.length_or_section);
    if (!section.name.empty()) program_.symbols.emplace(section.name, address);
    return address;
  }

  void extend_to(u64 end) {
    if (end > max_program_size) {
      fail(fmt::format("the program is beyond the largest storage, {}K", max_program_size >> 10));
    }
    end_ = std::max(end_, static_cast<u32>(end));
  }

  const Identified& identified(u32 id) const {
    const auto found = ids_.find(id);
    if (found == ids_.end()) fail(fmt::format("no ESD card defines identifier {}", id));
    return found->second;
  }

  /// Where in the text an assembled address lies, making room for `size` bytes.
  std::size_t place(u32 section, u32 assembled, std::size_t size) {
    const u32 address = assembled + identified(section).value.offset;
    if (!identified(section).is_section || address < program_.origin) {
      fail(fmt::format("address X'{:X}' is not in a section", assembled));
    }
    extend_to(u64{address} + size);
    const std::size_t at = address - program_.origin;
    program_.text.resize(std::max(program_.text.size(), at + size));
    return at;
  }

  void read_relocations(ByteView items) {
    u16 symbol = 0;
    u16 section = 0;
    for (bool same = false; !items.empty(); items = items.subspan(4)) {
      if (items.size() < (same ? 4U : 8U)) fail("a relocation item is cut short");
      if (!same) {
        symbol = read16(items, 0);
        section = read16(items, 2);
        items = items.subspan(4);
      }
      const Latches flags(items[0]);
      const std::size_t width = ((flags.value() & width_bits) >> 2) + 1U;
      const u32 address = read24(items, 1);
      if (constants_.size() == max_constants) {
        fail(fmt::format("the program is over the limit of {} address constants", max_constants));
      }
      constants_.push_back(
          {place(section, address, width), width, flags.has(subtract), identified(symbol).value});
      same = flags.has(same_symbols_next);
    }
  }

  void read_end(ByteView card) {
    for (const auto& label : labels_) {
      const u32 moved = identified(label.length_or_section).value.offset;
      program_.symbols.emplace(label.name, label.address + moved);
    }
    // A compiler may leave its section's length to the END card.
    if (card[end_length_at] == 0 && last_section_) {
      extend_to(u64{*last_section_} + read32(card, end_length_at));
    }
    const u16 id = read16(card, id_at);
    if (!entry_ && id != no_id && id != 0) {
      entry_ = identified(id).value;
      entry_->offset += read24(card, address_at);
    } else if (!entry_ && card[data_at] != blank) {
      entry_ = Value{ExternalSymbol(card.subspan(data_at)).name, 0};
    }
    ids_.clear();
    labels_.clear();
  }

  u32 resolve(const Value& value) const {
    const auto found =
        value.symbol.empty() ? program_.symbols.end() : program_.symbols.find(value.symbol);
    return value.offset + (found == program_.symbols.end() ? 0 : found->second);
  }

  void relocate(const Constant& constant) {
    const auto field = std::span(program_.text).subspan(constant.at, constant.width);
    u32 value = 0;
    for (const u8 byte : field) value = value << 8 | byte;
    value += constant.negative ? -resolve(constant.addend) : resolve(constant.addend);
    for (std::size_t i = field.size(); i-- > 0; value >>= 8) field[i] = byte1(value);
  }

  Program program_;
  std::optional<u32> origin_;
  std::optional<u32> last_section_;
  u32 end_ = 0;
  std::optional<Value> entry_;
  std::vector<Constant> constants_;
  std::size_t card_number_ = 0;
  // Of the deck being read:
  std::map<u32, Identified> ids_;
  std::vector<ExternalSymbol> labels_;
};

}  // namespace

bool is_object_deck(ByteView cards) {
  return cards.size() >= 4 && (card_type(cards) == "ESD" || card_type(cards) == "SYM");
}

Program link_object_decks(std::string name, ByteView cards, std::optional<u32> origin) {
  return Linker(std::move(name), origin).link(cards);
}

}  // namespace fep::emu
