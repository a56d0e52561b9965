// The control panel as a web page. docs/panel.md describes the page and its requests.
#pragma once

#include "conf/controller.hpp"
#include "plugin/runtime/panel/http_server.hpp"

namespace fep::plugin {

/// For the controller's thread. It must be destroyed before the controller and the network.
class Panel {
 public:
  /// For a controller whose configuration has `panel`. Throws Error if it cannot listen.
  Panel(conf::Controller& controller, scanner::net::Network& network);

  conf::Endpoint endpoint() const { return server_.endpoint(); }

 private:
  Response serve(const Request& request);
  bool knows_host(std::string_view header) const;
  bool has_token(const Request& request) const;

  conf::Controller& controller_;
  HttpServer server_;
};

}  // namespace fep::plugin
