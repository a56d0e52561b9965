#include "conf/rules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "conf/devices.hpp"
#include "conf/names.hpp"

namespace fep::conf {
namespace {

using emu::Family;
using scanner::Type;

// A 3704 has room for two line interface bases, and its Type 2 scanner cannot fill them.
constexpr std::size_t addresses_of_3704 = 32;
constexpr std::size_t lines_of_3704_type2 = 26;

// Chapter 1 of IBM's Principles of Operation, and of Amdahl's.
std::string scanner_fault(const Config& config, std::size_t frame) {
  const Family family = config.model.family;
  const Type type = config.scanners[frame];
  const bool early = family == Family::ibm3704 || family == Family::ibm3705_1;
  if (family == Family::ibm3704 && frame > 0) return "a 3704 takes one scanner";
  if (family == Family::ibm3704 && !has_start_stop(type)) {
    return "a 3704 takes a scanner of Type 1 or 2";
  }
  if (frame >= scanner::max_scanners) {
    return fmt::format("a {} takes at most 4 scanners, one in each frame", name(family));
  }
  if (type == Type::type1 && !early) {
    return fmt::format("a {} takes scanners of Types 2, 3 and 3HS; Type 1 needs a 3704 or a 3705-I",
                       name(family));
  }
  if (frame > 0 && (type == Type::type1 || config.scanners[0] == Type::type1)) {
    return "a Type 1 scanner must be the only scanner";
  }
  if (family != Family::ibm3705_1) return {};
  if (type == Type::type3hs) return "a 3705-I takes no Type 3HS scanner: that needs a 3705-II";
  if (type == Type::type3 && frame == 0) {
    return "a 3705-I takes a Type 3 scanner only after a Type 2 in the first frame";
  }
  if (type == Type::type3 && config.remote) {
    return "a 3705-I with a remote program loader takes no Type 3 scanner";
  }
  return {};
}

std::vector<u16> installed_addresses(const Config& config, std::size_t frame) {
  std::vector<u16> all = addresses(config.scanners[frame], static_cast<int>(frame));
  if (config.model.family == Family::ibm3704) all.resize(addresses_of_3704);
  return all;
}

class LineChecker {
 public:
  explicit LineChecker(const Config& config) : config_(config) {
    for (std::size_t frame = 0; frame < config.scanners.size(); ++frame) {
      for (const u16 address : installed_addresses(config, frame)) frames_[address] = frame;
    }
  }

  std::string fault(const Line& line) {
    for (const u16 address : interfaces(line)) {
      if (!frames_.contains(address)) return absent(address);
      const auto [owner, is_new] = owners_.emplace(address, &line);
      if (!is_new) {
        return fmt::format("address {:03X} is taken already, on line {} of this file", address,
                           owner->second->defined_at);
      }
    }
    if (std::string rule = hardware_fault(line); !rule.empty()) return rule;
    return port_fault(line);
  }

 private:
  static std::vector<u16> interfaces(const Line& line) {
    std::vector<u16> all{line.address};
    if (line.receive_address) all.push_back(*line.receive_address);
    if (line.autocall) all.push_back(line.autocall->address);
    return all;
  }

  std::string absent(u16 address) const {
    std::vector<std::string> ranges;
    for (std::size_t frame = 0; frame < config_.scanners.size(); ++frame) {
      ranges.push_back(address_range(config_, frame));
    }
    return fmt::format("no scanner has address {:03X}: the scanners of this {} have {}", address,
                       name(config_.model.family), one_of(ranges, "and"));
  }

  std::string hardware_fault(const Line& line) const {
    const Type type = config_.scanners[frames_.at(line.address)];
    const scanner::Protocol protocol = protocol_of(line.device);
    if (protocol == scanner::Protocol::start_stop && !has_start_stop(type)) {
      return fmt::format("a Type {} scanner runs only SDLC and BSC; a {} needs Type 1 or 2",
                         name(type), name(line.device));
    }
    if (line.receive_address && protocol != scanner::Protocol::sdlc) {
      return fmt::format("only an SDLC line can be a duplex pair; give a {} one address",
                         name(line.device));
    }
    if (config_.remote && config_.remote->line == line.address && type != Type::type2) {
      return "the remote program loader's line must be on a Type 2 scanner";
    }
    if (config_.model.family == Family::ibm3704 && type == Type::type2 &&
        owners_.size() > lines_of_3704_type2) {
      return fmt::format("a 3704 with a Type 2 scanner takes at most {} lines",
                         lines_of_3704_type2);
    }
    return {};
  }

  std::string port_fault(const Line& line) {
    if (!line.listen || line.listen->port == 0) return {};
    const std::string where = line.listen->text();
    if (line.listen == config_.panel) return fmt::format("the panel listens on {} already", where);
    const auto [owner, is_new] = listeners_.emplace(where, line.address);
    if (is_new) return {};
    return fmt::format("line {:03X} listens on {} already: each line needs a port of its own",
                       owner->second, where);
  }

  const Config& config_;
  std::map<u16, std::size_t> frames_;
  std::map<u16, const Line*> owners_;
  std::map<std::string, u16> listeners_;
};

}  // namespace

std::optional<Objection> check_scanners(const Config& config) {
  for (std::size_t frame = 0; frame < config.scanners.size(); ++frame) {
    const std::string rule = scanner_fault(config, frame);
    if (!rule.empty()) return Objection{frame, rule};
  }
  return std::nullopt;
}

std::optional<Objection> check_lines(const Config& config) {
  LineChecker checker(config);
  for (std::size_t index = 0; index < config.lines.size(); ++index) {
    const std::string rule = checker.fault(config.lines[index]);
    if (!rule.empty()) return Objection{index, rule};
  }
  return std::nullopt;
}

std::string address_range(const Config& config, std::size_t frame) {
  const std::vector<u16> all = installed_addresses(config, frame);
  const bool adjacent = std::size_t{all.back()} - all.front() + 1 == all.size();
  return fmt::format("{:03X}{}{:03X}", all.front(), adjacent ? "-" : ", ", all.back());
}

}  // namespace fep::conf
