// A piece of cable between a caller and a listener, which a test can cut and can listen in on.
#pragma once

#include <array>
#include <memory>

#include "scanner/net/network.hpp"

namespace fep::test {

/// One call at a time. Use it on the network's thread.
class Relay {
 public:
  using Endpoint = scanner::net::Endpoint;

  struct Piece {
    bool from_caller;
    Bytes bytes;
  };

  Relay(scanner::net::Network& network, Endpoint target)
      : network_(network),
        target_(std::move(target)),
        listener_(network.listen({}, [this](auto caller) { accept(std::move(caller)); })) {}

  Endpoint endpoint() const { return listener_->endpoint(); }

  /// Closes the call, and turns new ones away until mended.
  void cut() {
    whole_ = false;
    close();
  }
  void mend() { whole_ = true; }

  /// While on, what is sent is lost and nobody is told.
  bool swallows = false;
  /// All that has passed.
  std::vector<Piece> pieces;

 private:
  void accept(std::unique_ptr<scanner::net::Connection> caller) {
    if (!whole_) return;
    close();
    ends_[0] = std::move(caller);
    call_ = network_.connect(target_, [this](auto called) {
      if (!called) return close();
      ends_[1] = std::move(called);
      for (const std::size_t from : {0U, 1U}) {
        ends_[from]->start(
            {[this, from](ByteView bytes) { pass(from, bytes); }, [this] { close(); }, {}});
      }
    });
  }

  void pass(std::size_t from, ByteView bytes) {
    if (swallows) return;
    pieces.push_back({from == 0, Bytes(bytes.begin(), bytes.end())});
    ends_[1 - from]->send(bytes);
  }

  void close() {
    call_.reset();
    ends_ = {};
  }

  scanner::net::Network& network_;
  Endpoint target_;
  bool whole_ = true;
  std::unique_ptr<scanner::net::Handle> call_;
  std::array<std::unique_ptr<scanner::net::Connection>, 2> ends_;
  std::unique_ptr<scanner::net::Handle> listener_;
};

}  // namespace fep::test
