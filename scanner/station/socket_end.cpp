#include "scanner/station/socket_end.hpp"

#include <fmt/core.h>

#include <utility>

namespace fep::scanner {

SocketEnd::SocketEnd(Site site, Owner& owner)
    : site_(std::move(site)), owner_(owner), redial_(site_.clock, [this] { call(); }) {
  if (site_.listen) {
    listener_ = site_.network.listen(*site_.listen, [this](auto made) { accept(std::move(made)); });
  }
  if (site_.connect) call();
}

void SocketEnd::send(ByteView bytes) {
  if (connection_ && !bytes.empty()) connection_->send(bytes);
}

void SocketEnd::hang_up() {
  if (connection_) {
    const std::string cause = cause_of_closing(*connection_);
    site_.log.info(501, fmt::format("{}: disconnected from {}{}{}", site_.name, partner_,
                                    cause.empty() ? "" : ": ", cause));
    complained_ = false;
  }
  connection_.reset();
  call_.reset();
  if (site_.connect) redial_.start(redial_pause);
}

bool SocketEnd::dial(const std::string& endpoint) {
  net::Endpoint where;
  try {
    where = net::Endpoint::parse(endpoint);
  } catch (const Error&) {
    return false;
  }
  hang_up();
  redial_.stop();
  call_ = site_.network.connect(where, [this, where](std::unique_ptr<net::Connection> made) {
    if (made) return adopt(std::move(made), true);
    site_.log.warning(504, fmt::format("{}: no answer from {}", site_.name, where.text()));
    hang_up();
    owner_.partner_left();
  });
  return true;
}

std::vector<std::string> SocketEnd::describe() const {
  if (connection_) return {fmt::format("connected {} {}", calling_ ? "to" : "from", partner_)};
  if (site_.connect) return {"calling " + site_.connect->text()};
  return {};
}

void SocketEnd::accept(std::unique_ptr<net::Connection> connection) {
  if (!connection_) return adopt(std::move(connection), false);
  owner_.second_caller(connection);
  if (connection && !std::exchange(complained_, true)) {
    site_.log.warning(502, fmt::format("{}: refused {}, being in use by {}", site_.name,
                                       connection->peer().text(), partner_));
  }
}

void SocketEnd::call() {
  call_ = site_.network.connect(*site_.connect, [this](std::unique_ptr<net::Connection> made) {
    if (made) return adopt(std::move(made), true);
    if (!std::exchange(complained_, true)) {
      site_.log.warning(503, fmt::format("{}: cannot reach {}; trying every second", site_.name,
                                         site_.connect->text()));
    }
    redial_.start(redial_pause);
  });
}

void SocketEnd::adopt(std::unique_ptr<net::Connection> connection, bool calling) {
  connection_ = std::move(connection);
  partner_ = connection_->peer().text();
  calling_ = calling;
  complained_ = false;
  redial_.stop();
  if (!calling) call_.reset();
  connection_->start({.received = [this](ByteView bytes) { owner_.partner_sent(bytes); },
                      .closed =
                          [this] {
                            hang_up();
                            owner_.partner_left();
                          },
                      .drained = [this] { owner_.partner_caught_up(); }});
  site_.log.info(500, fmt::format("{}: {}", site_.name, describe().front()));
  owner_.partner_came();
}

}  // namespace fep::scanner
