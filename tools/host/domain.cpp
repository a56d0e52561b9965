#include "tools/host/domain.hpp"

#include <algorithm>
#include <utility>

namespace fep::tools {
namespace {

using scanner::sna::Format;

/// In byte 0 of the transmission header, as NCP of this age expects.
constexpr u8 from_primary = 0x02;

constexpr emu::Time first_poll_time = std::chrono::seconds(10);

u32 route_key(Address local, Address remote) { return u32{local} << 16 | remote; }

bool goes_expedited(const Request& request) {
  const u32 category = request.rh & rh::category;
  return category == rh::session_control ||
         (category == rh::flow_control && request.ru.at(0) == code::signal);
}

}  // namespace

Request Request::session_control(Bytes ru) {
  return {rh::command(rh::session_control), std::move(ru)};
}

Request Request::flow_control(Bytes ru) { return {rh::command(rh::flow_control), std::move(ru)}; }

Request Request::service(u32 code, Address resource, ByteView operands) {
  Request request{rh::command(rh::function_data), {byte1(code >> 16)}};
  append16(request.ru, code);
  append16(request.ru, resource);
  append(request.ru, operands);
  return request;
}

Request Request::data(Bytes ru) { return {rh::only_in_chain | rh::definite1, std::move(ru)}; }

void Domain::attach(Address local, Address remote, Receiver receiver) {
  routes[route_key(local, remote)] = {std::move(receiver)};
}

void Domain::route(ByteView bytes) {
  auto piu = Piu::parse(bytes);
  if (!piu) return;
  using scanner::sna::Segment;
  const auto found = routes.find(route_key(piu->destination, piu->origin));
  if (found == routes.end()) {
    if (piu->format == Format::fid1 && !piu->is_response()) respond(*piu, sense::no_session);
    return;
  }
  Route& route = found->second;
  if (piu->segment == Segment::whole || piu->format == Format::fid0) return route.receiver(*piu);
  if (piu->segment == Segment::first) {
    route.segments = std::move(piu);
  } else if (route.segments) {
    if (route.segments->ru.size() <= Terminal::max_record) append(route.segments->ru, piu->ru);
    if (piu->segment == Segment::last) route.receiver(*std::exchange(route.segments, {}));
  }
}

void Domain::send(const Piu& piu) const {
  Bytes bytes = piu.bytes();
  bytes[0] |= from_primary;
  transmit(std::move(bytes));
}

void Domain::respond(const Piu& request, Sense sense) const {
  if (request.has(rh::pacing)) send(request.pacing_response());
  if (const auto response = request.answer(sense)) send(*response);
}

HalfSession::HalfSession(Domain& domain, Address local, Address remote, Domain::Receiver requested)
    : domain_(domain), local_(local), remote_(remote), requested_(std::move(requested)) {
  domain_.attach(local, remote, [this](const Piu& piu) { receive(piu); });
}

void HalfSession::send(std::vector<Request> chain, Answered answered) {
  const bool expedited = goes_expedited(chain.front());
  chains_.push_back({std::move(chain), std::move(answered), expedited});
  transmit_waiting();
}

void HalfSession::send(Request request, Answered answered) {
  send(std::vector{std::move(request)}, std::move(answered));
}

void HalfSession::transmit_waiting() {
  while (transmitted_ < std::min(chains_.size(), max_outstanding)) {
    Chain& chain = chains_[transmitted_++];
    u16& sequence = chain.expedited ? expedited_sequence_ : normal_sequence_;
    chain.first = static_cast<u16>(sequence + 1);
    for (Request& request : chain.requests) {
      domain_.send({.format = Format::fid1,
                    .expedited = chain.expedited,
                    .destination = remote_,
                    .origin = local_,
                    .sequence = ++sequence,
                    .rh = request.rh,
                    .ru = std::move(request.ru)});
    }
  }
}

void HalfSession::clear() {
  normal_sequence_ = 0;
  chains_.clear();
  transmitted_ = 0;
}

void HalfSession::reset() {
  clear();
  expedited_sequence_ = 0;
}

void HalfSession::receive(const Piu& piu) {
  if (!piu.is_response()) return requested_(piu);
  const bool only_pacing = !piu.has(rh::definite1 | rh::definite2 | rh::sense_included);
  if (only_pacing) return;
  for (auto chain = chains_.begin(); chain != chains_.begin() + std::ptrdiff_t(transmitted_);
       ++chain) {
    if (chain->expedited != piu.expedited ||
        static_cast<u16>(piu.sequence - chain->first) >= chain->requests.size()) {
      continue;
    }
    const Answered answered = std::move(chain->answered);
    chains_.erase(chain);
    --transmitted_;
    transmit_waiting();
    if (answered) answered(piu);
    return;
  }
}

Procedure::Procedure(Domain& domain)
    : domain_(domain), timer_(domain.clock, [this] { std::exchange(after_pause_, {})(); }) {}

void Procedure::run(std::vector<Step> steps, Ended ended, Awaited awaited) {
  cancel();
  steps_ = std::move(steps);
  ended_ = std::move(ended);
  await(awaited);
  take_step();
}

void Procedure::take_step() {
  Step& step = steps_[next_++];
  step.session->send(std::move(step.request),
                     [this, generation = generation_](const Piu& response) {
                       if (generation != generation_) return;
                       const bool go_on = response.sense() == 0 || steps_[next_ - 1].may_fail;
                       if (go_on && next_ < steps_.size()) return take_step();
                       const Ended ended = std::move(ended_);
                       cancel();
                       ended(response);
                     });
}

void Procedure::pause(emu::Time time, emu::Callback then) {
  cancel();
  after_pause_ = std::move(then);
  timer_.start(time);
}

void Procedure::linger() {
  pause(first_poll_time, [this] { cancel(); });
  await(Awaited::yes);
}

void Procedure::await(Awaited awaited) {
  domain_.outstanding += int{awaited == Awaited::yes} - int{awaited_ == Awaited::yes};
  awaited_ = awaited;
}

void Procedure::cancel() {
  await(Awaited::no);
  steps_.clear();
  next_ = 0;
  ++generation_;
  timer_.stop();
}

}  // namespace fep::tools
