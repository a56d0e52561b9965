// Raw lines: the frames or blocks of a line go over a socket, to a program that plays the station
// or to another controller.
#pragma once

#include <memory>

#include "scanner/line/bsc.hpp"
#include "scanner/line/station.hpp"
#include "scanner/station/site.hpp"

namespace fep::scanner {

enum class SdlcFraming {
  hdlc,  ///< RFC 1662 octet stuffing, with the true FCS.
  i3705  ///< No stuffing, and 47 0F in place of the FCS.
};

struct RawSdlcSettings {
  SdlcFraming framing = SdlcFraming::hdlc;
  /// When calling, open the second connection for modem signals that release 4 of i3705 needs.
  bool signals = false;
};

enum class BscFraming {
  line,    ///< SYNs, true checks and pads.
  ibm2703  ///< The bytes of the channel program, as Hercules' 2703 sends them.
};

struct RawBscSettings {
  BscFraming framing = BscFraming::line;
  bsc::Code code = bsc::Code::ebcdic;
  bool signals = false;  ///< As for SDLC.
};

/// These throw Error if they cannot listen.
std::unique_ptr<Station> make_raw_sdlc(const Site& site, const RawSdlcSettings& settings = {});
std::unique_ptr<Station> make_raw_bsc(const Site& site, const RawBscSettings& settings = {});

}  // namespace fep::scanner
