// Real TCP on Boost.Asio: a connected socket, a listener and a call.
//
// Only event_loop.cpp includes this, so that Asio is compiled once.
#pragma once

#include <fcntl.h>
#include <netinet/tcp.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <cerrno>
#include <utility>

#include "emu/base/text.hpp"
#include "scanner/net/network.hpp"

namespace fep::scanner::net::sockets {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;
using namespace std::chrono_literals;

constexpr std::size_t read_size = 4096;
/// A closed connection has this long to deliver the last of its output, if few others are at it.
constexpr auto linger_time = 2s;
constexpr int max_lingering = 64;
/// The rest after accept fails, as it does while the process is out of descriptors.
constexpr auto accept_retry = 250ms;
/// Fixed, so that a stalled reader shows as a backlog before the system has hoarded megabytes.
constexpr int system_send_buffer = 64 * 1024;

/// A silent partner is probed, and given up after about a minute.
constexpr std::array<std::pair<int, int>, 3> keep_alive{
    {{TCP_KEEPIDLE, 30}, {TCP_KEEPINTVL, 10}, {TCP_KEEPCNT, 3}}};

struct Shared {
  /// Comes before every call out of these classes.
  void awaken() {
    if (std::exchange(asleep, false) && on_wake) on_wake();
  }

  bool asleep = false;
  std::function<void()> on_wake;
  int lingering = 0;
  asio::io_context context{1};
};

inline error_code last_error() { return {errno, boost::system::system_category()}; }

inline Endpoint endpoint_of(const tcp::endpoint& where) {
  return {where.address().to_string(), where.port()};
}

/// Nothing if the host is a name that must be looked up.
inline std::vector<tcp::endpoint> numeric(const Endpoint& where) {
  error_code error;
  const auto address =
      asio::ip::make_address(to_lower(where.host) == "localhost" ? "127.0.0.1" : where.host, error);
  if (error) return {};
  return {tcp::endpoint(address, where.port)};
}

/// Hercules uses select(), and aborts if a socket of its own gets a number beyond that call's
/// reach. So ours take those numbers, if the process may have them.
inline int moved_high(int descriptor) {
  const int high = ::fcntl(descriptor, F_DUPFD_CLOEXEC, FD_SETSIZE);
  if (high < 0) return descriptor;
  ::close(descriptor);
  return high;
}

/// Asio's own descriptors would be inherited by the commands that Hercules runs.
template <typename Socket>
error_code adopt(Socket& socket, const tcp& protocol, int descriptor) {
  if (descriptor < 0) return last_error();
  descriptor = moved_high(descriptor);
  error_code error;
  socket.assign(protocol, descriptor, error);
  if (error) {
    ::close(descriptor);
  } else {
    socket.non_blocking(true, error);
  }
  return error;
}

template <typename Socket>
error_code open_socket(Socket& socket, const tcp& protocol) {
  return adopt(socket, protocol, ::socket(protocol.family(), SOCK_STREAM | SOCK_CLOEXEC, 0));
}

/// A connected socket. Handlers keep it alive after its Connection has gone.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  Stream(Shared& shared, tcp::socket socket)
      : shared_(shared), socket_(std::move(socket)), timer_(shared.context) {
    error_code ignored;
    socket_.set_option(tcp::no_delay(true), ignored);
    socket_.set_option(tcp::socket::keep_alive(true), ignored);
    // Telnet's Synch sends one byte of IAC DM as urgent data, which must stay in the stream.
    socket_.set_option(tcp::socket::out_of_band_inline(true), ignored);
    socket_.set_option(tcp::socket::send_buffer_size(system_send_buffer), ignored);
    for (const auto& [option, value] : keep_alive) {
      ::setsockopt(socket_.native_handle(), IPPROTO_TCP, option, &value, sizeof value);
    }
    peer_ = endpoint_of(socket_.remote_endpoint(ignored));
  }

  const Endpoint& peer() const { return peer_; }
  std::size_t backlog() const { return output_.size(); }
  bool overflowed() const { return overflowed_; }

  void start(Connection::Events events) {
    events_ = std::make_shared<Connection::Events>(std::move(events));
    read();
  }

  void pause(bool paused) {
    paused_ = paused;
    read();
  }

  void send(ByteView bytes) {
    if (output_failed_ || !socket_.is_open()) return;
    if (output_.empty()) bytes = bytes.subspan(write_some(bytes));
    if (bytes.empty()) return;
    overflowed_ = output_.size() + bytes.size() > Connection::max_backlog;
    if (overflowed_) return close();
    append(output_, bytes);
    await_room();
  }

  /// Closing with input unread would reset the connection and take the last output with it, so
  /// the input is read to its end first.
  void abandon() {
    events_.reset();
    if (!socket_.is_open() || shared_.lingering >= max_lingering) return close();
    lingering_ = true;
    ++shared_.lingering;
    timer_.expires_after(linger_time);
    timer_.async_wait([self = shared_from_this()](const error_code&) {
      --self->shared_.lingering;
      self->close();
    });
    if (output_.empty()) end_output();
    pause(false);
  }

 private:
  /// Output that can no longer be sent counts as written; the reader reports the end.
  std::size_t write_some(ByteView bytes) {
    error_code error;
    const auto count = socket_.write_some(asio::buffer(bytes.data(), bytes.size()), error);
    if (!error || error == asio::error::would_block) return count;
    output_failed_ = true;
    return bytes.size();
  }

  void await_room() {
    if (std::exchange(writing_, true)) return;
    socket_.async_wait(tcp::socket::wait_write,
                       [self = shared_from_this()](const error_code&) { self->flush(); });
  }

  void flush() {
    shared_.awaken();
    writing_ = false;
    if (!socket_.is_open()) return;
    const auto count = static_cast<std::ptrdiff_t>(write_some(output_));
    output_.erase(output_.begin(), output_.begin() + count);
    if (!output_.empty()) return await_room();
    output_.shrink_to_fit();
    if (lingering_) end_output();
    if (const auto events = events_; events && events->drained) events->drained();
  }

  void end_output() {
    error_code ignored;
    socket_.shutdown(tcp::socket::shutdown_send, ignored);
  }

  void read() {
    if (reading_ || paused_ || ended_ || !(events_ || lingering_)) return;
    reading_ = true;
    if (held_ > 0 || !socket_.is_open()) {
      asio::post(shared_.context, [self = shared_from_this()] { self->deliver(); });
      return;
    }
    socket_.async_read_some(asio::buffer(input_), [self = shared_from_this()](
                                                      const error_code& error, std::size_t count) {
      self->held_ = count;
      if (error) self->close();
      self->deliver();
    });
  }

  /// A read that was under way at a pause is held until the pause ends.
  void deliver() {
    shared_.awaken();
    reading_ = false;
    if (ended_ || (paused_ && held_ > 0)) return;
    const auto events = events_;
    if (held_ > 0) {
      const ByteView bytes(input_.data(), std::exchange(held_, 0));
      if (events) events->received(bytes);
      return read();
    }
    ended_ = true;
    if (events) events->closed();
  }

  void close() {
    error_code ignored;
    socket_.close(ignored);
    timer_.cancel();
    output_ = Bytes();
    paused_ = false;
    read();
  }

  Shared& shared_;
  tcp::socket socket_;
  asio::steady_timer timer_;
  Endpoint peer_;
  std::shared_ptr<Connection::Events> events_;  ///< Copied for a call, which may abandon us.
  std::array<u8, read_size> input_{};
  std::size_t held_ = 0;
  Bytes output_;
  bool reading_ = false;
  bool writing_ = false;
  bool paused_ = false;
  bool output_failed_ = false;
  bool overflowed_ = false;
  bool ended_ = false;
  bool lingering_ = false;
};

class TcpConnection final : public Connection {
 public:
  TcpConnection(Shared& shared, tcp::socket socket)
      : stream_(std::make_shared<Stream>(shared, std::move(socket))) {}
  ~TcpConnection() override { stream_->abandon(); }

  void start(Events events) override { stream_->start(std::move(events)); }
  void send(ByteView bytes) override { stream_->send(bytes); }
  std::size_t backlog() const override { return stream_->backlog(); }
  bool overflowed() const override { return stream_->overflowed(); }
  void pause(bool paused) override { stream_->pause(paused); }
  Endpoint peer() const override { return stream_->peer(); }

 private:
  std::shared_ptr<Stream> stream_;
};

class Listener : public std::enable_shared_from_this<Listener> {
 public:
  Listener(Shared& shared, Network::Connected accepted)
      : shared_(shared),
        acceptor_(shared.context),
        timer_(shared.context),
        accepted_(std::move(accepted)) {}

  error_code bind(const tcp::endpoint& where) {
    error_code error = open_socket(acceptor_, where.protocol());
    if (!error) acceptor_.set_option(tcp::acceptor::reuse_address(true), error);
    if (!error) acceptor_.bind(where, error);
    if (!error) acceptor_.listen(tcp::acceptor::max_listen_connections, error);
    if (!error) local_ = acceptor_.local_endpoint(error);
    if (!error) await_caller();
    return error;
  }

  Endpoint endpoint() const { return endpoint_of(local_); }

  void cancel() {
    error_code ignored;
    acceptor_.close(ignored);
    timer_.cancel();
  }

 private:
  void await_caller() {
    if (!acceptor_.is_open()) return;
    acceptor_.async_wait(tcp::acceptor::wait_read,
                         [self = shared_from_this()](const error_code&) { self->accept(); });
  }

  void accept() {
    shared_.awaken();
    if (!acceptor_.is_open()) return;
    tcp::socket socket(shared_.context);
    const auto error = adopt(socket, local_.protocol(),
                             ::accept4(acceptor_.native_handle(), nullptr, nullptr, SOCK_CLOEXEC));
    if (error && error != asio::error::would_block && error != asio::error::connection_aborted) {
      timer_.expires_after(accept_retry);
      timer_.async_wait([self = shared_from_this()](const error_code&) { self->await_caller(); });
      return;
    }
    await_caller();
    if (!error) accepted_(std::make_unique<TcpConnection>(shared_, std::move(socket)));
  }

  Shared& shared_;
  tcp::acceptor acceptor_;
  asio::steady_timer timer_;
  tcp::endpoint local_;
  Network::Connected accepted_;
};

class Call : public std::enable_shared_from_this<Call> {
 public:
  Call(Shared& shared, Endpoint where, Network::Connected done)
      : shared_(shared),
        socket_(shared.context),
        where_(std::move(where)),
        done_(std::move(done)) {}

  void begin() {
    untried_ = numeric(where_);
    if (!untried_.empty()) {
      asio::post(shared_.context, [self = shared_from_this()] { self->try_next(); });
      return;
    }
    resolver_ = std::make_unique<tcp::resolver>(shared_.context);
    resolver_->async_resolve(
        where_.host, std::to_string(where_.port),
        [self = shared_from_this()](const error_code&, const tcp::resolver::results_type& found) {
          for (const auto& entry : found) self->untried_.push_back(entry.endpoint());
          self->try_next();
        });
  }

  Endpoint endpoint() const { return where_; }

  void cancel() {
    done_ = nullptr;
    error_code ignored;
    socket_.close(ignored);
    if (resolver_) resolver_->cancel();
  }

 private:
  void try_next() {
    shared_.awaken();
    while (done_ && !untried_.empty()) {
      const tcp::endpoint next = untried_.front();
      untried_.erase(untried_.begin());
      error_code ignored;
      socket_.close(ignored);
      if (open_socket(socket_, next.protocol())) continue;
      socket_.async_connect(
          next, [self = shared_from_this()](const error_code& error) { self->answered(error); });
      return;
    }
    if (const auto done = std::exchange(done_, nullptr)) done(nullptr);
  }

  void answered(error_code error) {
    shared_.awaken();
    // A call to a free port of this machine can be given that very port, and reach itself.
    if (error || socket_.local_endpoint(error) == socket_.remote_endpoint(error)) return try_next();
    if (const auto done = std::exchange(done_, nullptr)) {
      done(std::make_unique<TcpConnection>(shared_, std::move(socket_)));
    }
  }

  Shared& shared_;
  tcp::socket socket_;
  std::unique_ptr<tcp::resolver> resolver_;
  Endpoint where_;
  std::vector<tcp::endpoint> untried_;
  Network::Connected done_;
};

template <typename Operation>
class HandleOf final : public Handle {
 public:
  explicit HandleOf(std::shared_ptr<Operation> operation) : operation_(std::move(operation)) {}
  ~HandleOf() override { operation_->cancel(); }
  Endpoint endpoint() const override { return operation_->endpoint(); }

 private:
  std::shared_ptr<Operation> operation_;
};

}  // namespace fep::scanner::net::sockets
