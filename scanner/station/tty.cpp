// The Teletype 33 or 35: seven bits of ASCII and a parity bit.
#include <bit>

#include "emu/base/text.hpp"
#include "scanner/station/telnet_terminal.hpp"

namespace fep::scanner {
namespace {

constexpr u8 parity_bit = 0x80;
constexpr char eot = 0x04;
constexpr char wru = 0x05;
constexpr char xon = 0x11;
constexpr char xoff = 0x13;
constexpr char rubout = 0x7F;

/// The characters on which the control programs end a Read.
bool is_line_control(char each) {
  return each == eot || each == wru || each == xon || each == xoff;
}

class Tty final : public TelnetTerminal {
 public:
  Tty(const Site& site, const TtySettings& settings)
      : TelnetTerminal(site, settings.keyboard), settings_(settings) {}

  // Idles and line controls mean nothing to a screen, and XOFF would freeze some.
  void receive(ByteView bytes) override {
    std::string text;
    for (const u8 byte : bytes) {
      const auto each = static_cast<char>(byte & ~parity_bit);
      if (each != '\0' && each != rubout && !is_line_control(each)) text += each;
    }
    print(text);
  }

 private:
  LineEditor::Key key_kind(char key) const override {
    if ((static_cast<u8>(key) & parity_bit) != 0) return LineEditor::Key::missing;
    return is_line_control(key) ? LineEditor::Key::ends_line : LineEditor::Key::ordinary;
  }

  void transmit(const LineEditor::Line& line) override {
    Bytes bytes;
    append(bytes, as_bytes(line.text));
    if (line.entered) append(bytes, settings_.enter);
    for (u8& byte : bytes) {
      if (needs_parity_bit(byte)) byte |= parity_bit;
    }
    wire().send(bytes);
  }

  void interrupt(const std::string& /*typed*/) override { wire().send_break(); }

  bool needs_parity_bit(u8 character) const {
    const bool odd = std::popcount(character) % 2 != 0;
    switch (settings_.parity) {
      case TtySettings::Parity::even:
        return odd;
      case TtySettings::Parity::odd:
        return !odd;
      case TtySettings::Parity::mark:
        return true;
      case TtySettings::Parity::space:
        break;
    }
    return false;
  }

  TtySettings settings_;
};

}  // namespace

std::unique_ptr<Station> make_tty(const Site& site, const TtySettings& settings) {
  if (settings.enter.empty()) throw Error("Enter must send at least one character");
  return std::make_unique<Tty>(site, settings);
}

}  // namespace fep::scanner
