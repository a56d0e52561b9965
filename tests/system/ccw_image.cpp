#include "tests/system/ccw_image.hpp"

#include <algorithm>

namespace fep::test {
namespace status = channel::status;

namespace {

constexpr std::size_t ccw_size = 8;
constexpr u8 incorrect_length = 0x40;
constexpr u8 program_check = 0x20;

bool is_tic(const tools::Ccw& ccw) { return ccw.code == tools::command::tic; }

}  // namespace

// Invalid CCWs follow the last, so that a chain which runs off the end is a program check.
CcwImage::CcwImage(tools::ChannelProgram program, u32 address)
    : program_(std::move(program)), address_(address), outbound_((program_.size() + 2) * ccw_size) {
  std::vector<std::size_t> offsets;
  bool reading = false;
  bool continuing = false;
  for (const tools::Ccw& ccw : program_) {
    inbound_at_.emplace_back();
    offsets.push_back(is_tic(ccw) ? ccw.target * ccw_size : outbound_.size());
    if (is_tic(ccw)) continue;
    if (!continuing) reading = channel::is_input(ccw.code);
    continuing = (ccw.flags & tools::flag::chain_data) != 0;
    if (reading) {
      inbound_at_.back() = inbound_size_;
      inbound_size_ += ccw.data.size();
    } else {
      append(outbound_, ccw.data);
    }
  }
  for (std::size_t index = 0; index < program_.size(); ++index) {
    const tools::Ccw& ccw = program_[index];
    const std::size_t offset =
        inbound_at_[index] ? outbound_.size() + report_size + *inbound_at_[index] : offsets[index];
    write32(outbound_, index * ccw_size, u32{ccw.code} << 24 | static_cast<u32>(address + offset));
    write32(outbound_, index * ccw_size + 4,
            u32{ccw.flags} << 24 | static_cast<u32>(ccw.data.size()));
  }
}

// A CSW does not say where status modifier made the channel skip; take the latest place that fits.
bool CcwImage::mark_path(std::size_t index, std::size_t last, std::vector<bool>& seen) {
  if (index >= program_.size() || seen[index]) return false;
  seen[index] = true;
  tools::Ccw& ccw = program_[index];
  if (is_tic(ccw)) return mark_path(ccw.target, last, seen);
  const bool chains = (ccw.flags & (tools::flag::chain_data | tools::flag::chain_command)) != 0;
  const bool reached =
      index == last ||
      (chains && (mark_path(index + 1, last, seen) || mark_path(index + 2, last, seen)));
  if (reached) ccw.moved = ccw.data.size();
  return reached;
}

tools::Completion CcwImage::complete(ByteView csw, ByteView inbound, bool hyperion) {
  tools::Completion result;
  result.status = csw[4];
  result.incorrect_length = (csw[5] & incorrect_length) != 0;
  result.program_check = (csw[5] & program_check) != 0;

  // Status modifier moves the address on, but in SDL only with nothing unusual beside it.
  const u8 skip = status::modifier | status::device_end;
  const bool skipped = hyperion ? result.status == (status::done | status::modifier)
                                : (result.status & skip) == skip;
  const std::size_t next = ((read32(csw, 0) & ccw_address_bits) - address_) / ccw_size;
  result.last = std::min(next - (skipped ? 2 : 1), program_.size() - 1);

  std::vector<bool> seen(program_.size());
  for (tools::Ccw& ccw : program_) ccw.moved.reset();
  mark_path(0, result.last, seen);
  tools::Ccw& last = program_[result.last];
  last.moved = last.data.size() - std::min<std::size_t>(last.data.size(), read16(csw, 6));
  for (std::size_t index = 0; index < program_.size(); ++index) {
    tools::Ccw& ccw = program_[index];
    if (!ccw.moved || !inbound_at_[index]) continue;
    std::ranges::copy(inbound.subspan(*inbound_at_[index], *ccw.moved), ccw.data.begin());
  }
  result.program = std::move(program_);
  return result;
}

}  // namespace fep::test
