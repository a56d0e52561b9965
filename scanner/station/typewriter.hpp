// Start-stop terminals for any telnet client: a Teletype 33 or 35, and an IBM 2741.
//
// Departures from the hardware: a line is edited at the station and goes to the controller when
// Enter is pressed, and what is typed ahead goes a line at a time.
#pragma once

#include <memory>

#include "scanner/line/station.hpp"
#include "scanner/station/site.hpp"

namespace fep::scanner {

struct KeyboardSettings {
  bool echo = true;         ///< The station echoes; otherwise the client does, or nobody.
  bool upper_case = false;  ///< Letters are folded as they are typed.
};

struct TtySettings {
  enum class Parity { even, odd, mark, space };

  KeyboardSettings keyboard{};
  Parity parity = Parity::even;
  /// The ASCII characters that Enter sends. XOFF is what ends a Read.
  Bytes enter{0x0D, 0x13};
};

struct Ibm2741Settings {
  enum class Code { ebcd, correspondence };

  KeyboardSettings keyboard{};
  Code code = Code::ebcd;
};

/// These throw Error if they cannot listen.
std::unique_ptr<Station> make_tty(const Site& site, const TtySettings& settings = {});
std::unique_ptr<Station> make_2741(const Site& site, const Ibm2741Settings& settings = {});

/// For a trace: the text of a 2741's line characters, with (D) and (C) for the circles. `upper` is
/// the shift, which carries on from one call to the next.
std::string read_2741(ByteView characters, Ibm2741Settings::Code code, bool& upper);

}  // namespace fep::scanner
