#include "scanner/station/cluster/logical_unit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "emu/base/text.hpp"
#include "scanner/station/cluster/data_stream.hpp"

namespace fep::scanner {
namespace {

using namespace sna;

constexpr u8 normal_end = 0x01;
constexpr u8 bind_forthcoming = 0x02;

/// A cold start, RUs of 256 bytes, and an LU that can have one session.
constexpr std::array<u8, 15> activated{0x01, 0x01, 0x00, 0x85, 0, 0, 0, 0x0C,
                                       0x06, 0x03, 0x00, 0x01, 0, 0, 0};
/// Forced, of whichever session the LU has.
constexpr std::array<u8, 6> terminate_self{0x01, 0x06, 0x83, 0x00, 0xF3, 0x00};
/// VTAM's answer to characters from an LU with SSCPFM=USS3270.
constexpr Sense not_a_test_request = 0x10040000;

constexpr u32 unformatted_request = rh::only_in_chain | rh::definite1;

}  // namespace

LogicalUnit::LogicalUnit(Identity identity, Uss uss, Path& path, const Site& site)
    : Terminal(std::move(identity)),
      path_(path),
      site_(site),
      configured_(uss),
      uss_(uss),
      rebind_timer_(site.clock, [this] { greet(); }) {}

Terminal::Prospect LogicalUnit::prospect() const {
  return !active_ ? Prospect::inactive : session_ ? Prospect::ending : Prospect::active;
}

std::string LogicalUnit::state() const {
  if (!session_ || session_->abandoned()) return active_ ? "active" : "not active";
  return std::string(trim("in session " + session_->application()));
}

Session* LogicalUnit::own_session() {
  return session_ && !session_->abandoned() ? &*session_ : nullptr;
}

Session* LogicalUnit::on_screen() {
  return own_session() && !session_->suspended() ? &*session_ : nullptr;
}

void LogicalUnit::receive(const Piu& piu) {
  if (piu.origin != 0) return from_application(piu);
  piu.is_response() ? sscp_response(piu) : from_sscp(piu);
}

void LogicalUnit::from_sscp(const Piu& request) {
  const u32 code = request.category() == rh::session_control ? request.code() : 0;
  if (code == request::actlu) {
    const bool shows_greeting = active_ && !session_;
    end_session(normal_end);
    active_ = true;
    uss_ = configured_;
    path_.send(request.positive(activated));
    if (!shows_greeting) greet();
  } else if (code == request::dactlu) {
    deactivate();
    path_.send(request.positive());
  } else if (active_ && request.category() == rh::function_data && !request.has(rh::formatted)) {
    sscp_message(request);
  } else {
    answer(request, active_ ? sense::function_not_supported : sense::lu_not_active);
  }
}

void LogicalUnit::answer(const Piu& request, Sense sense) {
  if (const auto response = request.answer(sense)) path_.send(*response);
}

void LogicalUnit::sscp_message(const Piu& request) {
  if (request.has(rh::begin_chain)) message_.clear();
  const Sense problem = on_screen() ? sense::lu_busy
                        : message_.size() + request.ru.size() > Session::max_chain
                            ? sense::ru_length
                            : 0;
  answer(request, problem);
  if (problem != 0) return;
  append(message_, request.ru);
  if (!request.has(rh::end_chain)) return;
  const Bytes message = std::exchange(message_, {});
  // VTAM's complaint about the form that we tried first is not for the user.
  if (repeating_) return;
  if (!asked_) greeting_ = message;
  rebind_timer_.stop();
  if (client() && client()->backlog() <= max_unsent) console().write(message);
}

void LogicalUnit::sscp_response(const Piu& response) {
  if (!command_ || response.sequence != sequence_) return;
  const Bytes command = *std::exchange(command_, std::nullopt);
  repeating_ = false;
  if (uss_ == Uss::automatic && response.sense() == not_a_test_request) {
    uss_ = Uss::uss3270;
    send_command(command);
    repeating_ = true;
  } else if (client() && !on_screen()) {
    // VTAM sends no message for a command that succeeds.
    console().prompt();
  }
}

void LogicalUnit::send_command(ByteView text) {
  Bytes ru;
  if (uss_ == Uss::uss3270) append(ru, ds3270::test_request);
  append(ru, text);
  send_to_sscp(unformatted_request, std::move(ru));
  command_.emplace(text.begin(), text.end());
}

void LogicalUnit::send_to_sscp(u32 rh, Bytes ru) {
  asked_ = true;
  repeating_ = false;
  command_.reset();
  path_.send({.origin = static_cast<u16>(identity().address),
              .sequence = ++sequence_,
              .rh = rh,
              .ru = std::move(ru)});
}

void LogicalUnit::from_application(const Piu& piu) {
  const bool control = !piu.is_response() && piu.category() == rh::session_control;
  const bool partner = session_ && session_->partner() == piu.origin;
  Sense problem = 0;
  if (!active_) {
    problem = sense::lu_not_active;
  } else if (control && piu.code() == request::bind) {
    problem = bind(piu);
  } else if (control && piu.code() == request::unbind) {
    if (partner) {
      const u8 type = piu.ru.size() > 1 ? piu.ru[1] : normal_end;
      const bool was_ours = own_session() != nullptr;
      end_session(type);
      if (was_ours) type == bind_forthcoming ? rebind_timer_.start(rebind_time) : greet();
    }
  } else if (partner) {
    return session_->receive(piu);
  } else {
    problem = sense::no_session;
  }
  answer(piu, problem);
}

Sense LogicalUnit::bind(const Piu& request) {
  if (own_session()) {
    return session_->partner() == request.origin ? sense::function_active : sense::session_limit;
  }
  // The other refusal, 0845, would promise a NOTIFY.
  if (!client()) return sense::permission_rejected;
  auto parameters = Bind::parse(request.ru);
  const std::string misfit = parameters ? Session::misfit(*parameters, *client())
                                        : "its FM or TS profile is not 2, 3 or 4";
  rebind_timer_.stop();
  if (!misfit.empty()) {
    site_.log.warning(405, fmt::format("{}: terminal {} refused a session: {}", site_.name,
                                       identity().name, misfit));
    notice(fmt::format("The host's session was refused:\n{}.", misfit));
    return sense::invalid_session_parameters;
  }
  session_.emplace(request, std::move(*parameters), *client(),
                   [this](const Piu& piu) { path_.send(piu); });
  return 0;
}

void LogicalUnit::end_session(u8 unbind_type) {
  if (own_session()) {
    client()->send_end_of_job();
    client()->send_unbind(unbind_type);
  }
  session_.reset();
  asked_ = repeating_ = false;
}

void LogicalUnit::deactivate() {
  end_session(normal_end);
  command_.reset();
  greeting_.clear();
  if (std::exchange(active_, false)) greet();
}

void LogicalUnit::greet() {
  rebind_timer_.stop();
  if (!active_) return notice("The host has not activated this terminal yet. Please wait.");
  notice("Type a logon command and press Enter.");
  if (client() && !greeting_.empty()) console().write(greeting_);
}

void LogicalUnit::arrived() { greet(); }

void LogicalUnit::departed() {
  paused_ = false;
  if (!own_session()) return;
  session_->abandon();
  send_to_sscp(rh::command(rh::function_data), {terminate_self.begin(), terminate_self.end()});
}

void LogicalUnit::input(ByteView record) {
  const bool test_request = ds3270::is_test_request(record);
  if (Session* session = on_screen()) {
    if (test_request) return system_request();
    session->input(record);
    return session->waiting_input() > max_waiting_input ? evict() : throttle();
  }
  const Bytes text = ds3270::typed_text(record);
  // Other emulators have taught their users to log on with SYSREQ.
  if (test_request && text.empty() && own_session()) return system_request();
  if (test_request || record.front() == ds3270::aid::enter) return text_input(text);
  console().prompt(true);
}

void LogicalUnit::text_input(ByteView text) {
  if (on_screen()) return;
  const auto is_space = [](u8 byte) { return byte <= ds3270::blank; };
  while (!text.empty() && is_space(text.front())) text = text.subspan(1);
  while (!text.empty() && is_space(text.back())) text = text.first(text.size() - 1);
  if (!active_ || rebind_timer_.running()) {
    greet();
  } else if (text.empty()) {
    console().prompt(true);  // VTAM would call it an unsupported function.
  } else if (text.size() > max_command) {
    notice(fmt::format("Not sent: a command can have at most {} characters.", max_command));
  } else if (command_ && path_.congested()) {
    // Pausing is no bound here: each new client is read once before it can be paused.
    notice("Not sent: the host has not taken the last command.");
  } else {
    send_command(text);
  }
  throttle();
}

void LogicalUnit::system_request() {
  Session* const session = own_session();
  if (identity().printer) return;
  if (!session) return console().prompt(true);
  session->set_suspended(!session->suspended());
  if (session->suspended()) notice("Type LOGOFF to end the session, or press SYSREQ to return.");
  throttle();
}

void LogicalUnit::attention() {
  if (Session* session = on_screen()) session->attention();
}

void LogicalUnit::response(u16 number, std::optional<net::Tn3270::Fault> fault) {
  if (Session* session = own_session()) session->response(number, fault);
}

void LogicalUnit::fault_cleared() {
  if (Session* session = own_session()) session->client_ready(true);
  throttle();
}

void LogicalUnit::drained() {
  if (Session* session = own_session()) session->client_ready(false);
}

void LogicalUnit::throttle() {
  if (path_.congested() && !std::exchange(paused_, true)) client()->pause(true);
}

void LogicalUnit::resume() {
  if (std::exchange(paused_, false)) client()->pause(false);
}

}  // namespace fep::scanner
