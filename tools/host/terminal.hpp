// A terminal as an application of the stand-in host sees it, whatever line it is on.
#pragma once

#include <deque>
#include <functional>
#include <string>

#include "scanner/station/sna/piu.hpp"

namespace fep::tools {

class Terminal;
struct Domain;

/// Any of these may be empty, and any may call back into the terminal.
struct Application {
  std::function<void(Terminal&)> began{};
  /// A whole chain or message: a 3270 data stream from its AID on, or a line of EBCDIC text.
  std::function<void(Terminal&, ByteView record)> received{};
  std::function<void(Terminal&)> ended{};
  /// The ATTN or break key, or a return from SYSREQ with the screen lost.
  std::function<void(Terminal&)> attention{};
};

/// SNA sense data; for a BSC or start-stop terminal, NCP's two response bytes. Zero is success.
using scanner::sna::Sense;

class Terminal {
 public:
  /// What its records are: 3270 data streams, SCS (LU 1), 3270 writes that print (LU 3), or text.
  enum class Kind : u8 { display, scs_printer, printer_3270, typewriter };
  /// Who may send after a record, on an SNA session. Whoever has input may once a bracket ends.
  enum class Then : u8 { end_bracket, give_turn, keep_turn };
  using Done = std::function<void(Sense)>;

  static constexpr std::size_t max_record = 65536;
  static constexpr std::size_t max_queued_records = 256;

  virtual ~Terminal() = default;
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;

  const std::string& name() const { return name_; }
  /// The NCP, line and station that lead to it, in words.
  const std::string& path() const { return path_; }
  Kind kind() const { return kind_; }
  virtual bool active() const = 0;
  bool in_session() const { return in_session_; }

  /// Begins a session from the host's side, as VARY LOGON does. `done` comes after `began`.
  virtual void log_on(Kind kind = Kind::display, Done done = {}) = 0;
  /// Ends the session once the queued records have gone.
  void log_off();
  /// As TSO does after a logon: UNBIND, saying that a BIND follows, and that BIND.
  virtual void pass() {}

  /// Queues a record, which goes as one chain that asks for a definite response. `done` has that
  /// response, or a failure if the session ends first or a limit above is passed.
  void send(Bytes record, Done done = {}, Then then = Then::end_bracket);
  /// Those not yet answered.
  std::size_t queued() const { return output_.size(); }

 protected:
  struct Output {
    Bytes record;
    Done done;
    Then then = Then::end_bracket;
  };

  Terminal(Domain& domain, std::string name, Kind kind);

  /// Sends the first queued record or, with none, acts on `leaving_`, if it can now.
  virtual void proceed() = 0;
  /// Writes a message of the SSCP's.
  virtual void tell_user(std::string_view text) = 0;
  /// Ends the session at once.
  virtual void terminate() = 0;

  /// Tells the user of a display or typewriter its state, and how to log on.
  void greet(std::string_view state);
  void take_command(ByteView record);
  void begin_session();
  void end_session();
  /// The first queued record has been answered.
  void sent(Sense sense);
  /// Gathers the pieces of a record, and hands it to the application or, with no session, the SSCP.
  void gather(ByteView piece, bool first, bool last);
  void attention();

  Domain& domain_;
  std::string name_;
  std::string path_;
  Kind kind_;
  std::deque<Output> output_;
  bool leaving_ = false;

 private:
  bool in_session_ = false;
  Bytes input_;
  bool input_too_long_ = false;
};

}  // namespace fep::tools
