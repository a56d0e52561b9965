// A controller's event loop, and its real TCP. Boost.Asio is behind both, in one source file.
//
// Sockets are closed on exec and send without delay. The only helper thread is the resolver's,
// which starts when a host name other than "localhost" is first called.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>

#include "scanner/net/network.hpp"

namespace boost::asio {
class io_context;
}

namespace fep::scanner::net {

/// It must outlast its connections and handles. Only post() and wake() are for other threads.
class EventLoop final : public Network {
 public:
  EventLoop();
  /// Work that was posted and has not run is destroyed.
  ~EventLoop() override;

  std::unique_ptr<Handle> listen(const Endpoint& where, Connected accepted) override;
  std::unique_ptr<Handle> connect(const Endpoint& where, Connected done) override;

  /// Has the loop's thread do the work, and wakes it.
  void post(std::function<void()> work);

  /// Ends the present or the next wait(). A signal handler may call it.
  void wake();

  /// Runs the handlers that are ready; with none, first sleeps for at most `limit`, or for ever.
  /// It may return early, and runs a bounded number so that a flood cannot starve the caller.
  void wait(std::optional<std::chrono::nanoseconds> limit);
  /// Called once after each sleep, before the first handler, to bring a clock up to date.
  void set_on_wake(std::function<void()> hook);

  /// For a server that uses Asio itself. Its handlers may run before the hook.
  boost::asio::io_context& context();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace fep::scanner::net
