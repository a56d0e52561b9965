#include "tests/ibm/hercules.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

namespace fep::test {
namespace {

using namespace std::chrono_literals;

// The default TIMERINT of 50 microseconds costs an eighth of a core.
constexpr std::string_view plain_370 =
    "ARCHMODE S/370\nCPUMODEL 3158\nMAINSIZE {}\nNUMCPU 1\nTIMERINT 5000\n"
    "CPUPRIO 0\nDEVPRIO 0\nTODPRIO 0\nHERCPRIO 0\nCODEPAGE 437/037\n";
constexpr int storage_mb = 2;

bool refuses(std::string_view log) {
  return std::ranges::any_of(
      std::initializer_list<std::string_view>{"busy or interrupt pending", "not stopped",
                                              "must be stopped"},
      [&](std::string_view text) { return log.find(text) != std::string_view::npos; });
}

}  // namespace

Hercules::Hercules(const Options& options) {
  for (const auto& [name, content] : options.files) folder_.write(name, content);
  folder_.write("hercules.cnf", fmt::format(plain_370, storage_mb) + options.statements + "\n");

  // A start-up script that never ends is a live command channel.
  const std::filesystem::path fifo = folder_.path() / "commands";
  mkfifo(fifo.c_str(), S_IRUSR | S_IWUSR);
  commands_ = open(fifo.c_str(), O_RDWR | O_CLOEXEC);
  Process::Options how{.directory = folder_.path(), .environment = options.environment};
  how.environment.push_back("HERCULES_RC=" + fifo.string());

  const char* other = std::getenv("FEP3705_HERCULES");
  process_ = std::make_unique<Process>(
      std::vector<std::string>{other ? other : "hercules", "-d", "-f", "hercules.cnf"}, how);
  hyperion_ = synchronise().find("HHC01413I") != std::string::npos;
}

Hercules::~Hercules() {
  if (shows_log()) std::puts(process_->output().c_str());
  process_.reset();
  close(commands_);
}

std::string Hercules::load_module() {
  return fmt::format("LDMOD {}\n", (build_dir() / "hdtfep3705.so").string());
}

void Hercules::type(std::string_view command) const {
  const std::string line = fmt::format("{}\n", command);
  if (write(commands_, line.data(), line.size()) < 0) throw std::runtime_error("cannot type");
}

// Commands are done in order, and a comment is echoed.
std::string Hercules::synchronise() {
  const std::size_t start = process_->position();
  const std::string mark = fmt::format("mark-{}-", ++marks_);
  type("* " + mark);
  const std::string log = process_->expect(mark);
  process_->seek(start);
  return log.substr(0, log.rfind('\n') + 1);
}

std::string Hercules::command(std::string_view command) {
  process_->skip_output();
  type(command);
  return synchronise();
}

std::string Hercules::insist(std::string_view text) {
  const auto end = std::chrono::steady_clock::now() + generous;
  for (;;) {
    std::string log = command(text);
    if (!refuses(log)) return log;
    if (std::chrono::steady_clock::now() > end) throw std::runtime_error("refused: " + log);
    std::this_thread::sleep_for(20ms);
  }
}

std::string Hercules::detach_command(int unit) const {
  return fmt::format("detach {:04X}{}", unit, hyperion_ ? " FORCE" : "");
}

int Hercules::quit() {
  type("quit");
  return process_->wait();
}

}  // namespace fep::test
