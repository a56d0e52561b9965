// Reads a 3705 program from wherever a user keeps it. A MODULE is one of
//
//   FILE                             a flat image, or object decks
//   VOLUME:DSN(MEMBER)               a load module or object deck on a Hercules CKD volume
//   VOLUME+SHADOW+...:DSN(MEMBER)    the same through shadow files, oldest first; a * in a shadow
//                                    file's name stands for the digits 1 to 8, as in Hercules' sf=
//
// Everything here throws Error on bad input, and nothing writes.
#pragma once

#include <optional>
#include <string_view>

#include "emu/addresses.hpp"
#include "emu/image/library.hpp"
#include "emu/program.hpp"

namespace fep::emu {

/// A flat image is placed and entered at `origin`, by default 0. Object decks are relocated to
/// `origin`, and by default stay where the first was assembled. A load module lies at 0.
Program read_module(std::string_view module, std::optional<u32> origin = {});

struct MemberName {
  std::string volume;  ///< With any shadow files.
  std::string data_set;
  std::string member;

  /// Nothing if the text does not have the form VOLUME:DSN(MEMBER).
  static std::optional<MemberName> parse(std::string_view text);
  std::string text() const { return volume + ":" + data_set + "(" + member + ")"; }
};

/// VOLUME, or VOLUME+SHADOW+...
Volume open_volume(std::string_view files);
/// A member of any kind, as it is.
Member read_member(std::string_view name);

/// The linkage editor's output, with the names of its sections and entries.
Program parse_load_module(const Member& member);

bool is_object_deck(ByteView cards);
/// Joins one or more decks as the linkage editor does with LET: sections follow each other on
/// doubleword boundaries, and a reference that nothing defines counts as zero.
Program link_object_decks(std::string name, ByteView cards, std::optional<u32> origin = {});

}  // namespace fep::emu
