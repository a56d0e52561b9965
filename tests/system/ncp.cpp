#include "tests/system/ncp.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace fep::test {
namespace {
constexpr std::size_t log_shown = 2000;
}

std::string one_cluster(int port, int adapter_type, std::string_view storage) {
  return fmt::format(
      "model = '3705-II'\nstorage = '{}'\n[[adapter]]\ntype = {}\n[[scanner]]\ntype = 2\n"
      "[[line]]\naddress = '020'\ndevice = '3274'\nlisten = {}\n",
      storage, adapter_type, port);
}

Ncp::Ncp(S370& system, const tools::HostOptions& options, u16 unit)
    : system_(system),
      vtam_(system.unit(unit), options,
            emu::Log([this](const std::string& line) { log_ += line + '\n'; })) {}

void Ncp::start(std::string_view resource) {
  vtam_.start();
  await([&] { return vtam_.settled() && (resource.empty() || vtam_.is_active(resource)); },
        "the activation");
}

void Ncp::await(const std::function<bool()>& done, std::string_view what, Patience patience) {
  const auto failed = [this] { return !vtam_.failure().empty(); };
  if (system_.run_until([&] { return failed() || done(); }, patience) && !failed()) return;
  system_.hercules().process().fail(
      fmt::format("did not complete {}. {}\nThe host's log ends:\n{}", what, vtam_.failure(),
                  log_.substr(log_.size() - std::min(log_.size(), log_shown))));
}

void Ncp::settle() {
  await([this] { return vtam_.settled(); }, "the host's last message");
}

void Ncp::log_on(S3270& client, int port) {
  system_.serve_during([&] {
    client.connect(port);
    client.await("Type LOGON");
  });
  settle();
  system_.serve_during([&] {
    client.enter("logon");
    client.await("Type something");
  });
}

std::string Ncp::echo(S3270& client, const std::string& text) {
  return system_.during([&] {
    client.enter(text);
    return client.await("You typed: " + text);
  });
}

std::string Ncp::hold_session(int port, const std::string& text) {
  S3270 client;
  log_on(client, port);
  return echo(client, text);
}

}  // namespace fep::test
