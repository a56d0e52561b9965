#include "tools/host/terminal.hpp"

#include <fmt/core.h>

#include <utility>

#include "emu/base/text.hpp"
#include "tools/host/domain.hpp"
#include "tools/host/screen.hpp"

namespace fep::tools {

Terminal::Terminal(Domain& domain, std::string name, Kind kind)
    : domain_(domain), name_(std::move(name)), kind_(kind) {
  domain_.terminals.push_back(this);
  domain_.resources[name_] = [this] { return active(); };
}

void Terminal::log_off() {
  if (!in_session_) return;
  leaving_ = true;
  proceed();
}

void Terminal::send(Bytes record, Done done, Then then) {
  if (!in_session_ || record.size() > max_record || output_.size() >= max_queued_records) {
    if (done) done(in_session_ ? sense::insufficient_resource : sense::no_session);
    return;
  }
  output_.push_back({std::move(record), std::move(done), then});
  proceed();
}

void Terminal::greet(std::string_view state) {
  if (kind_ != Kind::display && kind_ != Kind::typewriter) return;
  tell_user(fmt::format("{} {}. Type LOGON and press Enter.", name_, state));
}

void Terminal::take_command(ByteView record) {
  const std::string command = to_upper(read_command(record));
  if (in_session_) {
    return command.starts_with("LOGOFF") ? terminate() : tell_user("LOGOFF ends the session.");
  }
  if (kind_ != Kind::typewriter) kind_ = Kind::display;
  if (!command.starts_with("LOGON")) return greet("has no session");
  log_on(kind_, [this](Sense sense) {
    if (sense != 0 && active())
      greet(fmt::format("is refused a session, with sense {:08X}", sense));
  });
}

void Terminal::begin_session() {
  in_session_ = true;
  domain_.log.info(820, fmt::format("{} is in session", name_));
  if (domain_.application.began) domain_.application.began(*this);
}

void Terminal::end_session() {
  if (!std::exchange(in_session_, false)) return;
  leaving_ = false;
  input_.clear();
  domain_.log.info(821, fmt::format("the session of {} has ended", name_));
  for (const Output& output : std::exchange(output_, {})) {
    if (output.done) output.done(sense::no_session);
  }
  if (domain_.application.ended) domain_.application.ended(*this);
}

void Terminal::sent(Sense sense) {
  const Done done = std::move(output_.front().done);
  output_.pop_front();
  if (done) done(sense);
}

void Terminal::gather(ByteView piece, bool first, bool last) {
  if (first) {
    input_.clear();
    input_too_long_ = false;
  }
  input_too_long_ = input_too_long_ || input_.size() + piece.size() > max_record;
  if (!input_too_long_) append(input_, piece);
  if (!last) return;
  const Bytes record = std::exchange(input_, {});
  if (std::exchange(input_too_long_, false)) {
    domain_.log.warning(822,
                        fmt::format("{} sent over {} bytes, which are dropped", name_, max_record));
  } else if (!in_session_) {
    take_command(record);
  } else if (!record.empty() && domain_.application.received) {
    domain_.application.received(*this, record);
  }
}

void Terminal::attention() {
  if (in_session_ && domain_.application.attention) domain_.application.attention(*this);
}

}  // namespace fep::tools
