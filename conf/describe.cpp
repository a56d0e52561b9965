#include "conf/describe.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "conf/devices.hpp"
#include "conf/emulation.hpp"
#include "conf/rules.hpp"
#include "emu/base/text.hpp"

namespace fep::conf {
namespace {

std::string describe_adapter(const channel::AdapterSpec& spec) {
  std::string text = fmt::format("Type {}", spec.type);
  if (spec.emulation) {
    text += fmt::format(", emulation subchannels {:02X}-{:02X}", spec.emulation->first,
                        spec.emulation->last);
  }
  if (spec.native) text += fmt::format(", native subchannel {:02X}", *spec.native);
  if (spec.two_channel_switch) text += ", two-channel switch";
  return text;
}

std::string describe_line(const Line& line) {
  std::string text = describe_device(line);
  if (line.subchannel) text += fmt::format(", subchannel {:02X}", *line.subchannel);
  if (line.switched) text += ", switched";
  if (line.speed != 0) text += fmt::format(", {} bit/s", line.speed);
  if (line.listen) text += ", listens on " + line.listen->text();
  if (line.connect) text += ", calls " + line.connect->text();
  if (!line.autocall) return text;
  text += fmt::format(", autocall unit {:03X}", line.autocall->address);
  for (const auto& [number, endpoint] : line.autocall->directory) {
    text += fmt::format(", {} is {}", number, endpoint);
  }
  return text;
}

}  // namespace

std::string describe(const emu::Model& model) {
  return fmt::format("{} {}, {}K", model.family == emu::Family::amdahl4705 ? "Amdahl" : "IBM",
                     name(model.family), model.storage / emu::kilobytes(1));
}

std::string describe_address(const Line& line) {
  if (!line.receive_address) return fmt::format("{:03X}", line.address);
  return fmt::format("{:03X}/{:03X}", line.address, *line.receive_address);
}

std::vector<std::string> describe(const Config& config) {
  std::vector<std::string> rows;
  const auto add = [&](const std::string& part, const std::string& text) {
    rows.push_back(fmt::format("{:<13}{}", part, printable(text)));
  };
  add("model", fmt::format("{}, {}-bit registers{}", describe(config.model), config.model.width(),
                           config.paced ? ", at its real speed" : ""));
  add("program", config.program.empty() ? "loaded by the host" : config.program);
  for (std::size_t i = 0; i < config.adapters.size(); ++i) {
    add(fmt::format("adapter {}", i + 1), describe_adapter(config.adapters[i]));
  }
  if (config.remote) {
    add("remote", fmt::format("program loader on line {:03X}, station {:02X}", config.remote->line,
                              config.remote->station));
  }
  for (std::size_t i = 0; i < config.scanners.size(); ++i) {
    add(fmt::format("scanner {}", i + 1),
        fmt::format("Type {}, addresses {}", name(config.scanners[i]), address_range(config, i)));
  }
  std::vector<Line> lines = config.lines;
  if (config.program == builtin_ep) {
    for (const emu::EmulatedLine& emulated : emulated_lines(config)) {
      std::ranges::find(lines, emulated.address, &Line::address)->subchannel = emulated.subchannel;
    }
  }
  for (const Line& line : lines) add("line " + describe_address(line), describe_line(line));
  for (std::size_t i = 0; i < config.clusters.size(); ++i) {
    add(fmt::format("cluster {}", i + 1), describe_cluster(config.clusters[i]));
  }
  if (config.panel) {
    add("panel", fmt::format("http://{}/{}", config.panel->text(),
                             config.panel_token.empty() ? "" : ", with a token"));
  }
  return rows;
}

}  // namespace fep::conf
