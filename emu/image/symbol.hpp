// An entry of an external symbol dictionary, which object decks and load modules lay out alike.
#pragma once

#include <string>

#include "emu/base/text.hpp"

namespace fep::emu {

constexpr u32 read24(ByteView bytes, std::size_t at) {
  return u32{bytes[at]} << 16 | read16(bytes, at + 1);
}

struct ExternalSymbol {
  static constexpr std::size_t size = 16;
  static constexpr u8 type_bits = 0x0F;

  enum class Type : u8 {
    section = 0x0,
    label = 0x1,
    reference = 0x2,
    linked_label = 0x3,
    unnamed_section = 0x4,
    common = 0x5,
    weak_reference = 0xA,
  };

  explicit ExternalSymbol(ByteView entry)
      : name(trim(from_ebcdic(entry.first(8)))),
        type(Type(entry[8] & type_bits)),
        address(read24(entry, 9)),
        length_or_section(read24(entry, 13)) {}

  std::string name;
  Type type;
  u32 address;
  u32 length_or_section;  ///< A section's length; the number of a label's section.
};

}  // namespace fep::emu
