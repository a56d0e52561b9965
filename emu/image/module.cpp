#include "emu/image/module.hpp"

#include <fmt/core.h>

#include "emu/base/text.hpp"

namespace fep::emu {
namespace {

bool is_file(const std::string& name) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(name, ignored);
}

/// The files that a name stands for; none if they do not exist.
std::vector<std::string> files_named(std::string name) {
  if (is_file(name)) return {name};
  std::vector<std::string> files;
  const auto star = name.rfind('*');
  while (star != std::string::npos && files.size() < max_shadow_files) {
    name[star] = static_cast<char>('1' + files.size());
    if (!is_file(name)) break;
    files.push_back(name);
  }
  return files;
}

Program read_file(const std::filesystem::path& path, std::optional<u32> origin) {
  const ImageFile file(path);
  if (is_volume_image(file)) {
    throw Error(fmt::format("{0} is a volume; name a member, as in {0}:SYS1.NCPLOAD(HJS3705)",
                            file.name()));
  }
  if (file.size() == 0) throw Error(fmt::format("{} is empty", file.name()));
  if (file.size() > max_member_size) {
    throw Error(fmt::format("{} is over the limit of {} MB", file.name(), max_member_size >> 20));
  }
  Bytes content = file.read(0, file.size());
  std::string name = path.filename().string();
  if (is_object_deck(content)) return link_object_decks(name, content, origin);

  const u32 start = origin.value_or(0);
  if (start + file.size() > max_program_size) {
    throw Error(
        fmt::format("{} has {} bytes, and at X'{:X}' would end beyond the largest storage, "
                    "{}K",
                    file.name(), file.size(), start, max_program_size >> 10));
  }
  return {std::move(name), start, start, std::move(content), {}};
}

}  // namespace

std::optional<MemberName> MemberName::parse(std::string_view text) {
  const auto colon = text.rfind(':');
  const auto open = text.rfind('(');
  if (!text.ends_with(')') || open == std::string_view::npos || colon >= open) return {};
  return MemberName{std::string(text.substr(0, colon)),
                    to_upper(text.substr(colon + 1, open - colon - 1)),
                    to_upper(text.substr(open + 1, text.size() - open - 2))};
}

Volume open_volume(std::string_view files) {
  std::vector<ImageFile> images;
  // A plus sign may be part of a path, so a name ends at the first one that leaves it a file's.
  for (std::size_t start = 0, end = 0; end != std::string_view::npos;) {
    end = files.find('+', end + 1);
    const std::string name(files.substr(start, end - start));
    const auto found = files_named(name);
    for (const auto& file : found) images.emplace_back(file);
    if (!found.empty()) {
      start = end + 1;
    } else if (end == std::string_view::npos) {
      // Hercules makes the first shadow file only when it is needed.
      const bool no_shadow_yet = !images.empty() && name.find('*') != std::string::npos;
      if (!no_shadow_yet) images.emplace_back(name);
    }
  }
  return Volume(std::move(images));
}

Member read_member(std::string_view name) {
  const auto parts = MemberName::parse(name);
  if (!parts) throw Error(fmt::format("{} is not VOLUME:DSN(MEMBER)", printable(name)));
  return Library(open_volume(parts->volume), parts->data_set).read(parts->member);
}

Program read_module(std::string_view module, std::optional<u32> origin) {
  const auto parts = MemberName::parse(module);
  if (!parts || is_file(std::string(module))) return read_file(module, origin);

  const Library library(open_volume(parts->volume), parts->data_set);
  const Member member = library.read(parts->member);
  if (library.holds_load_modules()) {
    if (origin.value_or(0) != 0) {
      throw Error(fmt::format("{} is a load module, whose origin is 0", member.name));
    }
    return parse_load_module(member);
  }
  const Bytes cards = member.content();
  if (!is_object_deck(cards)) {
    throw Error(fmt::format("{} is neither a load module nor an object deck", parts->text()));
  }
  return link_object_decks(member.name, cards, origin);
}

}  // namespace fep::emu
