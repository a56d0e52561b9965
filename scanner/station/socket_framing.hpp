// How SDLC frames and BSC transmissions are written on a socket, and found again in bytes that
// arrive in any pieces. docs/lines.md gives the formats.
#pragma once

#include "scanner/station/raw.hpp"

namespace fep::scanner {

/// The longest SDLC frame that is taken from a socket, FCS included.
constexpr std::size_t max_socket_frame = 32768;

/// Appends a frame, which runs from address to FCS.
void encode_frame(SdlcFraming framing, ByteView frame, Bytes& socket);
/// False if the partner would see the end of a frame inside this one.
bool can_carry(SdlcFraming framing, ByteView frame);

class FrameDecoder {
 public:
  explicit FrameDecoder(SdlcFraming framing) : framing_(framing) {}

  /// The frames that these bytes complete, from address to FCS. The FCS is not checked.
  std::vector<Bytes> feed(ByteView bytes);
  /// How many frames have been dropped for their length.
  u64 overlong() const { return overlong_; }

 private:
  enum class State { hunt, frame, escape };

  bool put_hdlc(u8 byte);
  bool put_i3705(u8 byte, ByteView following);
  void keep(u8 byte);

  SdlcFraming framing_;
  State state_ = State::hunt;
  Bytes frame_;
  u64 overlong_ = 0;
};

/// Rewrites BSC from one framing to another. Towards the line, checks are added where the source
/// has none and passed on as they are, right or wrong, where it has them.
class BscConverter {
 public:
  BscConverter(bsc::Code code, BscFraming from, BscFraming to);

  /// Appends to `out`. Returns the ending if the byte ended a transmission.
  std::optional<bsc::End> put(u8 byte, Bytes& out);
  /// Forgets a transmission that was cut short.
  void reset();

 private:
  void copy_line(u8 byte, bool first, const bsc::Tracker::Step& step, Bytes& out) const;
  void strip(u8 byte, const bsc::Tracker::Step& step, Bytes& out) const;

  bsc::Code code_;
  BscFraming from_;
  BscFraming to_;
  bsc::Tracker tracker_;
  bsc::Framer framer_;
};

}  // namespace fep::scanner
