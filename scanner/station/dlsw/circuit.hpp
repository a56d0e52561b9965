// A DLSw circuit: one station's link to one host, from CANUREACH to DL_HALTED, with its pacing.
#pragma once

#include <deque>

#include "scanner/station/dlsw/partner.hpp"

namespace fep::scanner::dlsw {

class Circuit {
 public:
  /// The link at this end. It may call the circuit from any of these.
  class User {
   public:
    virtual ~User() = default;
    /// The state has changed, or congested() has.
    virtual void circuit_changed() = 0;
    virtual void xid_arrived(ByteView field) = 0;
    virtual void information_arrived(ByteView field) = 0;
    /// Information that has arrived and has not been taken by the link.
    virtual std::size_t undelivered() const = 0;
  };

  /// RFC 1795's names, in the order in which a circuit comes up.
  enum class State {
    disconnected,
    disconnect_pending,
    circuit_start,
    circuit_pending,
    circuit_established,
    connect_pending,  ///< We have sent CONTACT.
    contact_pending,  ///< The partner has.
    connected
  };

  /// How long an answer to CANUREACH, ICANREACH or HALT_DL is awaited.
  static constexpr emu::Time patience = std::chrono::seconds(5);
  /// A partner that ignores pacing this far has its circuit halted.
  static constexpr std::size_t max_undelivered = 128;

  /// The partner must outlast the circuit. `name` is for messages.
  Circuit(Partner& partner, const Party& local, const Party& remote, std::string name, User& user);
  Circuit(const Circuit&) = delete;
  Circuit& operator=(const Circuit&) = delete;

  State state() const { return state_; }
  bool established() const { return state_ >= State::circuit_established; }
  /// This end sent the CANUREACH.
  bool origin() const { return origin_; }
  /// Information waits for the partner's permission, so the link should be given no more.
  bool congested() const { return waiting_.size() >= max_waiting; }

  // Each of these does nothing in a state where it has no meaning.
  void start();
  void send_xid(ByteView field);
  /// The link is up or wants to be: sends CONTACT, or answers the partner's.
  void contact();
  void send(ByteView field);
  void halt();
  /// The link has taken information, so the partner may be able to send more.
  void delivered() { pace(); }

 private:
  friend class Partner;
  static constexpr std::size_t max_waiting = 8;

  bool reached_by(const Message& message) const;
  bool owns(const Message& message) const;
  void take(const Message& message);
  void take_flow(u8 flow);
  void take_data(const Message& message);
  void answer_reach(const Message& message);
  void begin(bool origin);
  void end();
  void partner_ready() { user_.circuit_changed(); }
  void enter(State state);
  void send_paced(Type type, ByteView field);
  void transmit(Type type, Bytes data = {});
  bool grant_due() const;
  void pace();
  std::string describe() const;

  Partner& partner_;
  Party local_;
  Party remote_;
  std::string name_;
  User& user_;
  State state_ = State::disconnected;
  bool origin_ = false;
  u8 largest_frame_ = 0;  ///< What the origin asked for, which is always agreed to.

  std::deque<std::pair<Type, Bytes>> waiting_;
  u64 send_window_ = 0;
  u64 may_send_ = 0;
  u64 may_receive_ = 0;
  bool acknowledgement_owed_ = false;
  bool grant_unacknowledged_ = false;
  emu::Timer timer_;
};

}  // namespace fep::scanner::dlsw
