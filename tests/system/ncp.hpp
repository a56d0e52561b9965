// An NCP in a controller under Hercules, run by the stand-in host.
#pragma once

#include "tests/ibm/generation.hpp"
#include "tests/system/clients.hpp"
#include "tests/system/s370.hpp"
#include "tools/host/stand_in.hpp"

namespace fep::test {

/// A 3705-II with one adapter, one Type 2 scanner and a 3274 on line 020.
std::string one_cluster(int port, int adapter_type = 2, std::string_view storage = "64K");

class Ncp {
 public:
  /// Nothing happens before start(), so vtam() can be given an application or an observer.
  Ncp(S370& system, const tools::HostOptions& options, u16 unit = 0x660);

  /// Loads, unless the options say otherwise, and activates. Returns once the host has settled and
  /// the resource, if one is named, is active; throws, with both logs, if that does not happen.
  void start(std::string_view resource = {});
  /// The same for any other condition.
  void await(const std::function<bool()>& done, std::string_view what,
             Patience patience = generous);

  /// Waits until the host has no more to say. A 3274 shows its last greeting again at once, and
  /// what is typed under that would be overwritten by a new one.
  void settle();

  /// Connects, and logs on to the built-in application.
  void log_on(S3270& client, int port);
  /// Types a line, and returns the screen that shows it back.
  std::string echo(S3270& client, const std::string& text);
  /// Both of those with a client of its own. Returns the last screen.
  std::string hold_session(int port, const std::string& text);

  tools::StandIn& vtam() { return vtam_; }
  const std::string& log() const { return log_; }

 private:
  S370& system_;
  std::string log_;
  tools::StandIn vtam_;
};

}  // namespace fep::test
