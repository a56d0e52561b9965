// A System/370 channel in front of one port: command and data chaining, TIC, status modifier and
// incorrect length. There is no skip flag and no program-controlled interruption.
#pragma once

#include "tools/host/device.hpp"

namespace fep::tools {

class PortDevice final : public Device, private channel::Host {
 public:
  /// Connects to the port, and disconnects when destroyed. Everything runs on the controller's
  /// thread, whose clock this is.
  PortDevice(channel::Port& port, emu::Clock& clock);
  ~PortDevice() override;

  void start(ChannelProgram program, Done done) override;
  void halt() override;
  void reset() override;
  void on_unsolicited(Unsolicited handler) override { unsolicited_ = std::move(handler); }
  emu::Clock& clock() override { return clock_; }

  bool busy() const { return static_cast<bool>(done_); }

 private:
  void ended(const channel::Ending& ending) override;
  void unsolicited(u8 status) override;
  void fetch(std::size_t index);
  void finish();
  void interrupt();

  channel::Port& port_;
  emu::Clock& clock_;
  Completion now_;
  Done done_;
  Unsolicited unsolicited_;
  u8 waiting_status_ = 0;
  bool in_data_chain_ = false;
  bool halted_ = false;
  emu::Task finisher_;
  emu::Task interrupter_;
};

}  // namespace fep::tools
