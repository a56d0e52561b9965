// Channel adapters of Types 2 and 3: one address, and data moved by cycle steal under control words
// in storage. A Type 3 has that address on two interfaces at once, and the program sees one
// adapter.
//
// Departures from the hardware: a transfer takes no time; there is no parity and no diagnostic wrap
// mode; and each interface of a Type 3 keeps its own sense byte, so that a unit check on one does
// not lock out the other.
#pragma once

#include "channel/adapter.hpp"
#include "channel/bank.hpp"
#include "channel/type2/bits.hpp"

namespace fep::channel::type2 {

class Bank;

class Adapter final : public channel::Adapter {
 public:
  Adapter(const Slot& slot, Bank& bank);

  u16 input(Register address) const;
  void output(Register address, u16 value);
  bool level1_request() const { return checks_.value() != 0; }
  bool level3_request() const { return level3_ || latches_.has(x55::reset); }

 private:
  enum class Phase : u8 {
    idle,
    moving,     ///< Between instructions, only while a data chain awaits its next CCW.
    suspended,  ///< The channel waits for the level 3 request to be reset.
    ending      ///< Channel end has been given, and the program owes the rest.
  };

  // adapter.cpp
  void attend(Subchannel& subchannel) override;
  void proceed() override;
  void reset_latches(bool loading) override;
  std::string describe_state() const override { return {}; }
  bool held_by_other(const Subchannel& subchannel) const;
  void system_reset(Subchannel& subchannel);
  void drop_command();
  void give_sense(Subchannel& subchannel);
  void select(Subchannel& subchannel);
  void begin(Subchannel& subchannel, u16 decoded, Phase phase);
  void release(u8 ipl_status);
  void end_command(u8 status);
  void present_unsolicited(u8 status);
  void interrupt(Phase phase);

  void start_transfer();
  void transfer();
  void fetch_word();
  bool move_data();
  void finish_word();
  void stop_transfer();
  void check(u16 cause, std::string_view text, u32 address);
  bool reading() const { return command_.has(in5C::read); }
  u16 valid_latch() const { return reading() ? x55::outcwar_valid : x55::incwar_valid; }
  u8& sense() { return senses_[static_cast<std::size_t>(user_->address().side)]; }
  u8 sense_of(const Subchannel& subchannel) const;

  // io.cpp
  u16 control_latches() const;
  void set_mode(Latches bits);

  Bank& bank_;
  Subchannel* user_;  ///< The side that has the adapter, or had it last.
  Phase phase_ = Phase::idle;
  Latches latches_;  ///< X'55'
  Latches checks_;   ///< X'56'
  Latches command_;  ///< X'5C'
  u8 code_ = 0;
  u8 status_ = 0;
  std::array<u8, 2> senses_{};
  u16 incwar_ = 0;
  u16 outcwar_ = 0;
  ControlWord word_;  ///< Its count and address advance with the data.
  bool level3_ = false;
  bool interrupt_wanted_ = false;
};

/// Registers X'50' to X'5F', which reach the adapter that Output X'57' last named.
class Bank final : public channel::Bank<Adapter, Register> {
 public:
  using Base = channel::Bank<Adapter, Register>;
  using Base::Base;

  /// In position 0 or 1.
  Adapter& add(const Adapter::Slot& slot);
  void update_requests();

  bool output(u8 address, u32 value) override;
};

}  // namespace fep::channel::type2
