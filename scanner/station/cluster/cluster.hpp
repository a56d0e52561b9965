// The built-in cluster controllers, whose terminals are TN3270 and TN3270E clients: the 3274 on
// SDLC and the 3271 on BSC. One line has one listening port, however many clusters are on it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "scanner/line/station.hpp"
#include "scanner/station/poll_hold.hpp"
#include "scanner/station/site.hpp"

namespace fep::scanner {

struct ClusterSettings {
  /// What a 3274 sends to the SSCP: the LU's SSCPFM in the deck, or whichever the SSCP accepts.
  enum class Uss { automatic, uss3270, ussscs };

  static constexpr int max_3274_terminals = 254;
  static constexpr int max_3271_terminals = 32;
  static constexpr int first_3274_address = 2;
  static constexpr u8 standard_3274 = 0xC1;
  static constexpr u8 standard_3271 = 0x40;

  /// SDLC addresses, or BSC polling addresses. With none: C1 on a 3274, 40 on a 3271.
  std::vector<u8> stations{};
  /// Of each cluster. A 3274's have local addresses from first_address, a 3271's numbers from 0.
  int terminals = 4;
  /// The addresses or numbers, among those, that are printers on each cluster.
  std::vector<int> printers{};
  /// What clients call the terminals, cluster by cluster. One that has no name here is called by
  /// its station and its address in hexadecimal, as in "C102".
  std::vector<std::string> names{};
  emu::Time poll_hold = PollHold::standard;

  // The 3274 only.
  int first_address = first_3274_address;  ///< The LOCADDR of the first terminal.
  Uss uss = Uss::automatic;
  u16 idblk = 0x017;
  u32 idnum = 0x00017;  ///< Of the first cluster; the others count on from it.

  /// These settings, with that one station if they have none.
  ClusterSettings or_station(u8 standard) const;
};

/// Throw Error, naming the setting, the cause and the allowed values.
void check_3274(const ClusterSettings& settings);
void check_3271(const ClusterSettings& settings);

/// The site must have `listen` and no `connect`. On a switched line, which only a 3274 can have,
/// the first client rings. These check the settings, and throw Error also if they cannot listen.
std::unique_ptr<Station> make_3274(const ClusterSettings& settings, const Site& site);
std::unique_ptr<Station> make_3271(const ClusterSettings& settings, const Site& site);

}  // namespace fep::scanner
