#include "emu/image/volume.hpp"

#include <bzlib.h>
#include <fmt/core.h>
#include <zlib.h>

#include <cerrno>
#include <fstream>
#include <sstream>

#include "emu/base/text.hpp"

namespace fep::emu {
namespace {

// The device header, which is always little-endian.
constexpr std::size_t identifier_size = 8;
constexpr u64 heads_at = 8;
constexpr u64 track_size_at = 12;
constexpr u64 device_header_size = 512;

// The header of a compressed image, and its two levels of tables.
constexpr u64 options_at = 515;
constexpr u8 big_endian_option = 0x02;
constexpr u64 group_count_at = 516;
constexpr u64 group_table_at = 1024;
constexpr u32 tracks_per_group = 256;

// A track.
constexpr std::size_t home_address_size = 5;
constexpr std::size_t count_size = 8;
constexpr u32 end_of_track = 0xFFFFFFFF;
constexpr u8 compression_bits = 0x03;
enum class Compression : u8 { none, zlib, bzip2 };

std::string identifier(const ImageFile& file) {
  if (file.size() < device_header_size) return {};
  return std::string(as_text(file.read(0, identifier_size)));
}

std::optional<Bytes> expand(Compression method, Bytes packed, u32 limit) {
  if (method == Compression::none) return packed;
  Bytes plain(limit);
  if (method == Compression::zlib) {
    uLongf size = limit;
    if (uncompress(plain.data(), &size, packed.data(), packed.size()) != Z_OK) return {};
    plain.resize(size);
    return plain;
  }
  unsigned size = limit;
  if (method != Compression::bzip2 ||
      BZ2_bzBuffToBuffDecompress(reinterpret_cast<char*>(plain.data()), &size,
                                 reinterpret_cast<char*>(packed.data()),
                                 static_cast<unsigned>(packed.size()), 0, 0) != BZ_OK) {
    return {};
  }
  plain.resize(size);
  return plain;
}

std::optional<std::vector<Record>> split_records(ByteView image) {
  std::vector<Record> records;
  if (image.empty()) return records;
  while (image.size() >= count_size) {
    if (read32(image, 0) == end_of_track) return records;
    const u8 number = image[4];
    const std::size_t key_size = image[5];
    const std::size_t data_size = read16(image, 6);
    if (image.size() < count_size + key_size + data_size) break;
    const auto key = image.subspan(count_size, key_size);
    const auto data = image.subspan(count_size + key_size, data_size);
    if (number != 0)
      records.push_back({number, {key.begin(), key.end()}, {data.begin(), data.end()}});
    image = image.subspan(count_size + key_size + data_size);
  }
  return {};
}

}  // namespace

ImageFile::ImageFile(const std::filesystem::path& path) : name_(path.string()) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (!error && !is_regular_file(status))
    throw Error(fmt::format("{} is not a regular file", name_));
  if (!error) size_ = std::filesystem::file_size(path, error);
  if (!error) {
    stream_ = std::make_unique<std::ifstream>(path, std::ios::binary);
    if (!*stream_) error.assign(errno, std::generic_category());
  }
  if (error) throw Error(fmt::format("cannot read {}: {}", name_, error.message()));
}

ImageFile::ImageFile(std::string name, ByteView content)
    : name_(std::move(name)),
      size_(content.size()),
      stream_(std::make_unique<std::istringstream>(std::string(as_text(content)))) {}

Bytes ImageFile::read(u64 offset, std::size_t count) const {
  if (offset > size_ || count > size_ - offset) {
    throw Error(fmt::format("{} is cut short or damaged: it has {} bytes, and refers to byte {}",
                            name_, size_, std::max(offset, offset + count)));
  }
  Bytes bytes(count);
  stream_->clear();
  stream_->seekg(static_cast<std::streamoff>(offset));
  stream_->read(reinterpret_cast<char*>(bytes.data()), static_cast<std::streamsize>(count));
  if (!*stream_) throw Error(fmt::format("cannot read {} at byte {}", name_, offset));
  return bytes;
}

bool is_volume_image(const ImageFile& file) {
  const auto id = identifier(file);
  return id.starts_with("CKD_") && std::string_view("PCS").find(id[4]) != std::string::npos &&
         (id.ends_with("370") || id.ends_with("064"));
}

Volume::Layer::Layer(ImageFile image) : file(std::move(image)) {
  if (!is_volume_image(file)) {
    throw Error(fmt::format("{} is not a Hercules CKD volume", file.name()));
  }
  const auto id = identifier(file);
  compressed = id[4] != 'P';
  shadow = id[4] == 'S';
  if (id.ends_with("064")) offset_width = 8;
  heads = static_cast<u32>(number(heads_at, 4));
  track_size = static_cast<u32>(number(track_size_at, 4));
  if (heads == 0 || heads > max_heads || track_size < home_address_size + count_size ||
      track_size > max_track_size) {
    throw Error(
        fmt::format("{} is damaged: it claims {} heads and {} bytes a track; the limits "
                    "are {} and {}",
                    file.name(), heads, track_size, max_heads, max_track_size));
  }
  big_endian = compressed && (number(options_at, 1) & big_endian_option) != 0;
}

u64 Volume::Layer::number(u64 offset, std::size_t width) const {
  const auto bytes = file.read(offset, width);
  u64 value = 0;
  for (std::size_t i = 0; i < width; ++i)
    value = value << 8 | bytes[big_endian ? i : width - 1 - i];
  return value;
}

void Volume::Layer::damaged(u32 track, std::string_view why) const {
  throw Error(fmt::format("{} is damaged: cylinder {} head {} {}", file.name(), track / heads,
                          track % heads, why));
}

std::optional<Bytes> Volume::Layer::track_image(u32 track) const {
  u64 position = device_header_size + u64{track} * track_size;
  u64 size = track_size;
  if (compressed) {
    const u64 in_lower_file = ~u64{0} >> (64 - 8 * offset_width);
    const u32 group = track / tracks_per_group;
    if (group >= number(group_count_at, 4)) damaged(track, "is beyond the end of the volume");
    const u64 table = number(group_table_at + group * offset_width, offset_width);
    if (table == in_lower_file) return {};
    if (table == 0) return Bytes{};
    const u64 entry = table + (track % tracks_per_group) * 2 * offset_width;
    position = number(entry, offset_width);
    if (position == in_lower_file) return {};
    if (position == 0) return Bytes{};
    size = number(entry + offset_width, 2);
    if (size < home_address_size) damaged(track, "has no home address");
  }
  const auto home = file.read(position, home_address_size);
  if (u32{read16(home, 1)} * heads + read16(home, 3) != track) {
    damaged(track, "has the home address of another track");
  }
  const auto method = compressed ? Compression(home[0] & compression_bits) : Compression::none;
  auto image =
      expand(method, file.read(position + home_address_size, size - home_address_size), track_size);
  if (!image) damaged(track, "cannot be decompressed");
  return image;
}

Volume::Volume(std::vector<ImageFile> files) {
  if (files.empty() || files.size() > 1 + max_shadow_files) {
    throw Error(fmt::format("a volume is one image and at most {} shadow files", max_shadow_files));
  }
  for (auto& file : files) layers_.emplace_back(std::move(file));
  const Layer& base = layers_.front();
  if (base.shadow) {
    throw Error(
        fmt::format("{} is a shadow file; name its volume first, as VOLUME+SHADOW", name()));
  }
  for (std::size_t i = 1; i < layers_.size(); ++i) {
    const Layer& layer = layers_[i];
    if (!layer.shadow || layer.heads != base.heads || layer.track_size != base.track_size) {
      throw Error(fmt::format("{} is not a shadow file of {}", layer.file.name(), name()));
    }
  }
}

u32 Volume::track_at(ByteView cchh) const {
  return read16(cchh, 0) * layers_.front().heads + read16(cchh, 2);
}

std::vector<Record> Volume::read_track(u32 track) const {
  for (auto layer = layers_.rbegin(); layer != layers_.rend(); ++layer) {
    const auto image = layer->track_image(track);
    if (!image) continue;
    auto records = split_records(*image);
    if (!records) layer->damaged(track, "has a record that runs past its end");
    return std::move(*records);
  }
  layers_.front().damaged(track, "is in none of the files");
}

}  // namespace fep::emu
