// A small HTTP/1.1 server on the controller's own network and clock. Boost.Beast parses the
// requests.
#pragma once

#include <functional>
#include <list>
#include <memory>
#include <string>

#include "emu/clock.hpp"
#include "scanner/net/network.hpp"

namespace fep::plugin {

struct Request {
  std::string method;
  std::string target;
  std::string host;  ///< This and the next two are headers, empty if absent.
  std::string origin;
  std::string authorization;
};

struct Response {
  enum class Status {
    ok = 200,
    bad_request = 400,
    unauthorized = 401,
    forbidden = 403,
    not_found = 404,
    too_large = 413,
    unavailable = 503
  };

  Status status = Status::ok;
  std::string body;
  std::string_view type = "text/plain";
};

class HttpServer {
 public:
  using Handler = std::function<Response(const Request&)>;

  static constexpr std::size_t max_connections = 32;
  /// Of all that a client has sent and has had no answer to.
  static constexpr std::size_t max_request = 16384;
  /// A connection is closed if its next whole request takes longer.
  static constexpr emu::Time patience = std::chrono::seconds(10);

  /// Throws Error if it cannot listen.
  HttpServer(scanner::net::Network& network, emu::Clock& clock, const scanner::net::Endpoint& where,
             Handler handler);
  ~HttpServer();

  scanner::net::Endpoint endpoint() const { return listener_->endpoint(); }

 private:
  class Client;

  void accept(std::unique_ptr<scanner::net::Connection> connection);

  emu::Clock& clock_;
  Handler handler_;
  std::list<Client> clients_;
  std::unique_ptr<scanner::net::Handle> listener_;
};

}  // namespace fep::plugin
