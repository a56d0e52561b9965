// Storage sizes as users give them.
#pragma once

#include <string>

#include "emu/model.hpp"

namespace fep::conf {

/// 256K, or the family's largest if that is less.
u32 usual_storage(emu::Family family);

/// Such as 48, 48k or 48 KB. Nothing unless the family was built with that size.
std::optional<u32> storage_named(emu::Family family, std::string_view text);

/// Such as "16K, 32K, 48K or 64K".
std::string storage_choices(emu::Family family);

}  // namespace fep::conf
