#include "tools/host/logical_unit.hpp"

#include <utility>

#include "emu/base/text.hpp"
#include "tools/host/screen.hpp"

namespace fep::tools {
namespace {

constexpr Sense not_a_test_request = 0x10040000;
constexpr u8 cold = 0x01;
constexpr u8 normal_end = 0x01;
constexpr u8 bind_follows = 0x02;
constexpr emu::Time contention_pause = std::chrono::seconds(1);

// FM and TS profiles 3, brackets and flip-flop; the RUs are of 256 bytes, and the name is TSO.
constexpr std::string_view display_bind =
    "31010303B1903080 0001 8585 0000 02 0000000000 1850 1850 02 0000 03E3E2D6 00";
constexpr std::string_view scs_bind =
    "31010303B1903080 0001 8585 0000 01 000000E100 0000 0000 00 0000 03E3E2D6 00";
constexpr std::string_view printer_bind =
    "31010303B1903080 0001 8585 0000 03 0000000000 1850 1850 02 0000 03E3E2D6 00";
constexpr std::size_t primary_ru_size_at = 11;
constexpr u8 exponent_bits = 0x0F;
constexpr std::size_t usual_ru_size = 256;

/// A mantissa and an exponent of two; zero leaves the size open.
std::size_t ru_size_in(ByteView bind) {
  const u8 field = bind.size() > primary_ru_size_at ? bind[primary_ru_size_at] : 0;
  const std::size_t mantissa = field >> 4;
  return mantissa == 0 ? usual_ru_size : mantissa << (field & exponent_bits);
}

}  // namespace

LogicalUnit::LogicalUnit(Domain& domain, const Resource& resource)
    : Terminal(domain, resource.name, Kind::display),
      address_(resource.address),
      sscp_(domain, domain.sscp, address_, [this](const Piu& piu) { from_sscp_session(piu); }),
      application_(domain, domain.application_address, address_,
                   [this](const Piu& piu) { from_application_session(piu); }),
      procedure_(domain),
      telling_(domain),
      retry_(domain.clock, [this] { proceed(); }) {}

void LogicalUnit::activate(std::string path) {
  lose();
  path_ = std::move(path);
  procedure_.run({{&sscp_, Request::session_control({code::actlu, cold, 0x01})}},
                 [this](const Piu& response) {
                   // A deck may have more LUs than the cluster has.
                   if (response.sense() != 0) return;
                   state_ = State::active;
                   if (domain_.options.automatic_logon) return log_on(Kind::display, {});
                   greet("is active");
                 });
}

void LogicalUnit::lose() {
  procedure_.cancel();
  telling_.cancel();
  sscp_.reset();
  application_.reset();
  state_ = State::inactive;
  next_session_.reset();
  if (const Done done = std::exchange(logged_on_, {})) done(sense::no_session);
  end_session();
}

void LogicalUnit::from_sscp_session(const Piu& request) {
  if (request.category() != rh::function_data) return domain_.respond(request);
  switch (request.code()) {
    case 0:
      if (domain_.options.uss_3270 && !ds3270::is_test_request(request.ru)) {
        domain_.respond(request, not_a_test_request);
        return tell_user("Commands come as test requests here.");
      }
      domain_.respond(request);
      if (request.has(rh::begin_chain)) take_command(request.ru);
      return;
    case service::initiate_self:
      domain_.respond(request);
      return log_on(Kind::display, {});
    case service::terminate_self:
    case service::terminate_self_format1:
      domain_.respond(request);
      return terminate();
    default:  // VTAM of MVS 3.8 refuses NOTIFY so too.
      return domain_.respond(request, sense::not_supported);
  }
}

void LogicalUnit::tell_user(std::string_view text) {
  Bytes message = domain_.options.uss_3270 ? message_screen(text) : to_ebcdic(text);
  if (!domain_.options.uss_3270) message.push_back(ds3270::order::new_line);
  telling_.run({{&sscp_, Request::data(std::move(message))}}, [](const Piu&) {});
}

Bytes LogicalUnit::bind_image() const {
  if (kind_ == Kind::scs_printer) return from_hex(scs_bind);
  if (kind_ == Kind::printer_3270) return from_hex(printer_bind);
  return domain_.options.bind.empty() ? from_hex(display_bind) : domain_.options.bind;
}

void LogicalUnit::log_on(Kind kind, Done done) {
  if (state_ == State::unbinding && !next_session_) {
    next_session_ = kind;
    logged_on_ = std::move(done);
    return;
  }
  if (state_ != State::active) {
    if (done) done(active() ? sense::session_limit : sense::not_available);
    return;
  }
  state_ = State::binding;
  kind_ = kind;
  logged_on_ = std::move(done);
  application_.reset();
  retry_.stop();
  turn_ = Turn::between_brackets;
  sending_ = signalled_ = bracket_ending_ = false;
  const Bytes bind = bind_image();
  ru_size_ = ru_size_in(bind);
  procedure_.run({{&application_, Request::session_control(bind)},
                  {&application_, Request::session_control({code::sdt})}},
                 [this](const Piu& response) {
                   const Sense sense = response.sense();
                   state_ = sense == 0 ? State::in_session : State::active;
                   const Done tell = std::exchange(logged_on_, {});
                   if (sense == 0) begin_session();
                   if (tell) tell(sense);
                 });
}

void LogicalUnit::unbind(u8 type) {
  if (state_ != State::in_session) return;
  state_ = State::unbinding;
  if (type == bind_follows) next_session_ = kind_;
  application_.clear();
  procedure_.run({{&application_, Request::session_control({code::clear}), true},
                  {&application_, Request::session_control({code::unbind, type})}},
                 [this](const Piu&) {
                   state_ = State::active;
                   const auto next = std::exchange(next_session_, {});
                   next ? log_on(*next, std::exchange(logged_on_, {})) : greet("is logged off");
                 });
  end_session();
}

void LogicalUnit::terminate() { unbind(normal_end); }

void LogicalUnit::pass() { unbind(bind_follows); }

void LogicalUnit::from_application_session(const Piu& request) {
  if (state_ == State::unbinding) return;
  if (state_ != State::in_session) return domain_.respond(request, sense::no_session);
  domain_.respond(request);
  if (!request.expedited) follow_turn(request);
  if (request.category() != rh::function_data) {
    take_flow_control(request);
  } else if (!request.has(rh::sense_included)) {
    gather(request.ru, request.has(rh::begin_chain), request.has(rh::end_chain));
  }
  proceed();
}

void LogicalUnit::follow_turn(const Piu& request) {
  if (request.category() == rh::function_data) turn_before_.reset();
  if (request.has(rh::begin_bracket)) turn_ = Turn::terminal;
  if (request.has(rh::begin_chain)) bracket_ending_ = request.has(rh::end_bracket);
  if (!request.has(rh::end_chain)) return;
  if (request.has(rh::change_direction) && turn_ == Turn::terminal) turn_ = Turn::host;
  if (bracket_ending_) turn_ = Turn::between_brackets;
  if (turn_ != Turn::terminal) signalled_ = false;
  retry_.stop();
}

void LogicalUnit::take_flow_control(const Piu& request) {
  switch (request.code()) {
    case code::signal:
      return attention();
    case code::lustat:
      if (request.ru.size() <= sizeof(Sense)) return;
      if (sense::is(read32(request.ru, 1), sense::component_disconnected)) terminate();
      if (sense::is(read32(request.ru, 1), sense::presentation_space_lost)) attention();
      return;
    case code::rshutd:
    case code::unbind:
      return terminate();
    default:
      return;
  }
}

void LogicalUnit::proceed() {
  if (state_ != State::in_session || sending_ || retry_.running()) return;
  if (output_.empty()) {
    if (leaving_) terminate();
  } else if (turn_ != Turn::terminal) {
    sending_ = true;
    application_.send(chain_for(output_.front()),
                      [this](const Piu& response) { answered(response.sense()); });
    // The terminal's next request may overtake the response.
    const Then then = output_.front().then;
    turn_before_ = std::exchange(turn_, then == Then::end_bracket ? Turn::between_brackets
                                        : then == Then::give_turn ? Turn::terminal
                                                                  : Turn::host);
  } else if (!std::exchange(signalled_, true)) {
    application_.send(Request::flow_control({code::signal, 0x00, 0x01, 0x00, 0x00}));
  }
}

std::vector<Request> LogicalUnit::chain_for(const Output& output) const {
  std::vector<Request> chain;
  ByteView rest = output.record;
  do {
    const auto ru = rest.first(std::min(rest.size(), ru_size_));
    chain.push_back({rh::definite1 | rh::exception, Bytes(ru.begin(), ru.end())});
    rest = rest.subspan(ru.size());
  } while (!rest.empty());
  chain.back().rh = rh::end_chain | rh::definite1;
  chain.front().rh |= rh::begin_chain;
  if (turn_ == Turn::between_brackets) chain.front().rh |= rh::begin_bracket;
  if (output.then == Then::end_bracket) chain.front().rh |= rh::end_bracket;
  if (output.then == Then::give_turn) chain.back().rh |= rh::change_direction;
  return chain;
}

void LogicalUnit::answered(Sense code) {
  sending_ = false;
  const auto before = std::exchange(turn_before_, {});
  if (code != 0 && before) turn_ = *before;
  if (sense::is(code, sense::bracket_bid_reject) ||
      sense::is(code, sense::bracket_bid_reject_rtr) ||
      sense::is(code, sense::receiver_in_transmit_mode) || sense::is(code, sense::lu_busy)) {
    // The terminal wins a race. Its next request ends the pause, if none has come already.
    if (before) retry_.start(contention_pause);
    return proceed();
  }
  sent(code);
  if (sense::is(code, sense::component_disconnected) || sense::is_path_error(code))
    return terminate();
  proceed();
}

}  // namespace fep::tools
