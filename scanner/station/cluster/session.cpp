#include "scanner/station/cluster/session.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "scanner/station/cluster/data_stream.hpp"
#include "scanner/station/cluster/lobby.hpp"

namespace fep::scanner {
namespace {

using namespace sna;
using net::Tn3270;
using Function = Tn3270::Function;

constexpr std::size_t max_unconfirmed = 64;
constexpr Sense component_available = 0x00010000;
constexpr u32 request_to_send = 0x00010000;

bool needs_alternate(const Bind::Screen& screen) {
  return screen.rows > ds3270::rows || screen.columns > ds3270::columns;
}

bool suits(Bind::LuType type, const Tn3270& client) {
  switch (type) {
    case Bind::LuType::unspecified:
      return !client.device().printer || client.has(Function::data_stream_control);
    case Bind::LuType::scs_printer:
      return client.has(Function::scs_codes);
    case Bind::LuType::display:
      return !client.device().printer;
    case Bind::LuType::printer_3270:
      return client.has(Function::data_stream_control);
  }
  return false;
}

Sense sense_of(Tn3270::Fault fault) {
  switch (fault) {
    case Tn3270::Fault::intervention_required:
      return sense::intervention_required;
    case Tn3270::Fault::operation_check:
      return sense::parameter_error;
    case Tn3270::Fault::disconnected:
      return sense::component_disconnected;
    default:
      return sense::function_not_supported;
  }
}

/// As much of a request as its response needs.
Piu stub(const Piu& request) {
  constexpr std::size_t longest_code = 3;
  Piu result = request;
  result.ru.resize(std::min(result.ru.size(), longest_code));
  result.ru.shrink_to_fit();
  return result;
}

Bytes command_with(u8 code, u32 value) {
  Bytes ru{code};
  append32(ru, value);
  return ru;
}

}  // namespace

std::string Session::misfit(const Bind& bind, const Tn3270& client) {
  const Tn3270::Device& device = client.device();
  if (!suits(bind.lu_type, client)) {
    return fmt::format("it is for LU type {}, which this client is not",
                       static_cast<int>(bind.lu_type));
  }
  for (const Bind::Screen& screen : {bind.standard, bind.alternate.value_or(bind.standard)}) {
    if (device.rows != 0 && needs_alternate(screen) &&
        (screen.rows > device.rows || screen.columns != device.columns)) {
      return fmt::format("it needs a screen of {} by {}, and this client has {} by {}", screen.rows,
                         screen.columns, device.rows, device.columns);
    }
  }
  return {};
}

Session::Session(const Piu& request, Bind bind, Tn3270& client, Send send)
    : bind_(std::move(bind)),
      address_(request.destination),
      partner_(request.origin),
      client_(&client),
      send_(std::move(send)),
      image_(request.ru) {
  if (!bind_.needs_start) start();
}

/// The client hears of the session only once data can flow.
void Session::start() {
  now_.started = true;
  if (client_ && !image_.empty()) client_->send_bind(std::exchange(image_, {}));
}

void Session::receive(const Piu& piu) {
  if (piu.is_response()) {
    take_response(piu);
  } else if (piu.category() == rh::session_control) {
    session_control(piu);
  } else {
    if (piu.has(rh::pacing) && !piu.expedited) now_.pacing_response = piu.pacing_response();
    if (piu.category() == rh::network_control) {
      answer(piu, sense::category_not_supported);
    } else if (!now_.started) {
      answer(piu, sense::data_traffic_reset);
    } else if (piu.category() == rh::flow_control) {
      flow_control(piu);
    } else {
      function_data(piu);
    }
  }
  settle();
  send_waiting();
}

void Session::session_control(const Piu& request) {
  switch (request.code()) {
    case request::sdt:
      start();
      return answer(request);
    case request::clear:
      now_ = {.started = !bind_.needs_start};
      waiting_bytes_ = 0;
      unlock_keyboard();
      return answer(request);
    default:
      return answer(request, sense::function_not_supported);
  }
}

void Session::flow_control(const Piu& request) {
  switch (request.code()) {
    case request::bid:
      if (now_.bracket != Bracket::between) return answer(request, sense::bracket_bid_reject);
      now_.hosts_turn = true;
      return answer(request);
    case request::signal:
      answer(request);
      // TSO waits for this empty RU before it breaks in on the user.
      if (bind_.flip_flop && !now_.hosts_turn &&
          (now_.bracket != Bracket::between || !bind_.brackets)) {
        send_chain({});
      }
      return;
    case request::shutd:
      now_.shutdown = Shutdown::asked;
      return answer(request);
    case request::relq:
      now_.shutdown = Shutdown::no;
      return answer(request);
    case request::cancel:
      now_.chain = Chain::between;
      now_.stream.clear();
      [[fallthrough]];
    case request::chase:
    case request::lustat:
      apply_indicators(request.rh);
      return answer(request);
    default:
      return answer(request, sense::function_not_supported);
  }
}

void Session::function_data(const Piu& request) {
  const bool first = request.has(rh::begin_chain);
  const bool last = request.has(rh::end_chain);
  if (now_.chain == Chain::purging && !first) {
    if (last) now_.chain = Chain::between;
    return;
  }
  Sense problem = 0;
  if (first == (now_.chain == Chain::open)) {
    problem = sense::chaining;
  } else if (abandoned()) {
    problem = sense::component_disconnected;
  } else if (request.has(rh::sense_included)) {
    problem = request.sense();  // Something on the way has spoilt the request.
  } else if (now_.stream.size() + request.ru.size() > max_chain) {
    problem = sense::ru_length;
  } else if (suspended_ || now_.owed.size() >= max_owed ||
             (request.wants_negative() && client_->backlog() > Terminal::max_unsent)) {
    problem = sense::lu_busy;
    now_.status_owed = component_available;
  } else if (first) {
    problem = begin_chain(request);
  }
  if (problem == 0) {
    append(now_.stream, request.ru);
    if (last && !scs()) problem = check_command(request);
  }
  now_.chain = last ? Chain::between : problem == 0 ? Chain::open : Chain::purging;
  if (problem != 0) {
    now_.stream.clear();
    return answer(request, problem);
  }
  // A printer's chain of characters may be a whole job, so it is passed on as it comes.
  if (last || scs()) deliver(request);
  if (last) apply_indicators((now_.chain_bits & rh::end_bracket) | request.rh);
}

Sense Session::begin_chain(const Piu& request) {
  if (request.has(rh::formatted)) return sense::function_not_supported;
  if (request.has(rh::begin_bracket) && now_.bracket == Bracket::ours) {
    return sense::bracket_bid_reject;
  }
  if (bind_.brackets && now_.bracket == Bracket::between) now_.bracket = Bracket::hosts;
  now_.hosts_turn = bind_.flip_flop;
  now_.chain_bits = request.rh;
  return 0;
}

Sense Session::check_command(const Piu& last) const {
  if (now_.stream.empty()) return 0;
  const u8 code = now_.stream.front();
  if (code == ds3270::command::write_structured_field && !client_->device().extended) {
    return sense::function_not_supported;
  }
  if (ds3270::is_read(code) && bind_.flip_flop && !last.has(rh::change_direction)) {
    return sense::change_direction_required;
  }
  return 0;
}

void Session::deliver(const Piu& request) {
  Bytes stream = std::exchange(now_.stream, {});
  if (stream.empty()) return answer(request);
  const auto ask = request.wants_positive()   ? Tn3270::Ask::always
                   : request.wants_negative() ? Tn3270::Ask::errors
                                              : Tn3270::Ask::nothing;
  if (!client_->device().printer) adapt_to_screen(stream);
  const u16 number = scs() ? client_->send_scs(stream, ask) : client_->send_data(stream, ask);
  const bool responds = client_->has(Function::responses);
  if (ask == Tn3270::Ask::always) {
    now_.owed.push_back(
        {stub(request), responds ? Owed::Wait::client_response : Owed::Wait::client_read, number});
  } else if (ask == Tn3270::Ask::errors && responds) {
    now_.unconfirmed.push_back({stub(request), Owed::Wait::client_response, number});
    if (now_.unconfirmed.size() > max_unconfirmed) now_.unconfirmed.pop_front();
  }
}

void Session::adapt_to_screen(Bytes& stream) {
  using namespace ds3270;
  u8& code = stream.front();
  const bool erases = code == command::erase_write || code == command::erase_write_alternate;
  if (std::exchange(foreign_screen_, false) && !erases) client_->send_data(blank_screen(false));
  if (has_wcc(stream, wcc::restore_keyboard) || code == command::erase_unprotected) {
    keyboard_locked_ = false;
  }
  if (is_read(code)) now_.reply_due = true;
  // A client that has not seen the BIND knows only 24 by 80 and the size of its model.
  if (erases && !client_->has(Function::bind_image)) {
    const auto screen = code == command::erase_write ? bind_.standard : bind_.alternate;
    code =
        !screen || needs_alternate(*screen) ? command::erase_write_alternate : command::erase_write;
  }
}

void Session::apply_indicators(u32 bits) {
  if ((bits & rh::change_direction) != 0 || !bind_.flip_flop) now_.hosts_turn = false;
  if ((bits & rh::end_bracket) == 0) return;
  now_.bracket = Bracket::between;
  now_.hosts_turn = false;
  if (now_.waiting.empty()) unlock_keyboard();
  if (client_) client_->send_end_of_job();
}

void Session::answer(const Piu& request, Sense sense) {
  const auto response = request.answer(sense);
  if (!response) return;
  // Responses keep their order, unless a host that never waits for them would fill the queue.
  if (request.expedited || now_.owed.size() >= 2 * max_owed) {
    send_(*response);
  } else {
    now_.owed.push_back({.request = stub(request), .sense = sense});
  }
}

void Session::settle() {
  const bool taken = abandoned() || client_->backlog() == 0;
  if (taken && now_.pacing_response) send_(*std::exchange(now_.pacing_response, std::nullopt));
  for (; !now_.owed.empty(); now_.owed.pop_front()) {
    const Owed& owed = now_.owed.front();
    if (owed.wait == Owed::Wait::client_response) return;
    if (owed.wait == Owed::Wait::client_read && !taken) return;
    if (const auto response = owed.request.answer(owed.sense)) send_(*response);
  }
  if (taken && !suspended_ && now_.status_owed != 0)
    send_status(std::exchange(now_.status_owed, 0));
}

void Session::take_response(const Piu& response) {
  if (response.expedited) {
    now_.signalling = false;
    return;
  }
  if (response.has(rh::pacing)) {
    now_.window_granted = true;
    send_paced();
  }
  if (response.has(rh::sense_included)) unlock_keyboard();
}

void Session::response(u16 number, std::optional<Tn3270::Fault> fault) {
  const auto is_it = [number](const Owed& owed) {
    return owed.wait == Owed::Wait::client_response && owed.number == number;
  };
  if (const auto owed = std::ranges::find_if(now_.owed, is_it); owed != now_.owed.end()) {
    owed->wait = Owed::Wait::nothing;
    owed->sense = fault ? sense_of(*fault) : 0;
    // A client answers in order, so it has dealt with whatever came before.
    std::for_each(now_.owed.begin(), owed, [](Owed& each) { each.wait = Owed::Wait::nothing; });
  } else if (const auto failed = std::ranges::find_if(now_.unconfirmed, is_it);
             fault && failed != now_.unconfirmed.end()) {
    answer(failed->request, sense_of(*fault));
    now_.unconfirmed.erase(failed);
  }
  if (fault) {
    now_.reply_due = false;
    was_disconnected_ = fault == Tn3270::Fault::disconnected;
  }
  settle();
  send_waiting();
}

void Session::client_ready(bool fault_cleared) {
  if (fault_cleared) {
    now_.status_owed = was_disconnected_ ? sense::presentation_space_lost : component_available;
  }
  settle();
}

void Session::abandon() {
  client_ = nullptr;
  now_.waiting.clear();
  now_.status_owed = 0;
  for (Owed& owed : now_.owed) {
    if (std::exchange(owed.wait, Owed::Wait::nothing) != Owed::Wait::nothing) {
      owed.sense = sense::component_disconnected;
    }
  }
  settle();
}

void Session::set_suspended(bool suspended) {
  suspended_ = suspended;
  if (suspended) return;
  client_->send_data(ds3270::blank_screen(true));
  now_.status_owed = sense::presentation_space_lost;
  settle();
  send_waiting();
}

void Session::input(ByteView record) {
  const bool reply =
      std::exchange(now_.reply_due, false) || record.front() == ds3270::aid::structured_field;
  keyboard_locked_ = keyboard_locked_ || !reply;
  // A reply goes ahead of a key that was pressed while the host had the turn.
  now_.waiting.emplace(reply ? now_.waiting.begin() : now_.waiting.end(), record.begin(),
                       record.end());
  waiting_bytes_ += Terminal::weight(record);
  send_waiting();
}

void Session::attention() {
  if (!now_.started || !bind_.flow_control || std::exchange(now_.signalling, true)) return;
  send_expedited(command_with(request::signal, request_to_send));
}

bool Session::may_send() const {
  return now_.started && !now_.hosts_turn && !now_.reply_due && now_.unpaced.empty() &&
         now_.shutdown != Shutdown::complete && !suspended_;
}

void Session::send_waiting() {
  if (now_.shutdown == Shutdown::asked && now_.bracket == Bracket::between) {
    now_.shutdown = Shutdown::complete;
    send_expedited({request::shutc});
  }
  for (; !now_.waiting.empty() && may_send(); now_.waiting.pop_front()) {
    send_chain(now_.waiting.front());
    waiting_bytes_ -= Terminal::weight(now_.waiting.front());
  }
}

void Session::send_chain(ByteView data) {
  u32 bits = rh::begin_chain;
  if (bind_.brackets && now_.bracket == Bracket::between) {
    bits |= rh::begin_bracket;
    now_.bracket = Bracket::ours;
  }
  while (bind_.chains && data.size() > bind_.max_inbound_ru) {
    const ByteView part = data.first(bind_.max_inbound_ru);
    if (bind_.response_bits != 0) bits |= rh::definite1 | rh::exception;
    send_normal(std::exchange(bits, 0), {part.begin(), part.end()});
    data = data.subspan(part.size());
  }
  now_.hosts_turn = bind_.flip_flop;
  if (bind_.flip_flop) bits |= rh::change_direction;
  send_normal(bits | rh::end_chain | bind_.response_bits, {data.begin(), data.end()});
}

void Session::send_status(Sense status) {
  if (!now_.started || !bind_.flow_control || now_.unpaced.size() > max_owed) return;
  send_normal(rh::command(rh::flow_control), command_with(request::lustat, status));
}

void Session::send_normal(u32 rh, Bytes ru) {
  now_.unpaced.push_back({.destination = partner_,
                          .origin = address_,
                          .sequence = ++now_.sequence,
                          .rh = rh,
                          .ru = std::move(ru)});
  send_paced();
}

void Session::send_expedited(Bytes ru) {
  send_({.expedited = true,
         .destination = partner_,
         .origin = address_,
         .sequence = ++expedited_sequence_,
         .rh = rh::command(rh::flow_control),
         .ru = std::move(ru)});
}

void Session::send_paced() {
  for (; !now_.unpaced.empty(); now_.unpaced.pop_front()) {
    Piu& request = now_.unpaced.front();
    if (bind_.send_window > 0) {
      if (now_.window_left == 0) {
        if (!std::exchange(now_.window_granted, false)) return;
        now_.window_left = bind_.send_window;
        request.rh |= rh::pacing;
      }
      --now_.window_left;
    }
    send_(request);
  }
}

void Session::unlock_keyboard() {
  if (client_ && !suspended_ && std::exchange(keyboard_locked_, false)) {
    client_->send_data(ds3270::unlock_keyboard());
  }
}

}  // namespace fep::scanner
