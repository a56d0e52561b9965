// One end of a TCP connection to a single partner. It listens, or calls until it gets through and
// again when the connection is lost, or makes one call when told to dial.
#pragma once

#include <functional>
#include <memory>

#include "scanner/station/site.hpp"

namespace fep::scanner {

class SocketEnd {
 public:
  static constexpr emu::Time redial_pause = std::chrono::seconds(1);

  /// None is called from inside a member function, so each may call any of them.
  class Owner {
   public:
    virtual ~Owner() = default;
    virtual void partner_came() = 0;
    /// The partner closed the connection, or a dialled call failed.
    virtual void partner_left() = 0;
    virtual void partner_sent(ByteView bytes) = 0;
    virtual void partner_caught_up() {}
    /// Someone calls while there is a partner. Unless this takes the connection, it is closed.
    virtual void second_caller(std::unique_ptr<net::Connection>& /*connection*/) {}
  };

  /// Throws Error if it cannot listen.
  SocketEnd(Site site, Owner& owner);
  SocketEnd(const SocketEnd&) = delete;
  SocketEnd& operator=(const SocketEnd&) = delete;

  const Site& site() const { return site_; }
  /// Null while there is no partner.
  net::Connection* connection() const { return connection_.get(); }
  /// Whether this end made the present connection.
  bool calling() const { return calling_; }

  /// Goes nowhere while there is no partner.
  void send(ByteView bytes);
  /// Closes the connection, or gives up dialling. The owner is not told.
  void hang_up();
  /// False if the endpoint makes no sense.
  bool dial(const std::string& endpoint);

  /// For the operator: the partner, or whom this end is calling.
  std::vector<std::string> describe() const;

 private:
  void accept(std::unique_ptr<net::Connection> connection);
  void call();
  void adopt(std::unique_ptr<net::Connection> connection, bool calling);

  Site site_;
  Owner& owner_;
  std::unique_ptr<net::Handle> listener_;
  std::unique_ptr<net::Handle> call_;
  std::unique_ptr<net::Connection> connection_;
  std::string partner_;
  bool calling_ = false;
  bool complained_ = false;  ///< Since the last connection was made or lost.
  emu::Timer redial_;
};

}  // namespace fep::scanner
