#include "tests/emu/volume_builder.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>

#include "emu/base/text.hpp"

namespace fep::test {
namespace {

using emu::Record;

constexpr u32 heads = 10;
constexpr u32 cylinders = 2;
constexpr u32 track_size = 4096;
constexpr std::size_t blocks_per_track = 3;

Bytes padded(std::string_view name, std::size_t size) {
  Bytes field = to_ebcdic(name);
  field.resize(size, to_ebcdic(' '));
  return field;
}

void put(Bytes& into, std::size_t at, ByteView field) {
  std::ranges::copy(field, into.data() + at);
}

void put_little(Bytes& into, std::size_t at, u64 value, std::size_t width) {
  for (std::size_t i = 0; i < width; ++i) into[at + i] = static_cast<u8>(value >> 8 * i);
}

Bytes track_image(u32 track, std::vector<Record> records) {
  const u32 cchh = track / heads << 16 | track % heads;
  Bytes image{0};
  append32(image, cchh);
  records.insert(records.begin(), Record{0, {}, Bytes(8)});
  u8 number = 0;
  for (const Record& record : records) {
    append32(image, cchh);
    append16(image, halfword(number++, static_cast<u8>(record.key.size())));
    append16(image, static_cast<u32>(record.data.size()));
    append(image, record.key);
    append(image, record.data);
  }
  append(image, Bytes(8, 0xFF));
  return image;
}

Bytes device_header(std::string_view identifier) {
  Bytes header(512);
  put(header, 0, as_bytes(identifier));
  put_little(header, 8, heads, 4);
  put_little(header, 12, track_size, 4);
  header[16] = 0x11;
  return header;
}

}  // namespace

Tracks library_tracks(std::string_view data_set, const std::vector<emu::Member>& members,
                      bool load_modules) {
  Bytes label = padded("VOL1TINY", 80);
  put(label, 11, from_hex("0000 0001 01"));
  Bytes vtoc(96);
  vtoc[0] = 0xF4;
  put(vtoc, 61, from_hex("0100 00000001 00000001"));
  Bytes dscb(96);
  dscb[0] = 0xF1;
  put(dscb, 38, from_hex(load_modules ? "0200C0" : "020090"));
  put(dscb, 61, from_hex("0100 00000002 00000003  0101 00010000 00010009"));

  Bytes directory(2);
  std::vector<Record> blocks(2);  // the directory and its end of file
  for (const emu::Member& member : members) {
    append(directory, padded(member.name, 8));
    append16(directory, static_cast<u32>(blocks.size() / blocks_per_track));
    directory.push_back(static_cast<u8>(blocks.size() % blocks_per_track + 1));
    directory.push_back(static_cast<u8>(member.user_data.size() / 2));
    append(directory, member.user_data);
    for (const Bytes& block : member.blocks) blocks.push_back({0, {}, block});
    blocks.emplace_back();
  }
  append(directory, from_hex("FFFFFFFFFFFFFFFF 00000000"));
  write16(directory, 0, static_cast<u32>(directory.size()));
  directory.resize(256);
  blocks[0] = {0, Bytes(8, 0xFF), directory};

  std::map<u32, std::vector<Record>> records{
      {0,
       {{0, to_ebcdic("IPL1"), Bytes(24)},
        {0, to_ebcdic("IPL2"), Bytes(144)},
        {0, to_ebcdic("VOL1"), label}}},
      {1, {{0, Bytes(44, 0x04), vtoc}, {0, padded(data_set, 44), dscb}}}};
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    const auto relative = static_cast<u32>(i / blocks_per_track);
    records[relative < 2 ? 2 + relative : heads + relative - 2].push_back(blocks[i]);
  }
  Tracks tracks;
  for (u32 track = 0; track < cylinders * heads; ++track)
    tracks[track] = track_image(track, records[track]);
  return tracks;
}

Bytes plain_image(const Tracks& tracks) {
  Bytes image = device_header("CKD_P370");
  image.resize(512 + tracks.size() * track_size);
  for (const auto& [track, bytes] : tracks) put(image, 512 + track * track_size, bytes);
  return image;
}

Bytes compressed_image(const Tracks& tracks, bool shadow, std::size_t width) {
  Bytes image =
      device_header(fmt::format("CKD_{}{}", shadow ? 'S' : 'C', width == 4 ? "370" : "064"));
  const std::size_t table = 1024 + width;
  image.resize(table);
  put_little(image, 516, 1, 4);
  put_little(image, 1024, table, width);
  image.resize(table + 256 * 2 * width, shadow ? 0xFF : 0x00);
  for (const auto& [track, bytes] : tracks) {
    Bytes packed(2 * track_size);
    uLongf size = packed.size();
    compress(packed.data(), &size, bytes.data() + 5, bytes.size() - 5);
    put_little(image, table + track * 2 * width, image.size(), width);
    put_little(image, table + track * 2 * width + width, 5 + size, 2);
    image.push_back(1);
    append(image, ByteView(bytes).subspan(1, 4));
    append(image, ByteView(packed).first(size));
  }
  return image;
}

emu::Member load_module(const std::string& name, ByteView text, u32 entry) {
  emu::Member member{
      name, Bytes(22), {from_hex("20000000 0001 0010" + external_symbol(name, 0, 0, 0))}};
  write32(member.user_data, 14, entry);
  for (std::size_t at = 0; at < text.size(); at += 1024) {
    const auto piece = text.subspan(at, std::min<std::size_t>(1024, text.size() - at));
    const bool last = at + piece.size() == text.size();
    member.blocks.push_back(
        from_hex(fmt::format("{} 000000 0004 0000 06{:06X} 4000{:04X} 0001{:04X}",
                             last ? "0D" : "01", at, piece.size(), piece.size())));
    member.blocks.emplace_back(piece.begin(), piece.end());
  }
  return member;
}

Bytes object_card(std::string_view type, u32 address, u16 id, std::string_view data) {
  Bytes card = padded(" " + std::string(type), 80);
  card[0] = 0x02;
  put(card, 5, from_hex(fmt::format("{:06X}", address)));
  write16(card, 10, static_cast<u32>(from_hex(data).size()));
  write16(card, 14, id);
  put(card, 16, from_hex(data));
  return card;
}

std::string external_symbol(std::string_view name, u8 type, u32 address, u32 length_or_section) {
  return fmt::format("{}{:02X}{:06X}40{:06X}", to_hex(padded(name, 8)), type, address,
                     length_or_section);
}

}  // namespace fep::test
