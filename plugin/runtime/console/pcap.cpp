#include "plugin/runtime/console/pcap.hpp"

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"

namespace fep::plugin::pcap {
namespace {

enum class Block : u32 { interface = 1, packet = 6, section = 0x0A0D0D0A };
enum class Option : u16 { end = 0, comment = 1, interface_name = 2, packet_flags = 2 };

constexpr u32 byte_order_mark = 0x1A2B3C4D;
constexpr u16 link_type_sdlc = 268;
constexpr u8 inbound = 1;
constexpr u8 outbound = 2;

void append_padded(Bytes& body, ByteView bytes) {
  append(body, bytes);
  body.resize((body.size() + 3) / 4 * 4);
}

void append_option(Bytes& body, Option option, ByteView value) {
  append16(body, static_cast<u16>(option));
  append16(body, static_cast<u32>(value.size()));
  append_padded(body, value);
}

Bytes block(Block type, const Bytes& body) {
  const auto length = static_cast<u32>(body.size() + 3 * sizeof(u32));
  Bytes bytes;
  append32(bytes, static_cast<u32>(type));
  append32(bytes, length);
  append(bytes, body);
  append32(bytes, length);
  return bytes;
}

}  // namespace

Bytes section() {
  Bytes body;
  append32(body, byte_order_mark);
  append16(body, 1);  // Version 1.0
  append16(body, 0);
  body.insert(body.end(), sizeof(u64), 0xFF);  // The section's length is not known.
  return block(Block::section, body);
}

Bytes interface(std::string_view name) {
  Bytes body;
  append16(body, link_type_sdlc);
  append16(body, 0);
  append32(body, 0);  // No limit on a frame's length.
  append_option(body, Option::interface_name, as_bytes(name));
  append_option(body, Option::end, {});
  return block(Block::interface, body);
}

Bytes packet(u32 interface, std::chrono::system_clock::time_point time,
             scanner::Direction direction, ByteView frame, std::string_view comment) {
  using namespace std::chrono;
  const auto stamp = static_cast<u64>(duration_cast<microseconds>(time.time_since_epoch()).count());
  if (frame.size() > fcs_size) frame = frame.first(frame.size() - fcs_size);
  Bytes body;
  append32(body, interface);
  append32(body, static_cast<u32>(stamp >> 32));
  append32(body, static_cast<u32>(stamp));
  append32(body, static_cast<u32>(frame.size()));  // As captured, and as it was.
  append32(body, static_cast<u32>(frame.size()));
  append_padded(body, frame);
  if (!comment.empty()) append_option(body, Option::comment, as_bytes(comment));
  append_option(body, Option::packet_flags,
                Bytes{0, 0, 0, direction == scanner::Direction::sent ? outbound : inbound});
  append_option(body, Option::end, {});
  return block(Block::packet, body);
}

}  // namespace fep::plugin::pcap
