// Small Hercules volumes, load modules and object decks, made in memory.
#pragma once

#include <map>
#include <string>

#include "emu/image/library.hpp"

namespace fep::test {

/// The tracks of a 2311 of two cylinders, each with its home address and its end.
using Tracks = std::map<u32, Bytes>;

/// A volume whose one data set, in two extents, holds these members.
Tracks library_tracks(std::string_view data_set, const std::vector<emu::Member>& members,
                      bool load_modules = true);

Bytes plain_image(const Tracks& tracks);
/// With zlib tracks. A shadow file leaves the tracks that it lacks to the file below.
Bytes compressed_image(const Tracks& tracks, bool shadow = false, std::size_t offset_width = 4);

/// Its one section has the member's name.
emu::Member load_module(const std::string& name, ByteView text, u32 entry);

/// `type` is ESD, TXT, RLD or END, and `data` is in hexadecimal.
Bytes object_card(std::string_view type, u32 address, u16 id, std::string_view data = {});
/// An entry for an ESD card, in hexadecimal.
std::string external_symbol(std::string_view name, u8 type, u32 address, u32 length_or_section);

}  // namespace fep::test
