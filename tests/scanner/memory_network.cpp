#include "tests/scanner/memory_network.hpp"

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "emu/base/text.hpp"

namespace fep::test {

using scanner::net::Connection;
using scanner::net::Endpoint;
using scanner::net::Handle;

struct MemoryNetwork::Core {
  void later(std::function<void()> work) {
    if (stopped) return;
    queue.push_back(std::move(work));
    if (task) task->post();
  }

  void run_one() {
    const auto work = std::move(queue.front());
    queue.pop_front();
    if (!queue.empty()) task->post();
    work();
  }

  std::deque<std::function<void()>> queue;
  std::unique_ptr<emu::Task> task;
  std::map<u16, Connected> listeners;
  std::size_t piece_size = window;
  u16 next_port = 50000;
  bool stopped = false;
};

namespace {

using Core = MemoryNetwork::Core;

/// The receiving side of one end.
struct End : std::enable_shared_from_this<End> {
  explicit End(std::shared_ptr<Core> network) : core(std::move(network)) {}

  std::size_t excess() const {
    return input.size() - std::min(input.size(), MemoryNetwork::window);
  }

  void wake() {
    if (std::exchange(awake, true)) return;
    core->later([self = shared_from_this()] { self->deliver(); });
  }

  void deliver() {
    awake = false;
    const auto to = events;
    if (!to || paused) return;
    if (input.empty()) {
      if (ended && std::exchange(events, nullptr)) to->closed();
      return;
    }
    const bool was_behind = excess() > 0;
    const auto end =
        input.begin() + static_cast<std::ptrdiff_t>(std::min(input.size(), core->piece_size));
    const Bytes piece(input.begin(), end);
    input.erase(input.begin(), end);
    const bool drained = was_behind && excess() == 0;
    if (!input.empty() || ended) wake();
    to->received(piece);
    const auto sender = other.lock();
    if (const auto from = sender ? sender->events : nullptr; drained && from && from->drained) {
      from->drained();
    }
  }

  void end_input() {
    ended = true;
    wake();
  }

  std::shared_ptr<Core> core;
  std::weak_ptr<End> other;
  std::shared_ptr<Connection::Events> events;
  std::deque<u8> input;
  bool paused = false;
  bool ended = false;
  bool awake = false;
};

class MemoryConnection final : public Connection {
 public:
  MemoryConnection(std::shared_ptr<End> here, std::shared_ptr<End> there, Endpoint peer)
      : here_(std::move(here)), there_(std::move(there)), peer_(std::move(peer)) {
    here_->other = there_;
  }
  ~MemoryConnection() override {
    here_->events.reset();
    here_->input.clear();
    here_->ended = true;
    there_->end_input();
  }

  void start(Events events) override {
    here_->events = std::make_shared<Events>(std::move(events));
    here_->wake();
  }
  void send(ByteView bytes) override {
    if (there_->ended) return;
    there_->input.insert(there_->input.end(), bytes.begin(), bytes.end());
    there_->wake();
    if (backlog() <= max_backlog) return;
    overflowed_ = true;
    there_->input.resize(MemoryNetwork::window);
    there_->end_input();
    here_->paused = false;
    here_->end_input();
  }
  std::size_t backlog() const override { return there_->excess(); }
  bool overflowed() const override { return overflowed_; }
  void pause(bool paused) override {
    if (std::exchange(here_->paused, paused) && !paused) here_->wake();
  }
  Endpoint peer() const override { return peer_; }

 private:
  std::shared_ptr<End> here_;
  std::shared_ptr<End> there_;
  Endpoint peer_;
  bool overflowed_ = false;
};

class MemoryHandle final : public Handle {
 public:
  MemoryHandle(Endpoint where, std::function<void()> cancel)
      : where_(std::move(where)), cancel_(std::move(cancel)) {}
  ~MemoryHandle() override { cancel_(); }
  Endpoint endpoint() const override { return where_; }

 private:
  Endpoint where_;
  std::function<void()> cancel_;
};

}  // namespace

MemoryNetwork::MemoryNetwork() : core_(std::make_shared<Core>()) {}
MemoryNetwork::MemoryNetwork(emu::Clock& clock) : MemoryNetwork() { use(clock); }

MemoryNetwork::~MemoryNetwork() {
  core_->stopped = true;
  core_->task.reset();
  const auto unrun = std::move(core_->queue);
}

void MemoryNetwork::use(emu::Clock& clock) {
  core_->task = std::make_unique<emu::Task>(clock, [core = core_.get()] { core->run_one(); });
  if (!core_->queue.empty()) core_->task->post();
}

std::unique_ptr<Handle> MemoryNetwork::listen(const Endpoint& where, Connected accepted) {
  const Endpoint local{where.host, where.port != 0 ? where.port : core_->next_port++};
  if (listening(local))
    throw Error("cannot listen on " + local.text() + ": Address already in use");
  core_->listeners[local.port] = std::move(accepted);
  return std::make_unique<MemoryHandle>(
      local, [core = core_, port = local.port] { core->listeners.erase(port); });
}

std::unique_ptr<Handle> MemoryNetwork::connect(const Endpoint& where, Connected done) {
  const auto pending = std::make_shared<Connected>(std::move(done));
  core_->later([this, where, pending] {
    if (const auto tell = std::exchange(*pending, nullptr)) tell(call(where));
  });
  return std::make_unique<MemoryHandle>(where, [pending] { *pending = nullptr; });
}

std::unique_ptr<Connection> MemoryNetwork::call(const Endpoint& where) {
  if (!listening(where)) return nullptr;
  const auto caller = std::make_shared<End>(core_);
  const auto called = std::make_shared<End>(core_);
  const Endpoint from{.port = core_->next_port++};
  core_->later([core = core_.get(), caller, called, from, port = where.port] {
    auto connection = std::make_unique<MemoryConnection>(called, caller, from);
    if (!core->listeners.contains(port)) return;
    const Connected accepted = core->listeners[port];
    accepted(std::move(connection));
  });
  return std::make_unique<MemoryConnection>(caller, called, where);
}

bool MemoryNetwork::listening(const Endpoint& where) const {
  return core_->listeners.contains(where.port);
}

void MemoryNetwork::set_piece_size(std::size_t size) { core_->piece_size = size; }

Peer::Peer(std::unique_ptr<Connection> connection) : connection_(std::move(connection)) {
  if (!connection_) throw Error("the connection was refused");
  connection_->start({.received = [this](ByteView bytes) { append(received_, bytes); },
                      .closed = [this] { closed_ = true; },
                      .drained = {}});
}

void Peer::send(std::string_view text) { send(as_bytes(text)); }
Bytes Peer::take() { return std::exchange(received_, {}); }
std::string Peer::take_text() { return std::string(as_text(take())); }

}  // namespace fep::test
