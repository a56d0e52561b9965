// SNA's vocabulary: the path information unit with its transmission and request headers, the
// request codes and the sense codes.
#pragma once

#include <optional>
#include <string>

#include "emu/base/types.hpp"

namespace fep::scanner::sna {

/// FID0 and FID1 cross the channel and trunks, with network addresses. FID2 goes to a cluster, with
/// local ones, where 0 is the PU or the SSCP.
enum class Format : u8 { fid0, fid1, fid2 };
/// Only a first or whole segment has a request header.
enum class Segment : u8 { middle, last, first, whole };

/// The bits of the request or response header, as one 24-bit number.
namespace rh {
constexpr u32 at(int byte, int position) { return 0x800000U >> (8 * byte + position); }
constexpr u32 response = at(0, 0);
constexpr u32 category = at(0, 1) | at(0, 2);
constexpr u32 function_data = 0;  ///< The four categories.
constexpr u32 network_control = at(0, 2);
constexpr u32 flow_control = at(0, 1);
constexpr u32 session_control = category;
constexpr u32 formatted = at(0, 4);
constexpr u32 sense_included = at(0, 5);
constexpr u32 begin_chain = at(0, 6);
constexpr u32 end_chain = at(0, 7);
constexpr u32 only_in_chain = begin_chain | end_chain;
constexpr u32 definite1 = at(1, 0);
constexpr u32 definite2 = at(1, 2);
constexpr u32 exception = at(1, 3);  ///< A request wants only a negative response; this is one.
constexpr u32 queued_response = at(1, 6);
constexpr u32 pacing = at(1, 7);
constexpr u32 begin_bracket = at(2, 0);
constexpr u32 end_bracket = at(2, 1);
constexpr u32 change_direction = at(2, 2);
/// A request with a code, in a category, that wants an answer.
constexpr u32 command(u32 kind) { return kind | formatted | only_in_chain | definite1; }
constexpr std::size_t size = 3;
}  // namespace rh

/// The first byte of a request outside the function data category.
namespace request {
constexpr u8 lustat = 0x04, actlu = 0x0D, dactlu = 0x0E, actpu = 0x11, dactpu = 0x12, bind = 0x31,
             unbind = 0x32, rtr = 0x05, relq = 0x82, cancel = 0x83, chase = 0x84, sdt = 0xA0,
             clear = 0xA1, shutd = 0xC0, shutc = 0xC1, rshutd = 0xC2, bid = 0xC8, signal = 0xC9,
             ansc = 0x07;
}  // namespace request

/// The first three bytes of a network services request.
namespace service {
constexpr u32 contact = 0x010201, discontact = 0x010202, ipl_init = 0x010203, ipl_text = 0x010204,
              ipl_final = 0x010205, dump_init = 0x010206, dump_text = 0x010207,
              dump_final = 0x010208, actlink = 0x01020A, dactlink = 0x01020B,
              connect_out = 0x01020E, abandon_connection = 0x01020F, set_control_vector = 0x010211,
              activate_connect_in = 0x010216, deactivate_connect_in = 0x010217,
              assign_addresses = 0x010219, free_addresses = 0x01021A, request_discontact = 0x01021B,
              contacted = 0x010280, inoperative = 0x010281, request_contact = 0x010284,
              entering_slowdown = 0x010214, exiting_slowdown = 0x010215, terminate_self = 0x010683,
              initiate_self = 0x010681, terminate_self_format1 = 0x810683;
}  // namespace service

/// Category and modifier, then two bytes that are usually zero.
using Sense = u32;
namespace sense {
constexpr Sense not_available = 0x08010000, intervention_required = 0x08020000,
                session_limit = 0x08050000, permission_rejected = 0x080A0000,
                bracket_bid_reject = 0x08130000, function_active = 0x08150000,
                receiver_in_transmit_mode = 0x081B0000, invalid_session_parameters = 0x08210000,
                change_direction_required = 0x08290000, lu_busy = 0x082D0000,
                presentation_space_lost = 0x082B0000, component_disconnected = 0x08310000,
                ru_length = 0x10020000, function_not_supported = 0x10030000,
                parameter_error = 0x10050000, category_not_supported = 0x10070000,
                chaining = 0x20020000, data_traffic_reset = 0x20050000,
                unknown_destination = 0x80040000, no_session = 0x80050000, segmenting = 0x80070000,
                pu_not_active = 0x80080000, lu_not_active = 0x80090000, not_supported = 0x080C0000,
                insufficient_resource = 0x08120000, bracket_bid_reject_rtr = 0x08140000;

/// Whether it is this code, whatever its last two bytes.
constexpr bool is(Sense sense, Sense code) { return sense >> 16 == code >> 16; }
constexpr bool is_path_error(Sense sense) { return sense >> 24 == 0x80; }
}  // namespace sense

struct Piu {
  Format format = Format::fid2;
  Segment segment = Segment::whole;
  bool expedited = false;
  u16 destination = 0;
  u16 origin = 0;
  u16 sequence = 0;
  u32 rh = 0;
  Bytes ru{};  ///< With any sense bytes at its front.

  /// Nothing if it is too short for its headers, or in another format. The count field of FID0
  /// and FID1 is not looked at.
  static std::optional<Piu> parse(ByteView bytes);
  Bytes bytes() const;

  /// Whether any of these bits of the RH is on.
  bool has(u32 bits) const { return (rh & bits) != 0; }
  u32 category() const { return rh & rh::category; }
  bool is_response() const { return has(rh::response); }
  /// Of a request: whether it is to be answered if it fails, and also if it succeeds.
  bool wants_negative() const { return has(rh::definite1 | rh::definite2); }
  bool wants_positive() const { return wants_negative() && !has(rh::exception); }
  /// Zero if there is none.
  Sense sense() const;
  /// The RU after any sense bytes.
  ByteView body() const;
  /// The `request` or `service` code; zero for plain data.
  u32 code() const;

  /// The response to this request. It repeats the code, and `more` follows that.
  Piu positive(ByteView more = {}) const;
  Piu negative(Sense why) const;
  /// Whichever of those two `sense` calls for, where zero is success; nothing if it is not wanted.
  std::optional<Piu> answer(Sense sense = 0) const;
  /// The isolated pacing response to this request.
  Piu pacing_response() const;

  bool operator==(const Piu&) const = default;
};

constexpr std::size_t header_size(Format format) { return format == Format::fid2 ? 6 : 10; }

}  // namespace fep::scanner::sna
