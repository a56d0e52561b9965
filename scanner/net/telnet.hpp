// Telnet (RFC 854 and 855) over a connection: commands, doubled IACs and option negotiation.
//
// Options follow RFC 1143, so a negotiation cannot loop. Line ends are left to the user of this
// class. A Synch discards nothing: its Data Mark arrives as a command like any other.
#pragma once

#include <map>
#include <optional>

#include "scanner/net/network.hpp"

namespace fep::scanner::net {

class Telnet {
 public:
  enum class Command : u8 {
    end_of_record = 239,
    subnegotiation_end,
    no_operation,
    data_mark,
    break_key,
    interrupt_process,
    abort_output,
    are_you_there,
    erase_character,
    erase_line,
    go_ahead,
    subnegotiation,
    will,
    wont,
    do_it,
    dont,
    iac
  };
  enum class Option : u8 {
    binary = 0,
    echo = 1,
    suppress_go_ahead = 3,
    timing_mark = 6,  ///< Needs no allow(): each DO gets a WILL, and it never stays on.
    terminal_type = 24,
    end_of_record = 25,
    tn3270e = 40
  };
  /// Who performs an option: we say WILL for ours and DO for theirs.
  enum class Side { ours, theirs };

  struct Event {
    enum class Kind {
      data,            ///< `bytes`, with no IAC doubled.
      command,         ///< `command`: end of record, or no operation to go ahead.
      enabled,         ///< `side` and `option` have come on.
      disabled,        ///< They have gone off, or our request was refused.
      subnegotiation,  ///< `option` and `bytes`; only for an option that is on.
      overflow         ///< A subnegotiation passed max_subnegotiation, and is being skipped.
    };
    Kind kind = Kind::data;
    ByteView bytes{};  ///< Valid until the next call of next(), and while its input is.
    Command command{};
    Side side{};
    Option option{};
  };

  static constexpr std::size_t max_subnegotiation = 512;

  explicit Telnet(Connection& connection) : connection_(connection) {}

  /// Takes bytes off the front of `input` up to the next event, and answers negotiation on the way.
  /// Nothing once the input is used up. The input may come in any pieces.
  std::optional<Event> next(ByteView& input);

  /// Agrees to the option if the other end proposes it. All others are refused.
  void allow(Side side, Option option);
  /// Proposes that the option go on or off, and allows or forbids it accordingly.
  void request(Side side, Option option, bool on = true);
  bool enabled(Side side, Option option) const;

  void send(ByteView data);
  /// The data and IAC EOR, in one write.
  void send_record(ByteView data);
  void send_subnegotiation(Option option, ByteView parameters);

 private:
  enum class State { data, command, option, parameters, parameters_command };
  struct Agreement {
    enum class State { no, yes, want_no, want_yes };
    State state = State::no;
    bool wanted = false;  ///< What we asked for last, which may differ from what is under way.
    bool allowed = false;
  };

  std::optional<Event> after_iac(const u8& byte);
  std::optional<Event> negotiate(Option option);
  std::optional<Event> keep_parameter(u8 byte);
  std::optional<Event> end_parameters();
  void say(Side side, Option option, bool on);

  Connection& connection_;
  State state_ = State::data;
  Command verb_{};
  Bytes parameters_;  ///< The option comes first.
  bool overflowed_ = false;
  std::map<std::pair<Side, Option>, Agreement> options_;
};

}  // namespace fep::scanner::net
