#include "plugin/runtime/panel/panel.hpp"

#include <fmt/core.h>

#include "emu/base/text.hpp"
#include "plugin/runtime/panel/controls.hpp"
#include "plugin/runtime/panel/page.hpp"

namespace fep::plugin {
namespace {

using Status = Response::Status;

constexpr int message_serving = 630;

/// A Host header without its port, which a tunnel may have changed.
std::string host_name(std::string_view header) {
  if (header.starts_with('[')) return to_lower(header.substr(1, header.find(']') - 1));
  return to_lower(header.substr(0, header.find(':')));
}

bool is_numeric(std::string_view host) {
  const char* digits =
      host.find(':') == std::string_view::npos ? "0123456789." : "0123456789abcdef:.";
  return !host.empty() && host.find_first_not_of(digits) == std::string_view::npos;
}

/// In a time that does not depend on where they differ.
bool same_secret(std::string_view given, std::string_view wanted) {
  unsigned difference = given.size() != wanted.size();
  for (std::size_t i = 0; i < given.size(); ++i) {
    difference |= static_cast<u8>(given[i] ^ wanted[i % wanted.size()]);
  }
  return difference == 0;
}

}  // namespace

Panel::Panel(conf::Controller& controller, scanner::net::Network& network) try
    : controller_(controller),
      server_(network, controller.machine().clock(), controller.config().panel.value(),
              [this](const Request& request) { return serve(request); }) {
  controller.machine().log().info(
      message_serving, fmt::format("the control panel is at http://{}/{}", endpoint().text(),
                                   controller.config().panel_token.empty() ? "" : "#TOKEN"));
} catch (const Error& error) {
  throw Error(fmt::format("{}: panel: {}", controller.config().source, error.what()));
}

// A name that someone else controls can be pointed at this machine, and a page from that name would
// then count as ours.
bool Panel::knows_host(std::string_view header) const {
  const std::string name = host_name(header);
  const std::string& own = controller_.config().panel->host;
  return conf::is_loopback(name) || name == own || (!conf::is_loopback(own) && is_numeric(name));
}

bool Panel::has_token(const Request& request) const {
  const std::string& token = controller_.config().panel_token;
  return token.empty() || same_secret(request.authorization, "Bearer " + token);
}

Response Panel::serve(const Request& request) {
  if (!knows_host(request.host)) {
    return {Status::forbidden,
            "call the panel by its address, or by the name in its configuration\n"};
  }
  if (!request.origin.empty() && to_lower(request.origin) != "http://" + to_lower(request.host)) {
    return {Status::forbidden, "the panel takes no requests from other sites\n"};
  }
  const bool get = request.method == "GET";
  if (get && request.target == "/") return {Status::ok, std::string(page::html), "text/html"};
  if (get && request.target == "/page.css") return {Status::ok, std::string(page::css), "text/css"};
  if (get && request.target == "/page.js")
    return {Status::ok, std::string(page::js), "text/javascript"};
  if (!has_token(request)) {
    return {Status::unauthorized, "add # and the configuration's panel_token to the address\n"};
  }
  if (request.method == "POST") {
    try {
      operate(controller_, request.target);
    } catch (const Error& error) {
      return {Status::bad_request, printable(error.what()) + '\n'};
    }
  } else if (!get || request.target != "/state") {
    return {Status::not_found, "there is no such page\n"};
  }
  return {Status::ok, state_as_json(controller_), "application/json"};
}

}  // namespace fep::plugin
