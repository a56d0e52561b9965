#include "scanner/station/dlsw/partner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "emu/base/text.hpp"
#include "scanner/station/dlsw/circuit.hpp"

namespace fep::scanner::dlsw {
namespace {

Site only_calling(Site site) {
  if (site.connect) site.listen.reset();
  return site;
}

Site only_listening(Site site) {
  site.connect.reset();
  return site;
}

Message answer_to(const Message& message, Type type) {
  return {.type = type,
          .sender = message.receiver,
          .receiver = message.sender,
          .from_origin = !message.from_origin,
          .explorer = message.explorer,
          .largest_frame = message.largest_frame};
}

/// Whether a message for a circuit that we lack shows that the partner still has it, and names it.
bool leaves_half_a_circuit(const Message& message) {
  return !message.explorer &&
         ((message.type >= Type::i_can_reach && message.type <= Type::contacted) ||
          message.type == Type::restart || message.type == Type::test_circuit);
}

}  // namespace

Partner::Partner(const Site& site)
    : site_(site),
      output_(*this, only_calling(site)),
      timer_(site.clock, [this] { fail("it did not exchange capabilities"); }) {
  if (site.listen && site.connect) input_.emplace(*this, only_listening(site));
}

void Partner::send(const Message& message) { output_.end.send(encode(message)); }

void Partner::drop() {
  output_.end.hang_up();
  if (input_) input_->end.hang_up();
  timer_.stop();
  early_response_.reset();
  accepted_ = false;
  send_window_ = 0;
  for (Circuit* circuit : circuits_) circuit->end();
}

std::vector<std::string> Partner::describe() const {
  std::vector<std::string> lines = output_.end.describe();
  for (const Circuit* circuit : circuits_) lines.push_back(circuit->describe());
  return lines;
}

void Partner::connected(Transport& transport) {
  transport.decoder = {};
  // A partner may agree on our connection before it has made its own.
  if (!ready() && !timer_.running()) timer_.start(patience);
  if (&transport != &output_) return;
  send({.type = Type::capabilities, .data = capabilities_request(receive_window, !input_)});
  if (early_response_) send(*std::exchange(early_response_, std::nullopt));
}

void Partner::take(Transport& transport, ByteView bytes) {
  std::vector<Message> messages;
  try {
    messages = transport.decoder.feed(bytes);
  } catch (const Error& error) {
    return fail(error.what());
  }
  for (const Message& message : messages) {
    if (!transport.end.connection()) return;
    if (message.type == Type::capabilities) {
      exchange(message);
    } else if (ready()) {
      route(message);
    }
  }
}

void Partner::exchange(const Message& message) {
  switch (exchange_kind(message.data)) {
    case Exchange::request: {
      const Verdict verdict = judge_capabilities(message.data, send_window_);
      Message response{.type = Type::capabilities, .from_origin = false, .data = verdict.response};
      send(response);
      if (!output_.end.connection()) early_response_ = std::move(response);
      if (!verdict.window) return fail("its capabilities are not valid");
      if (send_window_ == 0) transport_id_ = message.sender.transport;
      send_window_ = *verdict.window;
      break;
    }
    case Exchange::accepted:
      accepted_ = true;
      break;
    case Exchange::refused:
      const ByteView data(message.data);
      return fail("it refused our capabilities with " +
                  to_hex(data.first(std::min<std::size_t>(data.size(), 16))));
  }
  if (!ready()) return;
  timer_.stop();
  for (Circuit* circuit : circuits_) circuit->partner_ready();
}

void Partner::route(const Message& message) {
  const bool starts = message.type == Type::can_u_reach;
  const auto found = std::ranges::find_if(circuits_, [&](const Circuit* circuit) {
    return starts ? circuit->reached_by(message) : circuit->owns(message);
  });
  if (starts && message.explorer) {
    if (found != circuits_.end()) send(answer_to(message, Type::i_can_reach));
  } else if (found != circuits_.end()) {
    (*found)->take(message);
  } else if (message.type == Type::halt) {
    send(answer_to(message, Type::halted));
  } else if (leaves_half_a_circuit(message)) {
    send(answer_to(message, Type::halt_no_ack));
  }
}

void Partner::fail(std::string_view cause) {
  site_.log.warning(520, fmt::format("{}: dropped the DLSw partner: {}", site_.name, cause));
  drop();
}

}  // namespace fep::scanner::dlsw
