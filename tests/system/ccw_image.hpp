// A channel program as it lies in a System/370's storage, and what its CSW says of it.
#pragma once

#include "tools/host/device.hpp"

namespace fep::test {

constexpr u32 ccw_address_bits = 0xFFFFFF;

/// The CCWs and what they write come first, then room for a report, then what they read.
class CcwImage {
 public:
  static constexpr std::size_t report_size = 16;

  CcwImage(tools::ChannelProgram program, u32 address);

  /// The CCWs and what they write.
  const Bytes& outbound() const { return outbound_; }
  std::size_t inbound_size() const { return inbound_size_; }

  /// These give the program back: after its interruption, or after condition code 3.
  tools::Completion complete(ByteView csw, ByteView inbound, bool hyperion);
  tools::Completion refuse() { return {.program = std::move(program_), .not_operational = true}; }

 private:
  bool mark_path(std::size_t index, std::size_t last, std::vector<bool>& seen);

  tools::ChannelProgram program_;
  u32 address_;
  Bytes outbound_;
  std::size_t inbound_size_ = 0;
  std::vector<std::optional<std::size_t>> inbound_at_;  ///< By CCW, for those that read.
};

}  // namespace fep::test
