// A partitioned data set, found through the VTOC of an OS volume.
#pragma once

#include <string>
#include <string_view>

#include "emu/image/volume.hpp"

namespace fep::emu {

/// Of one member, a directory or a VTOC, and of a file that holds a module.
constexpr std::size_t max_member_size = 16 << 20;
constexpr u32 max_member_tracks = 4096;
/// Room for the largest member as unblocked cards.
constexpr std::size_t max_member_blocks = max_member_size / 64;
/// Of the members in a directory, and of the data sets in a VTOC.
constexpr std::size_t max_names = 65536;

struct Member {
  std::string name;
  Bytes user_data;  ///< Of its directory entry.
  std::vector<Bytes> blocks;

  /// The blocks end to end.
  Bytes content() const;
};

class Library {
 public:
  /// Throws Error, listing the volume's data sets, if it has none of this name.
  Library(Volume volume, std::string_view name);

  /// Whether its record format is U, as a library of load modules has.
  bool holds_load_modules() const { return undefined_format_; }
  std::vector<std::string> members() const;
  /// Throws Error, listing the members, if there is none of this name.
  Member read(std::string_view member) const;

 private:
  struct Extent {
    u32 first = 0;
    u32 last = 0;
  };
  struct Entry {
    std::string name;
    u32 track = 0;  ///< Within the data set.
    u8 record = 0;
    Bytes user_data;
  };

  Record record_at(ByteView cchhr) const;
  Extent extent(ByteView field) const;
  Record find_in_vtoc() const;
  void add_extents(ByteView fields);
  u32 volume_track(u32 relative) const;
  std::vector<Bytes> read_to_end_of_file(u32 track, u8 record) const;
  void read_directory();
  [[noreturn]] void damaged(std::string_view why) const;

  Volume volume_;
  std::string name_;
  bool undefined_format_ = false;
  std::vector<Extent> extents_;
  std::vector<Entry> directory_;
};

}  // namespace fep::emu
