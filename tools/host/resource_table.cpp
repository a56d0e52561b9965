#include "tools/host/resource_table.hpp"

#include <fmt/core.h>

#include "emu/base/text.hpp"

namespace fep::tools {
namespace {

constexpr std::size_t header_size = 10;
constexpr std::size_t entry_size = 12;
constexpr u8 end_of_table = 0xFF;
constexpr int max_subarea_bits = 8;

// The type of an entry.
constexpr u16 is_line = bit(0, 0);
constexpr u16 station = bit(0, 1);
constexpr u16 cluster_or_terminal_node = bit(0, 2) | bit(0, 3);
constexpr u16 switched = bit(0, 5);
constexpr u16 general_poll = bit(1, 0);
constexpr u16 sna = bit(1, 2);
constexpr u16 in_cluster = bit(1, 4);

Resource::Type type_of(Latches bits) {
  using enum Resource::Type;
  if (bits.has(is_line)) return line;
  if (bits.has(sna) && !bits.has(station)) return lu;
  if (bits.has(sna)) return bits.has(cluster_or_terminal_node) ? cluster : remote_ncp;
  if (bits.has(general_poll)) return bsc_cluster;
  return bits.has(in_cluster) ? bsc_terminal : terminal;
}

}  // namespace

ResourceTable ResourceTable::parse(ByteView image, const std::string& name) {
  const auto refuse = [&](std::string_view why) {
    throw Error(fmt::format("{} is not the resource table of an NCP: {}", name, why));
  };
  if (image.size() < header_size || read16(image, 0) != header_size) refuse("it has no header");
  ResourceTable table;
  table.buffers = {read16(image, 2), image[4], image[7], image[8]};
  const HostBuffers& buffers = table.buffers;
  if (buffers.count == 0 || buffers.size < buffers.header_pad + th_size ||
      buffers.size <= buffers.text_pad) {
    refuse("its host buffers cannot hold a PIU");
  }
  const int subarea_bits = image[9];
  if (subarea_bits < 2 || subarea_bits > max_subarea_bits) refuse("MAXSUBA is not 3 to 255");
  table.sscp = static_cast<Address>(1 << (16 - subarea_bits));

  for (auto rest = image.subspan(header_size); rest.empty() || rest[0] != end_of_table;
       rest = rest.subspan(entry_size)) {
    if (rest.size() < entry_size) refuse("it has no end");
    const Latches bits(read16(rest, 10));
    const Resource resource{printable(trim(from_ebcdic(rest.first(8)))), read16(rest, 8),
                            type_of(bits), bits.has(switched)};
    const bool filler = resource.name.starts_with("$LU") && !resource.switched;
    if (bits.value() != 0 && !filler) table.resources.push_back(resource);
  }
  if (table.resources.empty() || table.resources.front().type != Resource::Type::line) {
    refuse("it does not start with a line");
  }
  table.ncp = static_cast<Address>(table.resources.front().address / table.sscp * table.sscp);
  return table;
}

}  // namespace fep::tools
