#include "scanner/station/socket_station.hpp"

#include <utility>

namespace fep::scanner {

void SocketStation::hang_up() {
  end_.hang_up();
  partner_left();
}

void SocketStation::give(ByteView to_partner) {
  end_.send(to_partner);
  regulate();
}

void SocketStation::regulate() {
  net::Connection* connection = end_.connection();
  const bool congested = connection && connection->backlog() > high_water;
  if (std::exchange(congested_, congested) != congested) wire_->set_congested(congested);
  const bool paused = connection && waiting_input() > high_water;
  if (std::exchange(paused_, paused) != paused && connection) connection->pause(paused);
}

void SocketStation::partner_came() {
  wire_->set_connected(true);
  call_began();
}

void SocketStation::partner_left() {
  call_ended();
  regulate();
  wire_->set_connected(false);
}

void SocketStation::partner_sent(ByteView bytes) {
  take(bytes);
  regulate();
}

}  // namespace fep::scanner
