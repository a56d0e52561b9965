// Drives one unit a channel program at a time, on the simulated clock or through Hercules.
#pragma once

#include <string>

#include "tools/host/loader.hpp"

namespace fep::test {

class UnitDriver {
 public:
  /// Runs the world until the condition holds; false if it gives up.
  using RunUntil = std::function<bool(const std::function<bool()>&)>;

  UnitDriver(tools::Device& device, int adapter_type, RunUntil run_until);
  ~UnitDriver();
  UnitDriver(const UnitDriver&) = delete;
  UnitDriver& operator=(const UnitDriver&) = delete;

  tools::Device& device() { return device_; }

  void start(tools::ChannelProgram program);
  bool ended() const { return completion_.has_value(); }
  /// These throw if the program does not end.
  tools::Completion wait();
  tools::Completion run(tools::ChannelProgram program);
  /// One command that moves no data; returns its status.
  u8 control(u8 code);
  u8 sense();

  /// Waits for one of these bits in unsolicited status, or for attention in any, and takes it.
  bool await_status(u8 bits);

  /// Returns the loader's error: empty after a success. SYS1.SSPLIB is the test data's.
  std::string try_load(const emu::Program& program, tools::Diag diag = tools::Diag::no);
  /// These throw that error.
  void load(const std::string& module, tools::Diag diag = tools::Diag::no);
  tools::Dump dump();

  // NCP's protocol, for the decks of the test data.
  u8 next_write_start();
  tools::Completion write_pius(const std::vector<Bytes>& pius);
  /// Reads, waiting for attention as needed, until there are so many. They are in hexadecimal.
  std::vector<std::string> read_pius(std::size_t count);
  /// Reads a newly loaded NCP's first PIU, activates its PU, and returns the name it answers with.
  std::string activate_ncp();
  /// Sets the NCP's date, which it answers with date_response().
  Bytes date_request();
  static std::string date_response(u16 sequence);
  /// Carries on the conversation that another unit has had with the same NCP.
  void take_over_from(const UnitDriver& other) { ncp_ = other.ncp_; }

 private:
  struct NcpState {
    bool second_write_start = false;
    bool second_read_start = false;
    u16 sequence = 0;
  };

  void await(const std::function<bool()>& done, const char* what);

  tools::Device& device_;
  RunUntil run_until_;
  tools::Loader loader_;
  std::optional<tools::Completion> completion_;
  u8 pending_ = 0;
  NcpState ncp_;
};

}  // namespace fep::test
