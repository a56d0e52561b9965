// What the stations with one partner on a socket have in common: the connection is the call, and
// neither side can make the other buffer without end.
#pragma once

#include "scanner/line/station.hpp"
#include "scanner/station/socket_end.hpp"

namespace fep::scanner {

class SocketStation : public Station, protected SocketEnd::Owner {
 public:
  /// With more than this waiting for the scanner the socket is not read, and with more than this
  /// waiting for the partner the scanner does not transmit.
  static constexpr std::size_t high_water = 65536;

  void attach(Wire& wire) override { wire_ = &wire; }
  void drained() override { regulate(); }
  void hang_up() final;
  bool dial(const std::string& endpoint) final { return end_.dial(endpoint); }
  std::vector<std::string> sessions() const final { return end_.describe(); }

 protected:
  explicit SocketStation(const Site& site) : end_(site, *this) {}

  virtual void call_began() = 0;
  virtual void call_ended() = 0;
  virtual void take(ByteView from_partner) = 0;
  /// Input that has been read and has not reached the scanner.
  virtual std::size_t waiting_input() const { return wire_->backlog(); }

  void give(ByteView to_partner);
  /// Holds back or releases each side, as the backlogs require.
  void regulate();

  Wire& wire() const { return *wire_; }
  const SocketEnd& end() const { return end_; }
  const Site& site() const { return end_.site(); }

 private:
  void partner_came() final;
  void partner_left() final;
  void partner_sent(ByteView bytes) final;
  void partner_caught_up() final { regulate(); }

  Wire* wire_ = nullptr;
  bool paused_ = false;
  bool congested_ = false;
  SocketEnd end_;
};

}  // namespace fep::scanner
