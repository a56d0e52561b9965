// The IBM 2741: six bits and odd parity, with shift characters for the case.
//
// The terminal and the host take turns. Each turn opens with circle D and closes with circle C, and
// the terminal opens its own as soon as the host's has closed. Unlike the real one, it prints
// whatever it is sent, its keyboard is never locked, and it sends nothing at power on: the EP would
// refuse a host's first Write for that.
#include <array>
#include <bit>
#include <utility>

#include "scanner/station/telnet_terminal.hpp"

namespace fep::scanner {
namespace {

/// A character's six bits as IBM writes them: B A 8 4 2 1, here in octal.
using Code = u8;
constexpr Code circle_d = 013;
constexpr Code upper_shift = 016;
constexpr Code circle_c = 017;
constexpr Code bypass = 034;  ///< Print inhibit.
constexpr Code restore = 054;
constexpr Code new_line = 055;
constexpr Code lower_shift = 076;

/// What each code prints in lower and upper case, with ~ for nothing. Characters that ASCII lacks
/// have stand-ins: EBCD's cent and not signs are [ and ^, and the correspondence code's plus-minus,
/// cent and degree signs are [, ^ and ].
using Typeball = std::array<std::string_view, 2>;
constexpr char unprinted = '~';
constexpr Typeball ebcd{" 1234567890#~~~~@/stuvwxyz~,~\n~~-jklmnopqr~$~~\b~&abcdefghi~.~\t~~",
                        " =<;:%'>*()\"~~~~[?STUVWXYZ~|~\n~~_JKLMNOPQR~!~~\b~+ABCDEFGHI~^~\t~~"};
constexpr Typeball correspondence{
    " 123576840z9~~~~txnuedkclh~b~\n~~!m.v'riaos~w~~\b~jg=fp;q,/y~-~\t~~",
    " [@#%&^*$)Z(~~~~TXNUEDKCLH~B~\n~~]M.V\"RIAOS~W~~\b~JG+FP:Q,?Y~_~\t~~"};
static_assert(ebcd[0].size() == 64 && ebcd[1].size() == 64);
static_assert(correspondence[0].size() == 64 && correspondence[1].size() == 64);

/// B is first on the line, so it is the low bit of the PDF.
u8 reverse_six(u8 bits) {
  u8 reversed = 0;
  for (int i = 0; i < 6; ++i) reversed = static_cast<u8>(reversed << 1 | (bits >> i & 1));
  return reversed;
}

u8 on_line(Code code) {
  constexpr u8 check_bit = 0x40;
  return reverse_six(code) | (std::popcount(code) % 2 == 0 ? check_bit : 0);
}

const Typeball& ball_of(Ibm2741Settings::Code code) {
  return code == Ibm2741Settings::Code::ebcd ? ebcd : correspondence;
}

void print_or_shift(const Typeball& ball, Code code, bool& upper, std::string& text) {
  if (code == upper_shift || code == lower_shift) upper = code == upper_shift;
  if (code == new_line) text += "\r\n";
  if (const char each = ball[upper][code]; each != unprinted) text += each;
}

class Ibm2741 final : public TelnetTerminal {
 public:
  Ibm2741(const Site& site, const Ibm2741Settings& settings)
      : TelnetTerminal(site, settings.keyboard), ball_(ball_of(settings.code)) {}

  int character_bits() const override { return 7; }

  void receive(ByteView bytes) override {
    std::string text;
    for (const u8 byte : bytes) strike(reverse_six(byte), text);
    print(text);
  }

  // The host has read, so its turn is over even if it never said so.
  void drained() override {
    printing_ = false;
    TelnetTerminal::drained();
  }

 private:
  void strike(Code code, std::string& text) {
    if (code == circle_c || (code == circle_d && !printing_)) return turn(code == circle_d);
    if (code == bypass || code == restore) hide_typing_ = code == bypass;
    print_or_shift(ball_, code, upper_, text);
  }

  void turn(bool to_host) {
    printing_ = to_host;
    upper_ = false;
    // A circle D that is still on the wire will open the next turn.
    if (wire().backlog() == 0) opened_ = false;
    if (to_host || typed_ahead() || !end().connection()) return;
    if (!std::exchange(opened_, true)) wire().send(std::array{on_line(circle_d)});
  }

  void power_on() override { printing_ = upper_ = opened_ = false; }

  LineEditor::Key key_kind(char key) const override {
    const bool found = key != unprinted && (on_ball(key, false) || on_ball(key, true));
    return found ? LineEditor::Key::ordinary : LineEditor::Key::missing;
  }

  void transmit(const LineEditor::Line& line) override {
    Bytes bytes;
    if (!opened_) bytes.push_back(on_line(circle_d));
    bool upper = false;
    const auto shift = [&] {
      upper = !upper;
      bytes.push_back(on_line(upper ? upper_shift : lower_shift));
    };
    for (const char each : line.text) {
      if (!on_ball(each, upper)) shift();
      bytes.push_back(on_line(static_cast<Code>(ball_[upper].find(each))));
    }
    if (upper) shift();
    if (line.entered) bytes.push_back(on_line(new_line));
    bytes.push_back(on_line(circle_c));
    wire().send(bytes);
    opened_ = false;
  }

  // The attention key ends the terminal's own turn with no new line, and breaks into the host's.
  void interrupt(const std::string& typed) override {
    if (opened_ && wire().backlog() == 0) {
      transmit({typed, false});
    } else {
      wire().send_break();
    }
  }

  bool on_ball(char each, bool upper) const {
    return ball_[upper].find(each) != std::string_view::npos;
  }

  Typeball ball_;
  bool printing_ = false;  ///< In the host's turn, where circle D's code is a graphic.
  bool upper_ = false;
  bool opened_ = false;  ///< The terminal has sent circle D and no circle C since.
};

}  // namespace

std::unique_ptr<Station> make_2741(const Site& site, const Ibm2741Settings& settings) {
  return std::make_unique<Ibm2741>(site, settings);
}

std::string read_2741(ByteView characters, Ibm2741Settings::Code code, bool& upper) {
  std::string text;
  bool opens = true;
  for (const u8 character : characters) {
    const Code each = reverse_six(character);
    if (each == circle_c || (each == circle_d && opens)) {
      text += each == circle_c ? "(C)" : "(D)";
      upper = false;
    } else {
      print_or_shift(ball_of(code), each, upper, text);
    }
    opens = each == circle_c;
  }
  return text;
}

}  // namespace fep::scanner
