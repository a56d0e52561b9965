// A Hercules CKD volume, read track by track and never written.
//
// The image is uncompressed, or compressed (zlib or bzip2 tracks, either byte order, 32- or 64-bit
// tables) with any shadow files on top. Of an uncompressed volume that Hercules has split over
// several files, only the first is read.
#pragma once

#include <filesystem>
#include <istream>
#include <memory>
#include <optional>
#include <string>

#include "emu/base/types.hpp"

namespace fep::emu {

constexpr u32 max_track_size = 65536;
constexpr u32 max_heads = 255;
constexpr std::size_t max_shadow_files = 8;

/// The bytes of a file, with a name for messages.
class ImageFile {
 public:
  /// Throws Error unless the path names a regular file that can be read.
  explicit ImageFile(const std::filesystem::path& path);
  ImageFile(std::string name, ByteView content);

  const std::string& name() const { return name_; }
  u64 size() const { return size_; }
  /// Throws Error if the bytes are not all there.
  Bytes read(u64 offset, std::size_t count) const;

 private:
  std::string name_;
  u64 size_ = 0;
  std::unique_ptr<std::istream> stream_;
};

bool is_volume_image(const ImageFile& file);

struct Record {
  u8 number = 0;
  Bytes key;
  Bytes data;

  bool is_end_of_file() const { return data.empty(); }
};

class Volume {
 public:
  /// The base image and then its shadow files, oldest first.
  explicit Volume(std::vector<ImageFile> files);

  const std::string& name() const { return layers_.front().file.name(); }
  /// The track number of the four bytes CCHH.
  u32 track_at(ByteView cchh) const;
  /// The records after record 0.
  std::vector<Record> read_track(u32 track) const;

 private:
  /// One file of the volume.
  struct Layer {
    explicit Layer(ImageFile image);
    /// The track's records as they lie after the home address; nothing if a lower file has them.
    std::optional<Bytes> track_image(u32 track) const;
    u64 number(u64 offset, std::size_t width) const;
    [[noreturn]] void damaged(u32 track, std::string_view why) const;

    ImageFile file;
    bool compressed = false;
    bool shadow = false;
    bool big_endian = false;
    std::size_t offset_width = 4;
    u32 heads = 0;
    u32 track_size = 0;
  };

  std::vector<Layer> layers_;
};

}  // namespace fep::emu
