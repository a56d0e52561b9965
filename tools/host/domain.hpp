// What the resources of the stand-in host share, and the paths between them and the channel.
#pragma once

#include <map>
#include <unordered_map>

#include "tools/host/resource_table.hpp"
#include "tools/host/stand_in.hpp"

namespace fep::tools {

namespace rh = scanner::sna::rh;
namespace code = scanner::sna::request;
namespace service = scanner::sna::service;
namespace sense = scanner::sna::sense;
using scanner::sna::Piu;

/// A request before it has addresses and a number.
struct Request {
  u32 rh = 0;
  Bytes ru;

  static Request session_control(Bytes ru);
  static Request flow_control(Bytes ru);
  static Request service(u32 code, Address resource, ByteView operands = {});
  /// A chain of one RU.
  static Request data(Bytes ru);
};

/// In a network services RU, after its code.
constexpr std::size_t resource_at = 3;
constexpr std::size_t operands_at = 5;

/// Between attempts to activate something that has failed.
constexpr emu::Time retry_pause = std::chrono::seconds(2);

struct Domain {
  using Receiver = std::function<void(const Piu&)>;

  /// Whole PIUs from `remote` to `local` go to the receiver from now on.
  void attach(Address local, Address remote, Receiver receiver);
  void route(ByteView bytes);
  void send(const Piu& piu) const;
  /// Answers a request as it asks to be answered, which may be not at all.
  void respond(const Piu& request, Sense sense = 0) const;

  emu::Clock& clock;
  const emu::Log log;
  const HostOptions options;
  std::function<void(Bytes piu)> transmit{};
  Application application{};
  Address sscp = 0;
  Address local_ncp = 0;
  Address application_address = 0;

  std::vector<Terminal*> terminals{};
  /// Whether each resource is active, by name.
  std::map<std::string, std::function<bool()>, std::less<>> resources{};
  std::map<std::string, std::function<void(std::string_view digits)>, std::less<>> dialers{};
  std::map<std::string, std::function<void(StandIn::Dumped)>, std::less<>> dumpers{};
  /// How many procedures await an answer that is sure to come.
  int outstanding = 0;

  struct Route {
    Receiver receiver;
    std::optional<Piu> segments{};
  };
  std::unordered_map<u32, Route> routes{};
};

/// The host's half of an SNA session: it numbers requests and matches responses to them.
class HalfSession {
 public:
  using Answered = std::function<void(const Piu& response)>;

  /// More chains than this wait their turn, so as not to use up NCP's buffers.
  static constexpr std::size_t max_outstanding = 16;

  /// `requested` must respond.
  HalfSession(Domain& domain, Address local, Address remote, Domain::Receiver requested);
  HalfSession(const HalfSession&) = delete;
  HalfSession& operator=(const HalfSession&) = delete;

  /// `answered` has the first response to any of the chain.
  void send(std::vector<Request> chain, Answered answered);
  void send(Request request, Answered answered = {});
  /// Starts the normal flow afresh, as CLEAR does, and forgets what has not been answered.
  void clear();
  /// The same for both flows.
  void reset();

 private:
  struct Chain {
    std::vector<Request> requests;
    Answered answered;
    bool expedited = false;
    u16 first = 0;
  };

  void receive(const Piu& piu);
  void transmit_waiting();

  Domain& domain_;
  Address local_;
  Address remote_;
  Domain::Receiver requested_;
  u16 normal_sequence_ = 0;
  u16 expedited_sequence_ = 0;
  std::vector<Chain> chains_;  ///< The first `transmitted_` have gone.
  std::size_t transmitted_ = 0;
};

/// What one resource is doing: requests in turn, or a pause. Starting one ends the one before.
class Procedure {
 public:
  struct Step {
    HalfSession* session;
    Request request;
    bool may_fail = false;
  };
  /// With the last response: that to the last step, or the one that failed.
  using Ended = HalfSession::Answered;

  /// Whether the host counts as settled only after it.
  enum class Awaited : bool { no, yes };

  explicit Procedure(Domain& domain);

  void run(std::vector<Step> steps, Ended ended, Awaited awaited = Awaited::yes);
  /// Keeps the host from settling for as long as a station that is there takes to answer a poll.
  void linger();
  void pause(emu::Time time, emu::Callback then);
  void cancel();

 private:
  void take_step();
  void await(Awaited awaited);

  Domain& domain_;
  std::vector<Step> steps_;
  std::size_t next_ = 0;
  Ended ended_;
  u32 generation_ = 0;
  Awaited awaited_ = Awaited::no;
  emu::Callback after_pause_;
  emu::Timer timer_;
};

}  // namespace fep::tools
