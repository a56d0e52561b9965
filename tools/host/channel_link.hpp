// PIUs to and from a running NCP, in channel programs of the shapes that VTAM builds:
//
//   write:  Write Start, TIC, { Write, TIC }..., Write Break, TIC a, TIC b
//           a: No-op, the end        b: No-op, TIC to the read program
//   read:   Read Start, TIC, { Read, TIC }..., Read, No-op
//
// NCP's status modifier on the Write Break skips TIC a, so waiting input is read at once.
#pragma once

#include <deque>

#include "tools/host/device.hpp"
#include "tools/host/resource_table.hpp"

namespace fep::tools {

class ChannelLink {
 public:
  struct Events {
    std::function<void(ByteView piu)> received;
    /// The link has closed, because the NCP no longer runs or no longer follows the protocol.
    std::function<void(const std::string& why)> failed;
  };

  static constexpr std::size_t max_pius_per_write = 16;

  /// `write_size` is that of the buffers from which PIUs are written.
  ChannelLink(Device& device, const HostBuffers& buffers, std::size_t write_size, Events events);
  ~ChannelLink() { close(); }

  /// With an NCP that has just been loaded; `status` ended the load.
  void open(u8 status);
  /// With an NCP that was running before.
  void restart();
  /// Drops what has not been written.
  void close();
  bool is_open() const { return open_; }

  void send(Bytes piu);

 private:
  /// Where the parts of the running program are.
  struct Layout {
    std::vector<std::size_t> piu_ends;  ///< The last CCW of each PIU; empty if it only reads.
    std::size_t read_start = 0;
  };

  void proceed();
  void run(ChannelProgram program, void (ChannelLink::*then)(const Completion&));
  void add_writes(ChannelProgram& program);
  void add_reads(ChannelProgram& program);
  void transferred(const Completion& end);
  void account_for_writes(const Completion& end, bool accepted);
  bool expected(const Completion& end) const;
  void follow_slowdown(ByteView bytes);
  std::vector<Bytes> take_input(const Completion& end) const;
  void sensed(const Completion& end);
  void unsolicited(u8 status);
  void fail(const std::string& why);

  Device& device_;
  HostBuffers buffers_;
  std::size_t write_size_;
  Events events_;
  std::deque<Bytes> output_;
  Layout layout_;
  bool open_ = false;
  bool busy_ = false;
  bool delivering_ = false;
  bool input_waiting_ = false;
  bool sense_needed_ = false;
  bool second_write_start_ = false;
  bool second_read_start_ = false;
  int errors_ = 0;
  bool slowed_ = false;  ///< NCP is short of buffers, and has not said that this is over.
};

}  // namespace fep::tools
