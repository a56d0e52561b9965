#include "emu/image/library.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "emu/base/text.hpp"

namespace fep::emu {
namespace {

constexpr std::size_t label_size = 80;
constexpr std::size_t vtoc_address_at = 11;

// Data set control blocks. Offsets count from the data, after the 44-byte key.
constexpr std::size_t dscb_key_size = 44;
constexpr std::size_t dscb_data_size = 96;
enum Format : u8 { data_set = 0xF1, more_extents = 0xF3, vtoc = 0xF4 };
constexpr std::size_t organisation_at = 38;
constexpr u8 partitioned = 0x02;
constexpr std::size_t record_format_at = 40;
constexpr u8 undefined_format = 0xC0;
constexpr std::size_t extents_at = 61;
constexpr std::size_t next_dscb_at = 91;
constexpr std::size_t extent_size = 10;
constexpr u8 no_extent = 0x00;
constexpr u8 user_label_extent = 0x40;

constexpr std::size_t member_name_size = 8;
constexpr std::size_t entry_size = 12;
constexpr u8 user_halfwords = 0x1F;
constexpr u8 end_of_directory = 0xFF;

constexpr std::size_t max_names_listed = 600;

std::string name_in(ByteView field) { return std::string(trim(from_ebcdic(field))); }

bool is_dscb(const Record& record, Format format) {
  return record.key.size() == dscb_key_size && record.data.size() == dscb_data_size &&
         record.data[0] == format;
}

std::string list(const std::vector<std::string>& names) {
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), max_names_listed); ++i) {
    text += (i == 0 ? "" : ", ") + printable(names[i]);
  }
  if (names.size() > max_names_listed) {
    text += fmt::format(" and {} more", names.size() - max_names_listed);
  }
  return text;
}

}  // namespace

Bytes Member::content() const {
  Bytes all;
  for (const auto& block : blocks) append(all, block);
  return all;
}

Library::Library(Volume volume, std::string_view name)
    : volume_(std::move(volume)), name_(to_upper(name)) {
  const Record dscb = find_in_vtoc();
  const ByteView data = dscb.data;
  if ((data[organisation_at] & partitioned) == 0) {
    throw Error(fmt::format("{} on {} is not a partitioned data set", name_, volume_.name()));
  }
  undefined_format_ = (data[record_format_at] & undefined_format) == undefined_format;
  add_extents(data.subspan(extents_at, next_dscb_at - extents_at));
  if (data[next_dscb_at + 4] != 0) {
    const Record more = record_at(data.subspan(next_dscb_at));
    if (!is_dscb(more, more_extents)) damaged("its later extents are not in the VTOC");
    add_extents(ByteView(more.key).subspan(4));
    add_extents(ByteView(more.data).subspan(1, next_dscb_at - 1));
  }
  read_directory();
}

void Library::damaged(std::string_view why) const {
  throw Error(fmt::format("{} on {} is damaged: {}", name_, volume_.name(), why));
}

/// An empty record if there is none.
Record Library::record_at(ByteView cchhr) const {
  for (auto& record : volume_.read_track(volume_.track_at(cchhr))) {
    if (record.number == cchhr[4]) return std::move(record);
  }
  return {};
}

Library::Extent Library::extent(ByteView field) const {
  const Extent extent{volume_.track_at(field.subspan(2)), volume_.track_at(field.subspan(6))};
  if (extent.last < extent.first) damaged("an extent ends before it starts");
  return extent;
}

Record Library::find_in_vtoc() const {
  Record header;
  for (const auto& label : volume_.read_track(0)) {
    if (from_ebcdic(label.key) == "VOL1" && label.data.size() >= label_size) {
      header = record_at(ByteView(label.data).subspan(vtoc_address_at));
    }
  }
  if (!is_dscb(header, vtoc)) throw Error(fmt::format("{} has no VTOC", volume_.name()));

  const Extent tracks = extent(ByteView(header.data).subspan(extents_at));
  if (tracks.last - tracks.first >= max_member_tracks) {
    throw Error(fmt::format("the VTOC of {} is over {} tracks", volume_.name(), max_member_tracks));
  }
  std::vector<std::string> names;
  for (u32 track = tracks.first; track <= tracks.last; ++track) {
    for (auto& record : volume_.read_track(track)) {
      if (!is_dscb(record, data_set)) continue;
      if (names.size() == max_names) {
        throw Error(fmt::format("the VTOC of {} is over {} data sets", volume_.name(), max_names));
      }
      names.push_back(name_in(record.key));
      if (names.back() == name_) return std::move(record);
    }
  }
  throw Error(fmt::format("{} has no data set {}; it has {}", volume_.name(), printable(name_),
                          names.empty() ? "none at all" : list(names)));
}

void Library::add_extents(ByteView fields) {
  for (; fields.size() >= extent_size; fields = fields.subspan(extent_size)) {
    if (fields[0] != no_extent && fields[0] != user_label_extent)
      extents_.push_back(extent(fields));
  }
}

u32 Library::volume_track(u32 relative) const {
  for (const auto& [first, last] : extents_) {
    if (relative <= last - first) return first + relative;
    relative -= last - first + 1;
  }
  damaged("it runs past its last extent");
}

std::vector<Bytes> Library::read_to_end_of_file(u32 track, u8 record) const {
  std::vector<Bytes> blocks;
  std::size_t size = 0;
  for (u32 count = 0; count < max_member_tracks && size <= max_member_size; ++count) {
    for (auto& block : volume_.read_track(volume_track(track + count))) {
      if (count == 0 && block.number < record) continue;
      if (block.is_end_of_file()) return blocks;
      if (blocks.size() == max_member_blocks) {
        damaged(fmt::format("no end of file within {} blocks", max_member_blocks));
      }
      size += block.data.size();
      blocks.push_back(std::move(block.data));
    }
  }
  damaged(fmt::format("no end of file within {} tracks or {} MB", max_member_tracks,
                      max_member_size >> 20));
}

void Library::read_directory() {
  for (const auto& block : read_to_end_of_file(0, 1)) {
    if (block.size() < 2 || read16(block, 0) < 2 || read16(block, 0) > block.size()) {
      damaged("a directory block has a wrong length");
    }
    ByteView rest = ByteView(block).first(read16(block, 0)).subspan(2);
    while (!rest.empty()) {
      if (rest[0] == end_of_directory) return;
      const std::size_t size =
          entry_size + (rest.size() < entry_size ? 0 : 2 * (rest[11] & user_halfwords));
      if (rest.size() < size) damaged("a directory entry is cut short");
      if (directory_.size() == max_names) {
        damaged(fmt::format("its directory is over {} members", max_names));
      }
      const auto user_data = rest.subspan(entry_size, size - entry_size);
      directory_.push_back({name_in(rest.first(member_name_size)), read16(rest, 8), rest[10],
                            Bytes(user_data.begin(), user_data.end())});
      rest = rest.subspan(size);
    }
  }
}

std::vector<std::string> Library::members() const {
  std::vector<std::string> names;
  for (const auto& entry : directory_) names.push_back(entry.name);
  return names;
}

Member Library::read(std::string_view member) const {
  const std::string wanted = to_upper(member);
  for (const auto& entry : directory_) {
    if (entry.name == wanted) {
      return {entry.name, entry.user_data, read_to_end_of_file(entry.track, entry.record)};
    }
  }
  throw Error(fmt::format(
      "{} on {} has no member {}; {}", name_, volume_.name(), printable(wanted),
      directory_.empty() ? "its directory is empty" : "its members are " + list(members())));
}

}  // namespace fep::emu
