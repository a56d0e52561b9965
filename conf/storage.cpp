#include "conf/storage.hpp"

#include <algorithm>

#include "conf/names.hpp"
#include "emu/base/text.hpp"

namespace fep::conf {

using emu::kilobytes;

u32 usual_storage(emu::Family family) {
  return std::min(kilobytes(256), storage_sizes(family).back());
}

std::optional<u32> storage_named(emu::Family family, std::string_view text) {
  std::string size = to_upper(text);
  std::erase(size, ' ');
  if (size.ends_with("KB")) size.pop_back();
  if (size.ends_with('K')) size.pop_back();
  for (const u32 bytes : storage_sizes(family)) {
    if (parse_number(size) == bytes / kilobytes(1)) return bytes;
  }
  return std::nullopt;
}

std::string storage_choices(emu::Family family) {
  std::vector<std::string> sizes;
  for (const u32 bytes : storage_sizes(family)) {
    sizes.push_back(std::to_string(bytes / kilobytes(1)) + "K");
  }
  return one_of(sizes);
}

}  // namespace fep::conf
