#include "plugin/runtime/panel/http_server.hpp"

#include <fmt/core.h>

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>

#include "emu/base/text.hpp"

namespace fep::plugin {
namespace {

namespace http = boost::beast::http;
using scanner::net::Connection;
using Status = Response::Status;

// Nothing is cached, framed, sniffed, or loaded from anywhere else.
constexpr std::string_view fixed_headers =
    "Cache-Control: no-store\r\n"
    "Content-Security-Policy: default-src 'self'; img-src data:; frame-ancestors 'none'\r\n"
    "Referrer-Policy: same-origin\r\n"
    "X-Content-Type-Options: nosniff\r\n";

void send(Connection& connection, const Response& response, bool keep_alive) {
  const int code = static_cast<int>(response.status);
  connection.send(as_bytes(fmt::format(
      "HTTP/1.1 {} {}\r\nContent-Type: {}; charset=utf-8\r\nContent-Length: {}\r\n{}{}{}\r\n{}",
      code, std::string(obsolete_reason(static_cast<http::status>(code))), response.type,
      response.body.size(), fixed_headers,
      response.status == Status::unauthorized ? "WWW-Authenticate: Bearer\r\n" : "",
      keep_alive ? "" : "Connection: close\r\n", response.body)));
}

}  // namespace

class HttpServer::Client {
 public:
  Client(HttpServer& server, std::unique_ptr<Connection> connection)
      : server_(server),
        connection_(std::move(connection)),
        timer_(server.clock_, [this] { close(); }) {
    connection_->start({.received = [this](ByteView bytes) { receive(bytes); },
                        .closed = [this] { close(); },
                        .drained = {}});
    timer_.start(patience);
  }

  bool closed() const { return !connection_; }

 private:
  void close() {
    connection_.reset();
    timer_.stop();
  }

  void refuse(Status status, const std::string& cause) {
    send(*connection_, {status, cause + '\n'}, false);
    close();
  }

  void receive(ByteView bytes) {
    input_ += as_text(bytes);
    if (input_.size() > max_request) {
      return refuse(Status::too_large, fmt::format("a request may have {} bytes", max_request));
    }
    while (!closed() && !input_.empty() && serve_one()) timer_.start(patience);
  }

  /// False if the request is not all there yet, or was the last.
  bool serve_one() {
    http::request_parser<http::string_body> parser;
    parser.eager(true);
    parser.header_limit(max_request);
    parser.body_limit(max_request);
    boost::beast::error_code error;
    const std::size_t used =
        parser.put(boost::asio::const_buffer(input_.data(), input_.size()), error);
    if (error && error != http::error::need_more) {
      const bool large = error == http::error::body_limit || error == http::error::header_limit;
      refuse(large ? Status::too_large : Status::bad_request, error.message());
    }
    if (error || !parser.is_done()) return false;
    input_.erase(0, used);
    const auto& message = parser.get();
    const Request request{.method = std::string(message.method_string()),
                          .target = std::string(message.target()),
                          .host = std::string(message[http::field::host]),
                          .origin = std::string(message[http::field::origin]),
                          .authorization = std::string(message[http::field::authorization])};
    const Response response = server_.handler_(request);
    const bool keep_alive = message.keep_alive() && response.status == Status::ok;
    send(*connection_, response, keep_alive);
    if (!keep_alive) close();
    return keep_alive;
  }

  HttpServer& server_;
  std::unique_ptr<Connection> connection_;
  std::string input_;
  emu::Timer timer_;
};

HttpServer::HttpServer(scanner::net::Network& network, emu::Clock& clock,
                       const scanner::net::Endpoint& where, Handler handler)
    : clock_(clock),
      handler_(std::move(handler)),
      listener_(network.listen(where, [this](auto connection) { accept(std::move(connection)); })) {
}

HttpServer::~HttpServer() = default;

void HttpServer::accept(std::unique_ptr<Connection> connection) {
  clients_.remove_if([](const Client& client) { return client.closed(); });
  if (clients_.size() < max_connections) {
    clients_.emplace_back(*this, std::move(connection));
  } else {
    send(*connection,
         {Status::unavailable, fmt::format("there are {} connections already\n", max_connections)},
         false);
  }
}

}  // namespace fep::plugin
