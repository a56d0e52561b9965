// The other switch: the TCP connections to it, the exchange of capabilities, and which circuit each
// of its messages is for.
#pragma once

#include "scanner/station/dlsw/message.hpp"
#include "scanner/station/socket_end.hpp"

namespace fep::scanner::dlsw {

class Circuit;

class Partner {
 public:
  /// How many messages the partner is granted at a time, on each circuit.
  static constexpr u16 receive_window = 20;
  /// A partner that has not agreed on capabilities by then is dropped.
  static constexpr emu::Time patience = std::chrono::seconds(30);

  explicit Partner(const Site& site);

  const Site& site() const { return site_; }
  /// Capabilities have been accepted both ways.
  bool ready() const { return accepted_ && send_window_ != 0; }
  u16 send_window() const { return send_window_; }

  void send(const Message& message);
  /// Closes the connections, which ends every circuit.
  void drop();
  std::vector<std::string> describe() const;

 private:
  friend class Circuit;

  class Transport final : SocketEnd::Owner {
   public:
    Transport(Partner& partner, const Site& site) : end(site, *this), partner_(partner) {}

    SocketEnd end;
    Decoder decoder;

   private:
    void partner_came() override { partner_.connected(*this); }
    void partner_left() override { partner_.drop(); }
    void partner_sent(ByteView bytes) override { partner_.take(*this, bytes); }

    Partner& partner_;
  };

  void connected(Transport& transport);
  void take(Transport& transport, ByteView bytes);
  void exchange(const Message& message);
  void route(const Message& message);
  void fail(std::string_view cause);

  Site site_;
  std::vector<Circuit*> circuits_;
  u32 last_correlator_ = 0;
  u32 transport_id_ = 0;  ///< The partner's, from its capabilities. Ours is always zero.
  u16 send_window_ = 0;
  bool accepted_ = false;
  std::optional<Message> early_response_;  ///< To a request that came before our own connection.
  Transport output_;
  std::optional<Transport> input_;  ///< The one that the partner makes, when there are two.
  emu::Timer timer_;
};

}  // namespace fep::scanner::dlsw
