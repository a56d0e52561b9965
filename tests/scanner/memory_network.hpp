// TCP in memory. Bytes, calls and closes arrive as tasks of a clock, so whatever runs that clock
// (Clock::run_alone_for, Machine::run_until) runs the network, the same way each time.
#pragma once

#include <memory>
#include <string>

#include "emu/clock.hpp"
#include "scanner/net/network.hpp"

namespace fep::test {

/// Only ports tell addresses apart. It may be destroyed before or after its connections.
class MemoryNetwork final : public scanner::net::Network {
 public:
  using Endpoint = scanner::net::Endpoint;
  using Connection = scanner::net::Connection;

  /// What a paused receiver takes in before its sender has a backlog.
  static constexpr std::size_t window = 4096;

  /// For a controller, which needs its network before it has a clock: call use() afterwards.
  MemoryNetwork();
  explicit MemoryNetwork(emu::Clock& clock);
  ~MemoryNetwork() override;

  /// The clock may be destroyed first, provided that the network is then used no more.
  void use(emu::Clock& clock);

  std::unique_ptr<scanner::net::Handle> listen(const Endpoint& where, Connected accepted) override;
  std::unique_ptr<scanner::net::Handle> connect(const Endpoint& where, Connected done) override;

  /// The caller's end at once, or null if nothing listens there.
  std::unique_ptr<Connection> call(const Endpoint& where);
  bool listening(const Endpoint& where) const;
  /// From now on, bytes arrive in pieces no longer than this.
  void set_piece_size(std::size_t size);

  struct Core;

 private:
  std::shared_ptr<Core> core_;
};

/// The far end of a connection, which keeps what it is sent.
class Peer {
 public:
  explicit Peer(std::unique_ptr<scanner::net::Connection> connection);
  Peer(MemoryNetwork& network, const scanner::net::Endpoint& where) : Peer(network.call(where)) {}
  Peer(const Peer&) = delete;
  Peer& operator=(const Peer&) = delete;

  void send(ByteView bytes) { connection_->send(bytes); }
  void send(std::string_view text);
  /// What has arrived since the last take.
  const Bytes& received() const { return received_; }
  Bytes take();
  std::string take_text();
  /// Stops or resumes reading.
  void stall(bool stalled) { connection_->pause(stalled); }
  std::size_t backlog() const { return connection_->backlog(); }
  void close() { connection_.reset(); }
  /// By the other end.
  bool closed() const { return closed_; }

 private:
  std::unique_ptr<scanner::net::Connection> connection_;
  Bytes received_;
  bool closed_ = false;
};

}  // namespace fep::test
