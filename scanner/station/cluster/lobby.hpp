// The listening port of a line with clusters on it, which gives each client a terminal.
#pragma once

#include <list>

#include "scanner/station/cluster/cluster.hpp"
#include "scanner/station/cluster/console.hpp"

namespace fep::scanner {

/// A place on a cluster, with or without a client in it.
class Terminal : public net::Tn3270::User {
 public:
  struct Identity {
    std::string name;
    u8 station = 0;
    int address = 0;
    bool printer = false;
  };
  /// A client that asks for no name gets the first of the best.
  enum class Prospect { active, ending, inactive };

  /// Past this much unsent output the client counts as busy, and the host is told so.
  static constexpr std::size_t max_unsent = 256 * 1024;
  /// A client with more input than this waiting for the host is dropped.
  static constexpr std::size_t max_waiting_input = 256 * 1024;

  /// What a waiting record counts for, so that tiny ones count too.
  static constexpr std::size_t weight(ByteView record) { return record.size() + 64; }

  explicit Terminal(Identity identity) : identity_(std::move(identity)) {}

  /// The terminals of the cluster that is `index` on its line.
  static std::vector<Identity> identities(const ClusterSettings& settings, std::size_t index,
                                          int first_address);

  const Identity& identity() const { return identity_; }
  virtual Prospect prospect() const { return Prospect::active; }
  /// A few words for the operator.
  virtual std::string state() const = 0;

 protected:
  virtual void arrived() = 0;
  /// The client is null by now.
  virtual void departed() = 0;

  net::Tn3270* client() const { return client_; }
  /// Only while there is a client.
  Console& console() { return *console_; }
  /// Shows our name and the message, if there is a client.
  void notice(std::string_view message);
  /// Drops the client for sending more than max_waiting_input.
  void evict();

 private:
  friend class Lobby;
  Identity identity_;
  net::Tn3270* client_ = nullptr;
  net::Tn3270::Host* holder_ = nullptr;  ///< Set from the choice on, before there is a client.
  std::optional<Console> console_;
};

class Lobby {
 public:
  /// Connections beyond one for each terminal: those negotiating, or being turned away.
  static constexpr std::size_t max_visitors = 32;
  static constexpr emu::Time negotiation_time = std::chrono::seconds(30);
  /// How long a client with no terminal is shown why.
  static constexpr emu::Time refusal_time = std::chrono::seconds(10);

  /// `occupied` is told when the first client has a terminal, and when the last has left. The
  /// terminals must outlast the lobby, whose destruction calls neither it nor them.
  Lobby(const Site& site, std::vector<Terminal*> terminals,
        std::set<net::Tn3270::Function> functions, std::function<void(bool)> occupied = {});
  ~Lobby();

  /// Drops every client.
  void clear();
  std::vector<std::string> sessions() const;

 private:
  class Visitor;
  struct Refusal {
    net::Tn3270::Refusal code{};
    std::string reason;
  };

  void accept(std::unique_ptr<net::Connection> connection);
  std::variant<Terminal*, Refusal> find(const net::Tn3270::Device& device) const;
  void count_seated(int change);

  Site site_;
  std::vector<Terminal*> terminals_;
  std::set<net::Tn3270::Function> functions_;
  std::function<void(bool)> occupied_;
  int seated_ = 0;
  bool full_ = false;
  std::list<Visitor> visitors_;
  emu::Task sweep_;
  std::unique_ptr<net::Handle> listener_;
};

}  // namespace fep::scanner
