// An automatic calling unit with the leads of RS-366. It looks the number up in a directory and has
// the line's station call that endpoint.
#pragma once

#include <string>

#include "emu/clock.hpp"
#include "scanner/line/line.hpp"
#include "scanner/notices.hpp"

namespace fep::scanner {

class AutocallUnit {
 public:
  struct Leads {
    bool power = false;               ///< PWI
    bool call_request = false;        ///< CRQ
    bool line_occupied = false;       ///< DLO
    bool present_next_digit = false;  ///< PND
    bool digit_present = false;       ///< DPR
    bool connected = false;           ///< COS
    bool abandon = false;             ///< ACR
    bool operator==(const Leads&) const = default;
  };

  /// Further digits are ignored.
  static constexpr std::size_t max_digits = 64;

  /// `changed` is called when a lead changes by itself.
  AutocallUnit(emu::Clock& clock, Line& line, Notices& notices, emu::Callback changed);

  Leads leads() const;
  void set_call_request(bool on);
  /// The digit is taken as DPR rises.
  void set_digit_present(bool on, u8 digit);

 private:
  enum class State { idle, collecting, calling, abandoned };

  void digits_paused();
  void call();
  void line_changed();

  Line& line_;
  Notices& notices_;
  emu::Callback changed_;
  emu::Timer pause_;
  State state_ = State::idle;
  bool digit_present_ = false;
  std::string digits_;
};

}  // namespace fep::scanner
