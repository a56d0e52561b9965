// The 3274's half of a session between an application and one of its LUs (types 1, 2 and 3):
// chains, brackets, direction, pacing and responses.
//
// It keeps to the protocols in what it sends. It is more lenient than a real 3274 in what it takes:
// output that is out of turn, out of sequence or outside a bracket is shown, not refused.
#pragma once

#include <deque>

#include "scanner/net/tn3270.hpp"
#include "scanner/station/sna/bind.hpp"
#include "scanner/station/sna/piu.hpp"

namespace fep::scanner {

class Session {
 public:
  using Send = std::function<void(const sna::Piu&)>;

  /// The longest chain that a display or an LU 3 printer takes.
  static constexpr std::size_t max_chain = 65536;
  /// Responses that may be waiting for the client before it counts as busy.
  static constexpr std::size_t max_owed = 256;

  /// Why the client cannot have such a session; empty if it can.
  static std::string misfit(const sna::Bind& bind, const net::Tn3270& client);

  /// `request` is the BIND, which the caller answers.
  Session(const sna::Piu& request, sna::Bind bind, net::Tn3270& client, Send send);

  u16 partner() const { return partner_; }
  const std::string& application() const { return bind_.application; }
  /// The client has gone. The session refuses data until the host ends it.
  bool abandoned() const { return client_ == nullptr; }
  /// SYSREQ has given the screen to the SSCP.
  bool suspended() const { return suspended_; }
  std::size_t waiting_input() const { return waiting_bytes_; }

  /// Anything from the partner but BIND and UNBIND.
  void receive(const sna::Piu& piu);

  void input(ByteView record);
  void attention();
  void set_suspended(bool suspended);
  void response(u16 number, std::optional<net::Tn3270::Fault> fault);
  /// The client has taken its output, or is in order again.
  void client_ready(bool fault_cleared);
  void abandon();

 private:
  enum class Bracket { between, ours, hosts };  ///< Who began it.
  enum class Chain { between, open, purging };
  enum class Shutdown { no, asked, complete };

  /// A response that goes out in its turn, once it waits for nothing.
  struct Owed {
    enum class Wait { nothing, client_response, client_read };
    sna::Piu request;
    Wait wait = Wait::nothing;
    u16 number = 0;  ///< Of the client's record.
    sna::Sense sense = 0;
  };

  /// What CLEAR resets.
  struct Traffic {
    bool started = false;
    Bracket bracket = Bracket::between;
    bool hosts_turn = false;
    Chain chain = Chain::between;
    u32 chain_bits = 0;  ///< The RH of the chain's first RU.
    Bytes stream{};
    Shutdown shutdown = Shutdown::no;
    u16 sequence = 0;
    bool reply_due = false;  ///< The client's next record answers a read command.
    bool signalling = false;
    sna::Sense status_owed = 0;  ///< The LUSTAT that is due once the client can take output.
    std::deque<Owed> owed{};
    std::deque<Owed> unconfirmed{};  ///< Recent chains that are answered only if they fail.
    std::optional<sna::Piu> pacing_response{};
    std::deque<Bytes> waiting{};     ///< Input that awaits our turn.
    std::deque<sna::Piu> unpaced{};  ///< Requests that await a pacing response.
    int window_left = 0;
    bool window_granted = true;
  };

  void start();
  void session_control(const sna::Piu& request);
  void flow_control(const sna::Piu& request);
  void function_data(const sna::Piu& request);
  void take_response(const sna::Piu& response);
  sna::Sense begin_chain(const sna::Piu& request);
  sna::Sense check_command(const sna::Piu& last) const;
  void deliver(const sna::Piu& request);
  void adapt_to_screen(Bytes& stream);
  void apply_indicators(u32 bits);
  void answer(const sna::Piu& request, sna::Sense sense = 0);
  void settle();

  bool may_send() const;
  void send_waiting();
  void send_chain(ByteView data);
  void send_status(sna::Sense status);
  void send_normal(u32 rh, Bytes ru);
  void send_expedited(Bytes ru);
  void send_paced();
  void unlock_keyboard();
  bool scs() const { return bind_.lu_type == sna::Bind::LuType::scs_printer; }

  sna::Bind bind_;
  u16 address_;
  u16 partner_;
  net::Tn3270* client_;
  Send send_;
  Bytes image_;  ///< The BIND, until the client has been sent it.
  Traffic now_;
  std::size_t waiting_bytes_ = 0;
  u16 expedited_sequence_ = 0;
  bool suspended_ = false;
  bool was_disconnected_ = false;  ///< The last fault that the client reported.
  bool keyboard_locked_ = false;
  bool foreign_screen_ = true;  ///< What the client shows is not the application's.
};

}  // namespace fep::scanner
