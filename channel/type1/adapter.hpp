// Channel adapters of Types 1 and 4: a native subchannel and a range of emulation subchannels, with
// the program moving every byte. One half of the adapter reports selections. The other, on its own,
// carries out one data burst or status at a time for any address. A Type 4 adds a 32-byte buffer,
// cycle steal, and the means to share the registers with three others.
//
// Departures from the hardware: a burst takes no time; there is no parity, suppress out, Test I/O
// or diagnostic mode; and since a host resets each of its units by itself, a reset of an adapter
// with emulation subchannels is a selective reset of that address.
#pragma once

#include "channel/adapter.hpp"
#include "channel/bank.hpp"
#include "channel/type1/bits.hpp"

namespace fep::channel::type1 {

class Bank;

class Adapter final : public channel::Adapter {
 public:
  /// What automatic selection goes by, most urgent last.
  enum class Urgency : u8 { none, other, inbound, selection, outbound, priority_outbound };

  Adapter(const Slot& slot, Bank& bank);

  u16 input(Register address);
  void output(Register address, u16 value);
  bool level1_request() const { return steal_check_; }
  bool selection_request() const { return selection_.value() != 0; }
  bool data_status_request() const { return data_status_ == DataStatus::interrupting; }
  Urgency urgency() const;

 private:
  enum class DataStatus : u8 {
    idle,
    transferring,  ///< Between instructions, only while a data chain awaits its next CCW.
    interrupting
  };

  // adapter.cpp
  void attend(Subchannel& subchannel) override;
  void proceed() override;
  void reset_latches(bool loading) override;
  std::string describe_state() const override;
  void answer_by_hardware(Subchannel& subchannel);
  void report(const Subchannel& subchannel, u16 cause, u8 code);
  void end_selection();
  bool resets_whole(const Subchannel& subchannel) const;
  Subchannel& native() { return subchannel(enabled(Side::b) ? Side::b : Side::a); }
  Subchannel* addressed();

  void transfer();
  bool move_burst(Subchannel* subchannel);
  bool move_byte(u8& host_byte);
  bool ends_burst(u8 byte);
  bool ends_bsc_burst(u8 byte);
  std::size_t burst_size() const;

  // io.cpp
  void set_data_status(Latches bits);
  void set_control(Latches bits);
  std::size_t next_halfword();

  Bank& bank_;
  bool emulation_operational_ = false;

  Latches selection_;  ///< Input X'60'
  u16 address_and_command_ = 0;

  DataStatus data_status_ = DataStatus::idle;
  Latches order_;   ///< Output X'62'
  Latches result_;  ///< What Input X'62' adds to the sequence.
  Latches wanted_;  ///< The causes of a data/status interrupt that wait for the adapter to be free.
  u8 moved_ = 0;
  u16 address_and_status_ = 0;
  u8 native_status_ = 0;
  std::array<u8, 4> data_{};

  Latches buffer_control_;  ///< Output X'6C'
  std::array<u8, 32> buffer_{};
  std::size_t buffer_pointer_ = 0;
  u32 steal_address_ = 0;
  bool steal_check_ = false;
};

/// Registers X'60' to X'67', and X'6C' to X'6F' of a Type 4. They reach the selected adapter.
class Bank final : public channel::Bank<Adapter, Register> {
 public:
  using Base = channel::Bank<Adapter, Register>;
  using Base::Base;

  /// In the next position.
  Adapter& add(const Adapter::Slot& slot);
  void update_requests();

  bool output(u8 address, u32 value) override;
  void reset() override;
  u16 sense_selection() override;

 private:
  bool are_type4() const { return adapters_.front()->spec().type == 4; }
  void control_type4(u16 value);

  bool automatic_ = false;  ///< The next Input X'77' selects.
};

}  // namespace fep::channel::type1
