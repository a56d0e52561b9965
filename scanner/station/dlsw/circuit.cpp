#include "scanner/station/dlsw/circuit.hpp"

#include <fmt/core.h>

#include <array>
#include <utility>

#include "emu/base/text.hpp"

namespace fep::scanner::dlsw {
namespace {

bool carries_flow(Type type) {
  return type != Type::can_u_reach && type != Type::halt && type != Type::halted &&
         type != Type::halt_no_ack && type != Type::circuit_tested;
}

}  // namespace

Circuit::Circuit(Partner& partner, const Party& local, const Party& remote, std::string name,
                 User& user)
    : partner_(partner),
      local_(local),
      remote_(remote),
      name_(std::move(name)),
      user_(user),
      timer_(partner.site().clock, [this] {
        if (state_ == State::circuit_pending) transmit(Type::halt_no_ack);
        end();
      }) {
  local_.port = 1;
  partner_.circuits_.push_back(this);
}

void Circuit::start() {
  if (state_ != State::disconnected || !partner_.ready()) return;
  begin(true);
  remote_ = {.mac = remote_.mac, .sap = remote_.sap, .transport = partner_.transport_id_};
  largest_frame_ = 0;
  transmit(Type::can_u_reach);
  enter(State::circuit_start);
}

void Circuit::send_xid(ByteView field) {
  // One that still waits for permission has been overtaken.
  if (established() && state_ != State::connected) {
    waiting_.clear();
    send_paced(Type::xid, field);
  }
}

void Circuit::contact() {
  if (state_ == State::circuit_established) {
    transmit(Type::contact);
    enter(State::connect_pending);
  } else if (state_ == State::contact_pending) {
    transmit(Type::contacted);
    enter(State::connected);
  }
}

void Circuit::send(ByteView field) {
  if (state_ == State::connected) send_paced(Type::information, field);
}

void Circuit::halt() {
  if (!established()) return;
  transmit(Type::halt);
  enter(State::disconnect_pending);
}

// An explorer asks for a MAC address alone, with the null SAP.
bool Circuit::reached_by(const Message& message) const {
  if (message.receiver.mac != local_.mac) return false;
  return message.explorer ||
         (message.receiver.sap == local_.sap && message.sender.mac == remote_.mac &&
          message.sender.sap == remote_.sap);
}

bool Circuit::owns(const Message& message) const {
  return state_ != State::disconnected && message.receiver.correlator == local_.correlator;
}

void Circuit::take(const Message& message) {
  if (message.type == Type::can_u_reach) return answer_reach(message);
  const bool was_congested = congested();
  take_flow(message.flow);
  switch (message.type) {
    case Type::i_can_reach:
      if (state_ != State::circuit_start || message.explorer) break;
      remote_ = message.sender;
      transmit(Type::reach_ack);
      enter(State::circuit_established);
      break;
    case Type::reach_ack:
      if (state_ != State::circuit_pending) break;
      remote_ = message.sender;  // The origin may change its names for the circuit until now.
      enter(State::circuit_established);
      break;
    case Type::contact:
      if (state_ == State::circuit_established || state_ == State::circuit_pending) {
        enter(State::contact_pending);
      } else if (state_ == State::connect_pending) {
        transmit(Type::contacted);
        enter(State::connected);
      }
      break;
    case Type::contacted:
      if (state_ == State::connect_pending) enter(State::connected);
      break;
    case Type::xid:
    case Type::datagram:
    case Type::information:
      take_data(message);
      break;
    case Type::restart:
      if (!established()) break;
      transmit(Type::restarted);
      enter(State::circuit_established);
      break;
    case Type::test_circuit:
      if (state_ == State::connected) transmit(Type::circuit_tested);
      break;
    case Type::halt:
      transmit(Type::halted);
      [[fallthrough]];
    case Type::halted:
    case Type::halt_no_ack:
      return end();
    default:
      break;
  }
  pace();
  if (was_congested && !congested()) user_.circuit_changed();
}

void Circuit::take_flow(u8 flow) {
  if ((flow & flow::acknowledgement) != 0) grant_unacknowledged_ = false;
  if ((flow & flow::indication) == 0) return;
  acknowledgement_owed_ = true;
  switch (static_cast<flow::Operation>(flow & flow::operation)) {
    case flow::Operation::repeat:
      break;
    case flow::Operation::increment:
      ++send_window_;
      break;
    case flow::Operation::decrement:
      if (send_window_ > 1) --send_window_;
      break;
    case flow::Operation::reset:
      send_window_ = may_send_ = 0;
      break;
    case flow::Operation::halve:
      if (send_window_ > 1) send_window_ /= 2;
      break;
  }
  may_send_ += send_window_;
}

void Circuit::take_data(const Message& message) {
  if (may_receive_ > 0) --may_receive_;
  if (message.type == Type::xid && established()) user_.xid_arrived(message.data);
  if (message.type != Type::information || state_ != State::connected) return;
  if (user_.undelivered() < max_undelivered) return user_.information_arrived(message.data);
  partner_.site().log.warning(523, fmt::format("{}: halted the circuit of {}: the partner ignores "
                                               "pacing",
                                               partner_.site().name, name_));
  halt();
}

// When both ends start at once, the one with the higher MAC address stays the origin.
void Circuit::answer_reach(const Message& message) {
  if (state_ == State::circuit_start && local_.mac > remote_.mac) return;
  begin(false);
  remote_ = message.sender;
  largest_frame_ = message.largest_frame;
  transmit(Type::i_can_reach);
  enter(State::circuit_pending);
}

void Circuit::begin(bool origin) {
  origin_ = origin;
  local_.correlator = ++partner_.last_correlator_;
  send_window_ = partner_.send_window();
  may_send_ = may_receive_ = 0;
  acknowledgement_owed_ = grant_unacknowledged_ = false;
}

void Circuit::end() {
  if (state_ != State::disconnected) enter(State::disconnected);
}

void Circuit::enter(State state) {
  const bool was_connected = std::exchange(state_, state) == State::connected;
  if (was_connected != (state == State::connected)) {
    const Site& site = partner_.site();
    site.log.info(was_connected ? 522 : 521,
                  fmt::format("{}: the DLSw circuit of {} is {}", site.name, name_,
                              was_connected ? "down" : "up"));
  }
  if (was_connected || !established()) waiting_.clear();
  timer_.stop();
  if (state != State::disconnected && !established()) timer_.start(patience);
  user_.circuit_changed();
}

void Circuit::send_paced(Type type, ByteView field) {
  waiting_.emplace_back(type, Bytes(field.begin(), field.end()));
  pace();
  if (congested()) user_.circuit_changed();
}

// Grants and their acknowledgements ride on whatever is sent.
void Circuit::transmit(Type type, Bytes data) {
  u8 flow = 0;
  if (carries_flow(type)) {
    if (std::exchange(acknowledgement_owed_, false)) flow |= flow::acknowledgement;
    if (grant_due()) {
      flow |= flow::indication | static_cast<u8>(flow::Operation::repeat);
      may_receive_ += Partner::receive_window;
      grant_unacknowledged_ = true;
    }
  }
  partner_.send({type, flow, local_, remote_, origin_, false, std::move(data), largest_frame_});
}

bool Circuit::grant_due() const {
  return !grant_unacknowledged_ &&
         may_receive_ + user_.undelivered() <= Partner::receive_window / 2;
}

void Circuit::pace() {
  if (!established()) return;
  for (; may_send_ > 0 && !waiting_.empty(); --may_send_) {
    transmit(waiting_.front().first, std::move(waiting_.front().second));
    waiting_.pop_front();
  }
  // Only a reset of the window is acknowledged by a message of its own.
  const bool was_reset = acknowledgement_owed_ && send_window_ == 0;
  if (was_reset || grant_due()) transmit(Type::flow_control);
}

std::string Circuit::describe() const {
  constexpr std::array<std::string_view, 8> states{
      "disconnected",        "disconnect pending", "circuit start",   "circuit pending",
      "circuit established", "connect pending",    "contact pending", "connected"};
  return fmt::format("{}: {}.{:02X} to {}.{:02X}, {}", name_, to_hex(local_.mac), local_.sap,
                     to_hex(remote_.mac), remote_.sap, states[static_cast<std::size_t>(state_)]);
}

}  // namespace fep::scanner::dlsw
