// Data link switching (RFC 1795): SDLC ends at each switch, and only its information crosses TCP.
//
// One end hangs on a controller's line and answers for the stations there. The other stands in
// front of a built-in 3274 and polls it. Either may be a router instead.
#pragma once

#include <array>
#include <memory>

#include "scanner/line/station.hpp"
#include "scanner/station/cluster/cluster.hpp"
#include "scanner/station/site.hpp"

namespace fep::scanner {

/// In token ring bit order, as DLSw carries it.
using Mac = std::array<u8, 6>;

/// The two ends must agree on these.
struct DlswAddresses {
  Mac host_mac{0x40, 0x00, 0x37, 0x05, 0x00, 0x01};
  /// Each station's is this, with its SDLC address for the last byte.
  Mac station_mac{0x40, 0x00, 0x32, 0x74, 0x00, 0x00};
  u8 host_sap = 0x04;
  u8 station_sap = 0x04;
};

struct DlswSettings {
  std::vector<u8> stations{0xC1};
  DlswAddresses addresses{};
};

// A site with `listen` or `connect` has one connection to its partner. With both it has the two of
// RFC 1795, one made by each switch. These throw Error if they cannot listen.

/// The end that hangs on a line.
std::unique_ptr<Station> make_dlsw(const Site& site, const DlswSettings& settings = {});

/// A 3274 behind a switch. It belongs to no scanner.
class DlswCluster {
 public:
  virtual ~DlswCluster() = default;
  /// As Station's, for the partner, the circuits and the clients.
  virtual std::vector<std::string> sessions() const = 0;
};

/// `clients` is where the 3274 listens.
std::unique_ptr<DlswCluster> make_dlsw_cluster(const Site& site, const DlswAddresses& addresses,
                                               const ClusterSettings& cluster,
                                               const net::Endpoint& clients);

}  // namespace fep::scanner
