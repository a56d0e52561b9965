#include "conf/emulation.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "conf/devices.hpp"

namespace fep::conf {
namespace {

using Kind = emu::EmulatedLine::Kind;

void check_machine(const Config& config) {
  if (config.adapters.size() != 1 || !config.adapters[0].is_type1_or_4() ||
      !config.adapters[0].emulation) {
    throw Error(
        "builtin-ep needs one [[adapter]], of type 1 or 4, with a range such as "
        "emulation = \"20-2F\"");
  }
  if (!std::ranges::all_of(config.scanners,
                           [](auto type) { return type == scanner::Type::type2; })) {
    throw Error("builtin-ep needs scanners of type 2");
  }
}

Kind kind_of(const Line& line) {
  const auto refuse = [&](std::string_view what) {
    return Error(
        fmt::format("builtin-ep cannot run line {:03X}: it has no {}", line.address, what));
  };
  const auto* raw = std::get_if<scanner::RawBscSettings>(&line.settings);
  if (protocol_of(line.device) == scanner::Protocol::sdlc) {
    throw refuse("SDLC; its devices are tty, 2741, bsc and 3271");
  }
  if (raw != nullptr && raw->code != scanner::bsc::Code::ebcdic) throw refuse("BSC in ASCII");
  if (line.receive_address) throw refuse("duplex pairs");
  if (line.device == Device::tty) return Kind::tty;
  return line.device == Device::ibm2741 ? Kind::ibm2741 : Kind::bsc;
}

}  // namespace

std::vector<emu::EmulatedLine> emulated_lines(const Config& config) {
  check_machine(config);
  const channel::AdapterSpec& adapter = config.adapters[0];
  const std::string range =
      fmt::format("{:02X}-{:02X}", adapter.emulation->first, adapter.emulation->last);
  const auto is_free = [&](u8 subchannel) {
    return adapter.emulates(subchannel) &&
           std::ranges::find(config.lines, std::optional(subchannel), &Line::subchannel) ==
               config.lines.end();
  };
  std::vector<emu::EmulatedLine> lines;
  u32 next = adapter.emulation->first;
  for (const Line& line : config.lines) {
    const Kind kind = kind_of(line);
    if (line.subchannel && !adapter.emulates(*line.subchannel)) {
      throw Error(
          fmt::format("subchannel {:02X} of line {:03X} is not an emulation subchannel ({})",
                      *line.subchannel, line.address, range));
    }
    while (!line.subchannel && !is_free(byte1(next))) {
      if (++next > adapter.emulation->last) break;
    }
    if (!line.subchannel && next > adapter.emulation->last) {
      throw Error(fmt::format("the emulation range {} has no subchannel left for line {:03X}",
                              range, line.address));
    }
    lines.push_back({line.address, line.subchannel ? *line.subchannel : byte1(next++), kind});
  }
  return lines;
}

}  // namespace fep::conf
