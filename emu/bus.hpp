// The adapter bus: external registers X'40' to X'6F', and the adapters' interrupt requests.
#pragma once

#include <array>
#include <optional>

#include "emu/base/types.hpp"

namespace fep::emu {

/// Input X'76': the adapters' level 1 requests.
namespace in76 {
constexpr u16 any_type4_adapter = bit(0, 0);
constexpr u16 scanner(int index) { return bit(0, 1 + index); }  ///< index 0 to 3
constexpr u16 adapter1 = bit(0, 5);
constexpr u16 adapter2 = bit(0, 6);
constexpr u16 remote_loader = bit(0, 7);
}  // namespace in76

/// Input X'77': the adapters' level 2 request in byte 0, and level 3 requests in byte 1.
namespace in77 {
constexpr u16 scanner = bit(0, 1);
constexpr u16 any_type4_adapter = bit(1, 0);
constexpr u16 remote_loader = bit(1, 1);
constexpr u16 adapter2 = bit(1, 2);
constexpr u16 data_status = bit(1, 3);
constexpr u16 adapter1 = bit(1, 4);  ///< On Types 1 and 4, initial selection.
}  // namespace in77

/// The value of an external register, or std::nullopt. GCC passes a std::optional through memory,
/// and that stall would be a fifth of the time that NCP takes to send a character.
class Answer {
 public:
  Answer(u32 value) : value_(value) {}
  Answer(std::nullopt_t /*none*/) {}

  explicit operator bool() const { return value_ != none; }
  u32 operator*() const { return value_; }

 private:
  static constexpr u32 none = ~u32{0};  ///< No register is so wide.
  u32 value_ = none;
};

/// What answers a range of registers: all the scanners, say, or all the Type 2 and 3 adapters.
class Unit {
 public:
  virtual ~Unit() = default;

  /// Nothing, or false, if no installed hardware answers: that is an in/out check.
  /// Values include byte X.
  virtual Answer input(u8 address) = 0;
  virtual bool output(u8 address, u32 value) = 0;

  /// The first phase of an IPL, or the Reset key.
  virtual void reset() = 0;
  /// The program has reset the IPL request (Output X'77' 0.0).
  virtual void ipl_acknowledged() {}
  /// Called as Input X'77' begins, so it may still change its requests. Returns the bits of that
  /// register that are not requests.
  virtual u16 sense_selection() { return 0; }

 private:
  friend class Bus;
  u32 requests_ = 0;
};

class Bus {
 public:
  /// The unit must last as long as the machine is run.
  void attach(Unit& unit, u8 first_register, u8 last_register);

  /// Requests are levels: these replace all that the unit had up, as in76 and in77 bits.
  void request(Unit& unit, u16 level1, u16 service) {
    const u32 requests = u32{level1} << 16 | service;
    if (unit.requests_ == requests) return;
    ++changes_;
    unit.requests_ = requests;
    requests_ = 0;
    for (const Unit* each : units_) requests_ |= each->requests_;
  }

  /// Shown in Input X'79' 1.6: the first adapter position holds a Type 1 or 4.
  bool type1_adapter_fitted = false;

  // The CCU's side.
  u16 level1_requests() const { return static_cast<u16>(requests_ >> 16); }
  u16 service_requests() const { return static_cast<u16>(requests_); }
  u16 read_service_requests();
  /// Counts changes of request, which show that a polling loop is getting somewhere.
  u64 changes() const { return changes_; }
  Answer input(u8 address) { return at_[address] ? at_[address]->input(address) : std::nullopt; }
  bool output(u8 address, u32 value) {
    return at_[address] && at_[address]->output(address, value);
  }
  void reset();
  void ipl_acknowledged();

 private:
  std::array<Unit*, 128> at_{};
  std::vector<Unit*> units_;
  u64 changes_ = 0;
  u32 requests_ = 0;  ///< Input X'76', then X'77'.
};

}  // namespace fep::emu
