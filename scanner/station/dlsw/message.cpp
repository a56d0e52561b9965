#include "scanner/station/dlsw/message.hpp"

#include <algorithm>

namespace fep::scanner::dlsw {
namespace {

constexpr u8 version = 0x31;
constexpr u8 vendor_version = 0x32;
constexpr std::size_t prefix_size = 4;
constexpr u8 short_header = 16;
constexpr u8 long_header = 72;

namespace at {
constexpr std::size_t header_length = 0x01;
constexpr std::size_t data_length = 0x02;
constexpr std::size_t correlator = 0x04;
constexpr std::size_t port = 0x08;
constexpr std::size_t type = 0x0E;
constexpr std::size_t flow = 0x0F;
constexpr std::size_t protocol = 0x10;
constexpr std::size_t largest_frame = 0x14;
constexpr std::size_t flags = 0x15;
constexpr std::size_t old_type = 0x17;
constexpr std::size_t direction = 0x26;
constexpr std::size_t link_header_length = 0x2A;
}  // namespace at

/// Where the long header has each party's fields; port, correlator and transport are together.
struct Layout {
  std::size_t mac, sap, ids;
};
constexpr Layout origin{0x1E, 0x24, 0x2C};
constexpr Layout target{0x18, 0x25, 0x38};

constexpr u16 protocol_and_header_number = 0x4201;
constexpr u8 frame_size_bits = 0x3F;
constexpr u8 explorer_flag = 0x80;
constexpr u8 to_target = 1;
constexpr u8 to_origin = 2;

constexpr u16 request_id = 0x1520;
constexpr u16 acceptance_id = 0x1521;
constexpr u16 refusal_id = 0x1522;
enum Vector : u8 { vendor = 0x81, release = 0x82, pacing = 0x83, saps = 0x86, connections = 0x87 };
enum class Cause : u16 {
  request_length = 1,
  no_window = 5,
  total_length = 6,
  vector_length = 8,
  vector_data = 9
};

bool has_short_header(Type type) {
  return type == Type::information || type == Type::keepalive || type == Type::flow_control;
}

void put(Bytes& header, const Layout& layout, const Party& party) {
  std::ranges::copy(party.mac, &header[layout.mac]);
  header[layout.sap] = party.sap;
  write32(header, layout.ids, party.port);
  write32(header, layout.ids + 4, party.correlator);
  write32(header, layout.ids + 8, party.transport);
}

Party get(ByteView header, const Layout& layout) {
  Party party{.sap = header[layout.sap],
              .port = read32(header, layout.ids),
              .correlator = read32(header, layout.ids + 4),
              .transport = read32(header, layout.ids + 8)};
  std::ranges::copy(header.subspan(layout.mac, party.mac.size()), party.mac.begin());
  return party;
}

Message decode(ByteView header, ByteView data) {
  if (header.size() < short_header) throw Error("a header is too short");
  Message message{Type{header[at::type]}, header[at::flow]};
  if (header.size() >= long_header) {
    message.from_origin = header[at::direction] != to_origin;
    message.explorer = (header[at::flags] & explorer_flag) != 0;
    message.largest_frame = header[at::largest_frame] & frame_size_bits;
    message.sender = get(header, message.from_origin ? origin : target);
    message.receiver = get(header, message.from_origin ? target : origin);
    data = data.subspan(std::min<std::size_t>(read16(header, at::link_header_length), data.size()));
  }
  if (const u32 correlator = read32(header, at::correlator); correlator != 0) {
    message.receiver.correlator = correlator;
    message.receiver.port = read32(header, at::port);
  }
  append(message.data, data);
  return message;
}

Bytes variable(u16 id, ByteView content) {
  Bytes bytes;
  append16(bytes, static_cast<u32>(prefix_size + content.size()));
  append16(bytes, id);
  append(bytes, content);
  return bytes;
}

Verdict refusal(std::size_t offset, Cause cause) {
  Bytes reason;
  append16(reason, static_cast<u32>(offset));
  append16(reason, static_cast<u16>(cause));
  return {variable(refusal_id, reason), std::nullopt};
}

}  // namespace

Party host_party(const DlswAddresses& addresses) {
  return {addresses.host_mac, addresses.host_sap};
}

Party station_party(const DlswAddresses& addresses, u8 station) {
  Party party{addresses.station_mac, addresses.station_sap};
  party.mac.back() = station;
  return party;
}

Bytes encode(const Message& message) {
  const u8 size = has_short_header(message.type) ? short_header : long_header;
  Bytes bytes(size);
  bytes[0] = version;
  bytes[at::header_length] = size;
  write16(bytes, at::data_length, static_cast<u32>(message.data.size()));
  write32(bytes, at::correlator, message.receiver.correlator);
  write32(bytes, at::port, message.receiver.port);
  bytes[at::type] = static_cast<u8>(message.type);
  bytes[at::flow] = message.flow;
  if (size == long_header) {
    write16(bytes, at::protocol, protocol_and_header_number);
    bytes[at::largest_frame] = message.largest_frame;
    bytes[at::flags] = message.explorer ? explorer_flag : 0;
    bytes[at::old_type] = bytes[at::type];
    bytes[at::direction] = message.from_origin ? to_target : to_origin;
    put(bytes, message.from_origin ? origin : target, message.sender);
    put(bytes, message.from_origin ? target : origin, message.receiver);
  }
  append(bytes, message.data);
  return bytes;
}

std::vector<Message> Decoder::feed(ByteView bytes) {
  append(pending_, bytes);
  std::vector<Message> messages;
  ByteView rest = pending_;
  while (rest.size() >= prefix_size) {
    const std::size_t header = rest[at::header_length];
    const std::size_t data = read16(rest, at::data_length);
    if ((rest[0] != version && rest[0] != vendor_version) || header < prefix_size) {
      throw Error("what it sent is not DLSw");
    }
    if (rest.size() < header + data) break;
    if (rest[0] == version)
      messages.push_back(decode(rest.first(header), rest.subspan(header, data)));
    rest = rest.subspan(header + data);
  }
  pending_.erase(pending_.begin(), pending_.end() - std::ssize(rest));
  return messages;
}

Bytes capabilities_request(u16 window, bool one_connection) {
  constexpr u8 sap_map_size = 16;
  Bytes vectors{5, vendor, 0, 0, 0, 4, release, 1, 0, 4, pacing, byte0(window), byte1(window)};
  vectors.insert(vectors.end(), {2 + sap_map_size, saps});
  // Every SAP below NetBIOS's, which is F0.
  vectors.insert(vectors.end(), sap_map_size - 1, 0xFF);
  vectors.push_back(0);
  if (one_connection) vectors.insert(vectors.end(), {3, connections, 1});
  return variable(request_id, vectors);
}

Verdict judge_capabilities(ByteView request, u16 known_window) {
  if (request.size() < prefix_size || read16(request, 0) > request.size()) {
    return refusal(0, Cause::request_length);
  }
  u16 window = known_window;
  const std::size_t end = read16(request, 0);
  for (std::size_t offset = prefix_size; offset < end; offset += request[offset]) {
    const std::size_t length = request[offset];
    if (length > end - offset) return refusal(offset, Cause::total_length);
    if (length < 2) return refusal(offset, Cause::vector_length);
    if (request[offset + 1] != pacing) continue;
    if (length != 4) return refusal(offset, Cause::vector_length);
    window = read16(request, offset + 2);
    if (window == 0) return refusal(offset, Cause::vector_data);
  }
  if (window == 0) return refusal(0, Cause::no_window);
  return {variable(acceptance_id, {}), window};
}

Exchange exchange_kind(ByteView data) {
  const u16 id = data.size() < prefix_size ? request_id : read16(data, 2);
  if (id == acceptance_id) return Exchange::accepted;
  return id == refusal_id ? Exchange::refused : Exchange::request;
}

}  // namespace fep::scanner::dlsw
