// Binary synchronous communication: the control characters, and the rules that tell what each byte
// on a line is. Everything that frames BSC, scanner or station, does it through this.
//
// Tracker works a byte at a time. Parser, Framer and build() stand on it and work in messages.
// ASCII characters are as on the line, with odd parity in the top bit. An ASCII block ends in one
// LRC byte, unless it is transparent: then it has the CRC-16 that all EBCDIC blocks have.
#pragma once

#include <optional>
#include <string_view>

#include "emu/base/types.hpp"

namespace fep::scanner::bsc {

enum class Code { ebcdic, ascii };

/// ack0 to rvi are what follows DLE.
struct Alphabet {
  u8 soh, stx, etx, etb, itb, dle, enq, syn, eot, nak, esc, ack0, ack1, wack, rvi;
};
constexpr Alphabet ebcdic{0x01, 0x02, 0x03, 0x26, 0x1F, 0x10, 0x2D, 0x32,
                          0x37, 0x3D, 0x27, 0x70, 0x61, 0x6B, 0x7C};
constexpr Alphabet ascii{0x01, 0x02, 0x83, 0x97, 0x1F, 0x10, 0x85, 0x16,
                         0x04, 0x15, 0x9B, 0xB0, 0x31, 0x3B, 0xBC};
constexpr const Alphabet& alphabet(Code code) { return code == Code::ebcdic ? ebcdic : ascii; }

/// An ASCII character as on the line, whatever its top bit was.
u8 with_odd_parity(u8 byte);

/// Follows every transmission; also what a resting line reads as.
constexpr u8 pad = 0xFF;

/// How a message ends. ENQ after text aborts it; with no text before it that is TTD. `disconnect`
/// is DLE EOT, and `other_pair` any other two-character reply.
enum class End { etx, etb, itb, enq, eot, nak, ack0, ack1, wack, rvi, disconnect, other_pair };
std::string_view name(End end);

/// The bytes of a line, or those of a 2703's channel: no checks, and SYNs and pads optional.
/// In both, a DLE in transparent text is doubled.
enum class Form { line, unchecked };

enum class Role {
  fill,     ///< A pad, a SYN, the SYN of DLE SYN, or anything before the first SYN.
  leading,  ///< A graphic outside text, such as a polling address.
  escape,   ///< A DLE, which the next byte explains. It is data only when doubled.
  start,    ///< SOH or STX.
  data,     ///< Heading or text; the second DLE of a doubled one.
  ending,   ///< The control character that ends a message; see Tracker::end.
  check     ///< A byte of the BCC.
};

class Tracker {
 public:
  struct Step {
    Role role = Role::fill;
    bool complete = false;  ///< The message is over, check included. After ITB another follows.
    bool escaped = false;   ///< The byte before was an escape.
  };

  explicit Tracker(Code code = Code::ebcdic, Form form = Form::line) : code_(code), form_(form) {
    reset();
  }

  Step put(u8 byte);
  /// Back to the state between transmissions.
  void reset();

  /// Whether a message has begun and is not complete, or follows ITB.
  bool in_message() const;
  /// Whether the text now open, or just ended, is transparent.
  bool transparent() const { return transparent_; }
  /// These describe the last message, from its ending until the next one begins.
  End end() const { return end_; }
  /// The BCC that it must have, as sent; empty if its ending has none.
  const Bytes& check() const { return check_; }
  /// Once complete: its check was wrong, or a DLE in transparent text was followed by nonsense.
  bool damaged() const { return damaged_; }

 private:
  enum class State { hunt, idle, control, after_itb, text, transparent, check };

  Step in_control(u8 byte, bool escaped);
  Step in_text(u8 byte, bool escaped);
  Step in_transparent(u8 byte, bool escaped);
  Step in_check(u8 byte);
  Step open_text(bool transparent);
  Step close_text(u8 byte, End end);
  Step finish(End end);
  void next_block();
  void accumulate(u8 byte);

  Code code_;
  Form form_;
  State state_ = State::hunt;
  bool escape_ = false;
  bool transparent_ = false;
  bool damaged_ = false;
  End end_ = End::eot;
  u16 crc_ = 0;
  u8 lrc_ = 0;
  Bytes check_;
  std::size_t checked_ = 0;
};

/// One control sequence, or one block of text up to its check.
struct Message {
  End end = End::eot;
  Bytes leading{};
  std::optional<Bytes> heading{};  ///< What follows SOH.
  std::optional<Bytes> text{};     ///< What follows STX or DLE STX, with no DLE doubled.
  bool transparent = false;
  bool damaged = false;  ///< A wrong check, a broken DLE pair, or more than max_message bytes.

  bool operator==(const Message&) const = default;
};

/// The most that is kept of one message.
constexpr std::size_t max_message = 65536;

/// Finds the messages in bytes that arrive in any pieces. What follows ITB with no SOH or STX of
/// its own counts as text.
class Parser {
 public:
  explicit Parser(Code code = Code::ebcdic, Form form = Form::line)
      : code_(code), tracker_(code, form) {}

  /// The messages that these bytes complete.
  std::vector<Message> feed(ByteView bytes);
  /// Forgets a message that was cut short.
  void reset();

 private:
  void keep(Bytes& field, u8 byte);

  Code code_;
  Tracker tracker_;
  Message message_;
  std::size_t kept_ = 0;
};

/// Turns the unchecked form into the line's: SYN SYN before a transmission, a true BCC after each
/// ETX, ETB and ITB, and a pad at the end.
class Framer {
 public:
  explicit Framer(Code code = Code::ebcdic) : code_(code), tracker_(code, Form::unchecked) {}

  /// Appends to `line`. True if the byte ended a transmission.
  bool put(u8 byte, Bytes& line);
  void reset() { tracker_.reset(); }

 private:
  Code code_;
  Tracker tracker_;
};

/// A message in the unchecked form.
Bytes unchecked(const Message& message, Code code = Code::ebcdic);
/// A transmission as on the line, from SYN SYN to the pad. All but the last message end in ITB.
Bytes build(std::span<const Message> messages, Code code = Code::ebcdic);
Bytes build(const Message& message, Code code = Code::ebcdic);

}  // namespace fep::scanner::bsc
