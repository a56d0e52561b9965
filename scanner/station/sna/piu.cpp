#include "scanner/station/sna/piu.hpp"

#include <algorithm>

namespace fep::scanner::sna {
namespace {

// Byte 0 of the transmission header.
constexpr int format_shift = 4;
constexpr int segment_shift = 2;
constexpr u8 segment_field = 0x03;
constexpr u8 expedited_flow = 0x01;

constexpr std::size_t sense_size = 4;
constexpr std::size_t service_code_size = 3;

bool has_rh(Segment segment) { return segment == Segment::first || segment == Segment::whole; }

u32 number(ByteView bytes) {
  u32 value = 0;
  for (const u8 byte : bytes) value = value << 8 | byte;
  return value;
}

ByteView at_most(ByteView bytes, std::size_t size) {
  return bytes.first(std::min(size, bytes.size()));
}

/// Only the SSCP's sessions carry network services; between LUs, `formatted` marks a header.
ByteView code_bytes(const Piu& piu) {
  if (piu.category() != rh::function_data) return at_most(piu.body(), 1);
  return at_most(piu.body(), piu.has(rh::formatted) ? service_code_size : 0);
}

Piu reply_to(const Piu& request, u32 header) {
  return {.format = request.format,
          .expedited = request.expedited,
          .destination = request.origin,
          .origin = request.destination,
          .sequence = request.sequence,
          .rh = rh::response | rh::only_in_chain | header};
}

constexpr u32 repeated_bits =
    rh::category | rh::formatted | rh::definite1 | rh::definite2 | rh::queued_response;

}  // namespace

std::optional<Piu> Piu::parse(ByteView bytes) {
  if (bytes.empty()) return std::nullopt;
  Piu piu{.format = static_cast<Format>(bytes[0] >> format_shift),
          .segment = static_cast<Segment>(bytes[0] >> segment_shift & segment_field),
          .expedited = (bytes[0] & expedited_flow) != 0};
  const std::size_t th_size = header_size(piu.format);
  const std::size_t rh_size = has_rh(piu.segment) ? rh::size : 0;
  if (piu.format > Format::fid2 || bytes.size() < th_size + rh_size) return std::nullopt;
  const bool local = piu.format == Format::fid2;
  piu.destination = local ? bytes[2] : read16(bytes, 2);
  piu.origin = local ? bytes[3] : read16(bytes, 4);
  piu.sequence = read16(bytes, local ? 4 : 6);
  piu.rh = number(bytes.subspan(th_size, rh_size));
  append(piu.ru, bytes.subspan(th_size + rh_size));
  return piu;
}

Bytes Piu::bytes() const {
  const std::size_t rh_size = has_rh(segment) ? rh::size : 0;
  Bytes result;
  result.reserve(header_size(format) + rh_size + ru.size());
  result.push_back(static_cast<u8>(static_cast<int>(format) << format_shift |
                                   static_cast<int>(segment) << segment_shift |
                                   (expedited ? expedited_flow : 0)));
  result.push_back(0);
  if (format == Format::fid2) {
    append16(result, halfword(byte1(destination), byte1(origin)));
    append16(result, sequence);
  } else {
    for (const u16 field : {destination, origin, sequence}) append16(result, field);
    append16(result, static_cast<u32>(rh_size + ru.size()));
  }
  if (rh_size > 0) {
    result.push_back(byte1(rh >> 16));
    append16(result, rh);
  }
  append(result, ru);
  return result;
}

Sense Piu::sense() const {
  return has(rh::sense_included) && ru.size() >= sense_size ? read32(ru, 0) : 0;
}

ByteView Piu::body() const {
  return ByteView(ru).subspan(has(rh::sense_included) ? std::min(sense_size, ru.size()) : 0);
}

u32 Piu::code() const { return number(code_bytes(*this)); }

Piu Piu::positive(ByteView more) const {
  Piu response = reply_to(*this, rh & repeated_bits);
  append(response.ru, code_bytes(*this));
  append(response.ru, more);
  return response;
}

Piu Piu::negative(Sense why) const {
  Piu response = reply_to(*this, (rh & repeated_bits) | rh::sense_included | rh::exception);
  append32(response.ru, why);
  append(response.ru, code_bytes(*this));
  return response;
}

std::optional<Piu> Piu::answer(Sense sense) const {
  if (is_response() || !(sense != 0 ? wants_negative() : wants_positive())) return std::nullopt;
  return sense != 0 ? negative(sense) : positive();
}

Piu Piu::pacing_response() const { return reply_to(*this, rh::pacing); }

}  // namespace fep::scanner::sna
