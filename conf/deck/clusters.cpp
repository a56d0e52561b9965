#include "conf/deck/clusters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "emu/base/text.hpp"
#include "scanner/station/cluster/cluster.hpp"

namespace fep::conf {
namespace {

using scanner::ClusterSettings;

constexpr u32 usual_first_address = ClusterSettings::first_3274_address;
/// On a switched line, IBM's NCP drops the input of an LU whose address lacks this bit (CXDCBID).
constexpr u32 first_switched_address = 8;

constexpr std::size_t most_stations = 254;

// In a 3271's address characters.
constexpr u32 device_bits = 0x1F;
constexpr int select_bit = 0x20;  ///< What a selection adds to the address for a poll.

struct Clusters {
  Words stations;
  std::vector<std::map<u32, std::string>> terminals;  ///< Their labels, by position from 0.

  std::map<u32, std::string>& add(int station) {
    stations.push_back(fmt::format("{:02X}", station));
    return terminals.emplace_back();
  }
};

void write_clusters(const Clusters& clusters, Draft& draft) {
  if (clusters.stations.size() > most_stations) {
    draft.refuse(fmt::format("a line may have up to {} stations", most_stations));
  }
  u32 count = 0;
  for (const auto& terminals : clusters.terminals) {
    if (!terminals.empty()) count = std::max(count, terminals.rbegin()->first + 1);
  }
  Words names;
  for (auto terminals : clusters.terminals) {
    for (u32 i = 0; i < count; ++i) names.push_back(terminals[i]);
  }
  while (!names.empty() && names.back().empty()) names.pop_back();
  if (!clusters.stations.empty()) draft.put("stations", list(clusters.stations));
  if (count > 0) draft.put("terminals", std::to_string(count));
  if (!names.empty()) draft.put("names", list(names));
}

u32 first_local_address(const Deck& deck, const DeckLine& line) {
  std::set<u32> addresses;
  for (const Drop& pu : line.drops) {
    for (const Statement& lu : pu.members) addresses.insert(deck.number(lu, "LOCADDR", 0xFF));
  }
  if (!addresses.empty()) return *addresses.begin();
  return line.head.operand("DIAL") == "YES" ? first_switched_address : usual_first_address;
}

}  // namespace

void write_3274(const Deck& deck, const DeckLine& line, Draft& draft) {
  const u32 first = first_local_address(deck, line);
  if (first != usual_first_address)
    draft.put("first_address", std::to_string(first), "the lowest LOCADDR");
  Clusters clusters;
  std::set<std::string> formats;
  for (const Drop& pu : line.drops) {
    auto& terminals = clusters.add(pu.head.operand("ADDR").empty() ? ClusterSettings::standard_3274
                                                                   : deck.byte(pu.head, "ADDR", 0));
    for (const Statement& lu : pu.members) {
      terminals[deck.number(lu, "LOCADDR", 0xFF) - first] = lu.label;
      formats.insert(lu.operand("SSCPFM"));
    }
    if (pu.members.empty() && !pu.head.operand("MAXLU").empty()) {
      terminals[std::clamp(deck.number(pu.head, "MAXLU", 0xFF), 1U, 0x100 - first) - 1];
    }
  }
  write_clusters(clusters, draft);
  if (formats.size() == 1 && is_one_of(*formats.begin(), {"USS3270", "USSSCS"})) {
    draft.put("uss", quote(to_lower(formats.begin()->substr(3))));
  }
}

void write_3271(const Deck& deck, const DeckLine& line, Draft& draft) {
  Clusters clusters;
  std::set<u32> printers;
  for (const Drop& cluster : line.drops) {
    const bool general = !cluster.head.operand("GPOLL").empty();
    if (!general && cluster.members.empty()) continue;
    auto& terminals =
        clusters.add(general ? deck.byte(cluster.head, "GPOLL", 0)
                             : deck.byte(cluster.members[0], "ADDR", 0) & ~select_bit);
    for (const Statement& terminal : cluster.members) {
      const u32 device = deck.byte(terminal, "ADDR", 2) & device_bits;
      terminals[device] = terminal.label;
      if (is_one_of(terminal.operand("TERM"), {"3284", "3286"})) printers.insert(device);
    }
  }
  write_clusters(clusters, draft);
  Words numbers;
  for (const u32 printer : printers) numbers.push_back(std::to_string(printer));
  if (!numbers.empty()) draft.put("printers", list(numbers, false));
}

}  // namespace fep::conf
