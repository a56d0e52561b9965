// The messages of DLSw's switch-to-switch protocol.
#pragma once

#include <optional>

#include "scanner/station/dlsw/dlsw.hpp"

namespace fep::scanner::dlsw {

enum class Type : u8 {
  can_u_reach = 0x03,
  i_can_reach = 0x04,
  reach_ack = 0x05,
  datagram = 0x06,
  xid = 0x07,
  contact = 0x08,
  contacted = 0x09,
  information = 0x0A,
  halt = 0x0E,
  halted = 0x0F,
  restart = 0x10,
  restarted = 0x11,
  halt_no_ack = 0x19,
  keepalive = 0x1D,
  capabilities = 0x20,
  flow_control = 0x21,
  test_circuit = 0x7A,
  circuit_tested = 0x7B
};

/// The flow control byte.
namespace flow {
constexpr u8 indication = 0x80;
constexpr u8 acknowledgement = 0x40;
constexpr u8 operation = 0x07;
enum class Operation : u8 { repeat, increment, decrement, reset, halve };
}  // namespace flow

/// One end of a circuit: a station, and what its switch calls the circuit.
struct Party {
  Mac mac{};
  u8 sap = 0;
  u32 port = 0;
  u32 correlator = 0;
  u32 transport = 0;
};

Party host_party(const DlswAddresses& addresses);
Party station_party(const DlswAddresses& addresses, u8 station);

struct Message {
  Type type = Type::keepalive;
  u8 flow = 0;
  /// A message with the short header has only the receiver's port and correlator.
  Party sender{};
  Party receiver{};
  /// The sender began the circuit. Of capabilities: this is a request.
  bool from_origin = true;
  bool explorer = false;
  Bytes data{};
  /// Of CANUREACH and ICANREACH: the size, as token ring codes it. Zero is the smallest.
  u8 largest_frame = 0;
};

Bytes encode(const Message& message);

/// Finds the messages in bytes that arrive in any pieces.
class Decoder {
 public:
  /// Skips a vendor's own messages. Throws Error on what is not DLSw.
  std::vector<Message> feed(ByteView bytes);

 private:
  Bytes pending_;
};

Bytes capabilities_request(u16 window, bool one_connection);
/// What a partner's request leads to.
struct Verdict {
  Bytes response;
  std::optional<u16> window;  ///< Its initial pacing window, unless the response is a refusal.
};
/// Only the first request must state a window; `known_window` is 0 until then.
Verdict judge_capabilities(ByteView request, u16 known_window);

enum class Exchange { request, accepted, refused };
Exchange exchange_kind(ByteView data);

}  // namespace fep::scanner::dlsw
