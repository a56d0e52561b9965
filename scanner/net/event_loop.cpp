#include "scanner/net/event_loop.hpp"

#include <sys/eventfd.h>

#include <boost/asio/posix/stream_descriptor.hpp>
#include <utility>

#include "emu/base/text.hpp"
#include "scanner/net/sockets.hpp"

namespace fep::scanner::net {

using namespace sockets;

constexpr std::size_t max_handlers_per_wait = 256;

struct EventLoop::Parts : Shared {
  using Clock = asio::steady_timer::clock_type;

  Parts() {
    if (bell_descriptor < 0) throw Error("cannot make an event loop: " + last_error().message());
    bell.assign(bell_descriptor);
    await_bell();
  }

  void await_bell() {
    bell.async_read_some(asio::buffer(&rings, sizeof rings),
                         [this](const error_code& error, std::size_t) {
                           if (!error) await_bell();
                         });
  }

  /// An alarm that is set for about then or earlier is left alone, which saves system calls.
  void set_alarm(Clock::time_point when) {
    if (alarm_set && alarm.expiry() <= when + 50us) return;
    alarm_set = true;
    alarm.expires_at(when);
    alarm.async_wait([this](const error_code& error) {
      if (!error) alarm_set = false;
    });
  }

  asio::posix::stream_descriptor bell{context};
  asio::steady_timer alarm{context};
  const int bell_descriptor = ::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  eventfd_t rings = 0;
  bool alarm_set = false;
};

EventLoop::EventLoop() : parts_(std::make_unique<Parts>()) {}
EventLoop::~EventLoop() = default;

std::unique_ptr<Handle> EventLoop::listen(const Endpoint& where, Connected accepted) {
  error_code error = asio::error::host_not_found;
  auto addresses = numeric(where);
  if (addresses.empty()) {
    for (const auto& entry :
         tcp::resolver(context()).resolve(where.host, std::to_string(where.port), error)) {
      addresses.push_back(entry.endpoint());
    }
  }
  auto listener = std::make_shared<Listener>(*parts_, std::move(accepted));
  if (!addresses.empty()) error = listener->bind(addresses.front());
  if (error) throw Error("cannot listen on " + printable(where.text()) + ": " + error.message());
  return std::make_unique<HandleOf<Listener>>(std::move(listener));
}

std::unique_ptr<Handle> EventLoop::connect(const Endpoint& where, Connected done) {
  auto call = std::make_shared<Call>(*parts_, where, std::move(done));
  call->begin();
  return std::make_unique<HandleOf<Call>>(std::move(call));
}

void EventLoop::post(std::function<void()> work) {
  asio::post(context(), [this, work = std::move(work)] {
    parts_->awaken();
    work();
  });
}

void EventLoop::wake() { ::eventfd_write(parts_->bell_descriptor, 1); }

void EventLoop::wait(std::optional<std::chrono::nanoseconds> limit) {
  if (!limit || *limit > 0ns) {
    if (limit)
      parts_->set_alarm(Parts::Clock::now() + std::min<std::chrono::nanoseconds>(*limit, 1h));
    parts_->asleep = true;
    context().run_one();
    parts_->awaken();
  }
  for (std::size_t count = 0; count < max_handlers_per_wait && context().poll_one() > 0;) ++count;
}

void EventLoop::set_on_wake(std::function<void()> hook) { parts_->on_wake = std::move(hook); }

asio::io_context& EventLoop::context() { return parts_->context; }

}  // namespace fep::scanner::net
