// The resource resolution table that a generation links beside an NCP for the host to read: the
// host's buffers, and the name, address and type of each resource in the order of the deck.
#pragma once

#include <string>

#include "scanner/station/sna/piu.hpp"

namespace fep::tools {

/// A subarea and an element in it.
using Address = u16;
constexpr std::size_t th_size = scanner::sna::header_size(scanner::sna::Format::fid1);

struct Resource {
  enum class Type : u8 {
    line,
    cluster,     ///< SDLC, PU type 1 or 2
    remote_ncp,  ///< PU type 4
    lu,
    bsc_cluster,  ///< A 3271, which has a general poll
    bsc_terminal,
    terminal,  ///< Any other on a BSC or start-stop line
  };

  std::string name;
  Address address = 0;
  Type type = Type::line;
  bool switched = false;
};

/// What the deck's HOST macro promises of the host's channel programs.
struct HostBuffers {
  std::size_t size = 0;        ///< UNITSZ
  std::size_t count = 0;       ///< MAXBFRU
  std::size_t header_pad = 0;  ///< BFRPAD, before a PIU
  std::size_t text_pad = 0;    ///< In each further buffer of a PIU
};

struct ResourceTable {
  HostBuffers buffers;
  Address sscp = 0;  ///< Subarea 1, element 0.
  Address ncp = 0;
  /// Without the unnamed LUs that fill gaps among a cluster's local addresses.
  std::vector<Resource> resources;

  /// Throws Error, using `name`, if it is not such a table.
  static ResourceTable parse(ByteView image, const std::string& name);
};

}  // namespace fep::tools
