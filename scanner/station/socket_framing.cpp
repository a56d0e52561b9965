#include "scanner/station/socket_framing.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "scanner/station/sdlc/frame.hpp"

namespace fep::scanner {
namespace {

using sdlc::shortest_frame;

constexpr u8 flag = 0x7E;
constexpr u8 escape = 0x7D;
constexpr u8 escaped_bit = 0x20;
constexpr u8 nrzi_clocking_pad = 0x00;
constexpr u8 nrz_clocking_pad = 0xAA;
constexpr std::array<u8, 3> i3705_trailer{0x47, 0x0F, flag};

/// Whether these bytes could come after an i3705 frame: a flag, after at most one clocking pad.
bool may_follow_frame(ByteView bytes) {
  if (!bytes.empty() && (bytes[0] == nrzi_clocking_pad || bytes[0] == nrz_clocking_pad)) {
    bytes = bytes.subspan(1);
  }
  return bytes.empty() || bytes[0] == flag;
}

}  // namespace

void encode_frame(SdlcFraming framing, ByteView frame, Bytes& socket) {
  if (framing == SdlcFraming::i3705) {
    // The format cannot say that a frame is damaged, so such a frame is lost instead.
    if (frame.size() < shortest_frame || !fcs_is_good(frame)) return;
    socket.push_back(flag);
    append(socket, frame.first(frame.size() - fcs_size));
    append(socket, i3705_trailer);
    return;
  }
  socket.push_back(flag);
  for (const u8 byte : frame) {
    const bool special = byte == flag || byte == escape;
    if (special) socket.push_back(escape);
    socket.push_back(special ? byte ^ escaped_bit : byte);
  }
  socket.push_back(flag);
}

bool can_carry(SdlcFraming framing, ByteView frame) {
  if (framing == SdlcFraming::hdlc || frame.size() < shortest_frame) return true;
  const ByteView field = sdlc::information_of(frame);
  return std::search(field.begin(), field.end(), i3705_trailer.begin(), i3705_trailer.end()) ==
         field.end();
}

std::vector<Bytes> FrameDecoder::feed(ByteView bytes) {
  std::vector<Bytes> frames;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    const bool complete = framing_ == SdlcFraming::hdlc
                              ? put_hdlc(bytes[at])
                              : put_i3705(bytes[at], bytes.subspan(at + 1));
    if (complete) frames.push_back(std::exchange(frame_, {}));
  }
  return frames;
}

bool FrameDecoder::put_hdlc(u8 byte) {
  if (byte == flag) {
    const bool aborted = std::exchange(state_, State::frame) == State::escape;
    if (aborted || frame_.size() < shortest_frame) frame_.clear();
    return !frame_.empty();
  }
  switch (state_) {
    case State::hunt:
      break;
    case State::frame:
      if (byte == escape) {
        state_ = State::escape;
      } else {
        keep(byte);
      }
      break;
    case State::escape:
      state_ = State::frame;
      keep(byte ^ escaped_bit);
      break;
  }
  return false;
}

bool FrameDecoder::put_i3705(u8 byte, ByteView following) {
  if (frame_.empty() && byte == flag) {
    state_ = State::frame;
    return false;
  }
  if (state_ == State::hunt) return false;
  const ByteView fcs = ByteView(i3705_trailer).first(fcs_size);
  if (byte != flag || frame_.size() < shortest_frame ||
      !std::ranges::equal(ByteView(frame_).last(fcs_size), fcs) || !may_follow_frame(following)) {
    keep(byte);
    return false;
  }
  frame_ = with_fcs(ByteView(frame_).first(frame_.size() - fcs_size));
  state_ = State::hunt;
  return true;
}

void FrameDecoder::keep(u8 byte) {
  if (frame_.size() < max_socket_frame) return frame_.push_back(byte);
  frame_.clear();
  state_ = State::hunt;
  ++overlong_;
}

BscConverter::BscConverter(bsc::Code code, BscFraming from, BscFraming to)
    : code_(code),
      from_(from),
      to_(to),
      tracker_(code, from == BscFraming::line ? bsc::Form::line : bsc::Form::unchecked),
      framer_(code) {}

std::optional<bsc::End> BscConverter::put(u8 byte, Bytes& out) {
  const bool first = !tracker_.in_message();
  const bsc::Tracker::Step step = tracker_.put(byte);
  if (to_ == BscFraming::ibm2703) {
    strip(byte, step, out);
  } else if (from_ == BscFraming::ibm2703) {
    framer_.put(byte, out);
  } else {
    copy_line(byte, first, step, out);
  }
  if (!step.complete || tracker_.end() == bsc::End::itb) return std::nullopt;
  return tracker_.end();
}

void BscConverter::reset() {
  tracker_.reset();
  framer_.reset();
}

// Whatever pads and SYNs surround a transmission, it comes out with two SYNs and one pad.
void BscConverter::copy_line(u8 byte, bool first, const bsc::Tracker::Step& step,
                             Bytes& out) const {
  const u8 syn = bsc::alphabet(code_).syn;
  if (first && step.role == bsc::Role::fill) return;
  if (first) out.insert(out.end(), {syn, syn});
  out.push_back(byte);
  if (!tracker_.in_message()) out.push_back(bsc::pad);
}

void BscConverter::strip(u8 byte, const bsc::Tracker::Step& step, Bytes& out) const {
  using bsc::Role;
  const bool idle_pair = step.role == Role::fill && tracker_.transparent();
  if (step.escaped && !idle_pair) out.push_back(bsc::alphabet(code_).dle);
  if (step.role != Role::fill && step.role != Role::check && step.role != Role::escape) {
    out.push_back(byte);
  }
}

}  // namespace fep::scanner
