// TCP as the stations see it. Asio is behind this in the product, and memory in most tests.
//
// Everything runs on the controller's thread. No callback is made from inside one of these calls,
// none is made once its object is destroyed, and any object may be destroyed from a callback.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "emu/base/types.hpp"

namespace fep::scanner::net {

struct Endpoint {
  std::string host = "127.0.0.1";
  u16 port = 0;

  /// "port", "host:port" or "[v6]:port". Throws Error.
  static Endpoint parse(std::string_view text);
  std::string text() const;
  bool operator==(const Endpoint&) const = default;
};

/// Destroying a connection closes it, after a short attempt to send what is left.
class Connection {
 public:
  struct Events {
    std::function<void(ByteView)> received;
    std::function<void()> closed;   ///< By the other end, by an error, or past max_backlog.
    std::function<void()> drained;  ///< A backlog has gone down to nothing. Optional.
  };

  /// A connection whose unsent output grows past this is closed.
  static constexpr std::size_t max_backlog = std::size_t{1} << 20;

  virtual ~Connection() = default;
  /// Begins reading.
  virtual void start(Events events) = 0;
  virtual void send(ByteView bytes) = 0;
  /// Bytes that the other end has not taken yet.
  virtual std::size_t backlog() const = 0;
  /// Whether it was closed for passing max_backlog.
  virtual bool overflowed() const = 0;
  /// Stops or resumes reading, which pushes back on the sender.
  virtual void pause(bool paused) = 0;
  virtual Endpoint peer() const = 0;
};

/// For a message: what the other end did to be cut off. Empty if it was not.
std::string cause_of_closing(const Connection& connection);

/// A listening socket or a call in progress, which ends when this is destroyed.
class Handle {
 public:
  virtual ~Handle() = default;
  /// The address listened on, with the port that was chosen for port 0; or the address called.
  virtual Endpoint endpoint() const = 0;
};

class Network {
 public:
  using Connected = std::function<void(std::unique_ptr<Connection>)>;

  virtual ~Network() = default;
  /// Throws Error, naming the address and the cause.
  virtual std::unique_ptr<Handle> listen(const Endpoint& where, Connected accepted) = 0;
  /// One attempt. `done` gets null if it fails.
  virtual std::unique_ptr<Handle> connect(const Endpoint& where, Connected done) = 0;
};

}  // namespace fep::scanner::net
