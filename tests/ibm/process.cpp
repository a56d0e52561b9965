#include "tests/ibm/process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <netinet/in.h>
#include <poll.h>
#include <pty.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
#include <utmp.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <set>
#include <sstream>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace fep::test {
namespace fs = std::filesystem;

namespace {

constexpr std::size_t shown_on_failure = 4000;
constexpr int cannot_execute = 127;
constexpr int signalled = 128;

int checked(long result, const char* call) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), call);
  return static_cast<int>(result);
}

std::vector<char*> pointers(const std::vector<std::string>& strings) {
  std::vector<char*> result;
  for (const std::string& each : strings) result.push_back(const_cast<char*>(each.c_str()));
  result.push_back(nullptr);
  return result;
}

std::vector<std::string> with_ours(const std::vector<std::string>& added) {
  std::set<std::string> names;
  for (const std::string& each : added) names.insert(each.substr(0, each.find('=')));
  std::vector<std::string> all = added;
  for (char** next = environ; *next; ++next) {
    const std::string each = *next;
    if (!names.contains(each.substr(0, each.find('=')))) all.push_back(each);
  }
  return all;
}

}  // namespace

Process::Process(const std::vector<std::string>& arguments, const Options& options)
    : name_(arguments.at(0)) {
  std::signal(SIGPIPE, SIG_IGN);
  std::array<int, 2> in{};
  std::array<int, 2> out{};
  if (options.terminal) {
    checked(openpty(&out[0], &out[1], nullptr, nullptr, nullptr), "openpty");
    for (const int end : out) fcntl(end, F_SETFD, FD_CLOEXEC);
    in = {fcntl(out[1], F_DUPFD_CLOEXEC, 0), fcntl(out[0], F_DUPFD_CLOEXEC, 0)};
  } else {
    checked(pipe2(in.data(), O_CLOEXEC), "pipe");
    checked(pipe2(out.data(), O_CLOEXEC), "pipe");
  }
  const std::vector<std::string> environment = with_ours(options.environment);
  const std::vector<char*> argv = pointers(arguments);
  const std::vector<char*> envp = pointers(environment);

  id_ = checked(fork(), "fork");
  if (id_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    std::signal(SIGPIPE, SIG_DFL);
    std::signal(SIGINT, SIG_DFL);
    if (options.terminal) {
      login_tty(out[1]);
    } else {
      setpgid(0, 0);
      dup2(in[0], STDIN_FILENO);
      dup2(out[1], STDOUT_FILENO);
      dup2(out[1], STDERR_FILENO);
    }
    close_range(STDERR_FILENO + 1, ~0U, 0);
    if (options.directory.empty() || chdir(options.directory.c_str()) == 0) {
      execvpe(argv[0], argv.data(), envp.data());
    }
    perror(argv[0]);
    _exit(cannot_execute);
  }
  close(in[0]);
  close(out[1]);
  input_ = in[1];
  output_ = out[0];
  end_ = checked(syscall(SYS_pidfd_open, id_, 0), "pidfd_open");
  gatherer_ = std::thread([this] { gather(); });
}

Process::~Process() {
  if (!status_) {
    kill(-id_, SIGKILL);
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
  }
  gatherer_.join();
  for (const int descriptor : {input_, output_, end_}) close(descriptor);
}

// A thread of its own, so that the child never blocks on a full pipe.
void Process::gather() {
  std::array<pollfd, 2> watched{{{output_, POLLIN, 0}, {end_, POLLIN, 0}}};
  std::array<char, 16384> buffer{};
  for (;;) {
    if (poll(watched.data(), watched.size(), -1) < 0) continue;
    if (watched[0].revents == 0) break;
    const ssize_t count = read(output_, buffer.data(), buffer.size());
    if (count <= 0) {
      watched[0].fd = -1;
      continue;
    }
    const std::lock_guard lock(mutex_);
    text_.append(buffer.data(), static_cast<std::size_t>(count));
    grown_.notify_all();
  }
  const std::lock_guard lock(mutex_);
  ended_ = true;
  grown_.notify_all();
}

void Process::fail(std::string_view what) const {
  const std::string all = output();
  const std::string last = all.substr(all.size() - std::min(all.size(), shown_on_failure));
  throw std::runtime_error(fmt::format("{} {}. Its output ends:\n{}", name_, what, last));
}

void Process::write(std::string_view input) const {
  while (!input.empty()) {
    const ssize_t count = ::write(input_, input.data(), input.size());
    if (count < 0) fail("takes no input");
    input.remove_prefix(static_cast<std::size_t>(count));
  }
}

void Process::close_input() { close(std::exchange(input_, -1)); }

std::optional<std::size_t> Process::await(const std::vector<std::string_view>& texts,
                                          Patience patience) {
  std::optional<std::size_t> found;
  std::size_t first = std::string::npos;
  std::unique_lock lock(mutex_);
  grown_.wait_for(lock, patience, [&] {
    for (std::size_t index = 0; index < texts.size(); ++index) {
      const std::size_t at = text_.find(texts[index], position_);
      if (at >= first) continue;
      first = at;
      found = index;
    }
    return found || ended_;
  });
  if (found) position_ = first + texts[*found].size();
  return found;
}

std::string Process::expect(std::string_view text, Patience patience) {
  const std::size_t start = position_;
  if (!await({text}, patience)) fail(fmt::format("did not say \"{}\"", text));
  const std::lock_guard lock(mutex_);
  return text_.substr(start, position_ - start);
}

std::string Process::line_after(std::string_view text, Patience patience) {
  expect(text, patience);
  std::string line = expect("\n");
  line.erase(line.find_last_not_of("\r\n") + 1);
  return line;
}

std::string Process::output() const {
  const std::lock_guard lock(mutex_);
  return text_;
}

void Process::skip_output() {
  const std::lock_guard lock(mutex_);
  position_ = text_.size();
}

void Process::signal(int number) const {
  if (!status_) kill(id_, number);
}

int Process::wait(Patience patience) {
  if (status_) return *status_;
  std::unique_lock lock(mutex_);
  const bool ended = grown_.wait_for(lock, patience, [this] { return ended_; });
  lock.unlock();
  if (!ended) fail("did not end");
  int status = 0;
  waitpid(id_, &status, 0);
  status_ = WIFEXITED(status) ? WEXITSTATUS(status) : signalled + WTERMSIG(status);
  return *status_;
}

Process::Usage Process::usage(std::string_view thread_name) const {
  const fs::path root = fmt::format("/proc/{}", id_);
  Usage usage;
  for (const auto& entry : fs::directory_iterator(root / "task")) {
    const fs::path& thread = entry.path();
    ++usage.threads;
    std::string name;
    long nanoseconds = 0;
    std::getline(std::ifstream(thread / "comm"), name);
    std::ifstream(thread / "schedstat") >> nanoseconds;
    if (!name.starts_with(thread_name)) continue;
    ++usage.named_threads;
    usage.cpu += std::chrono::nanoseconds(nanoseconds);
  }
  usage.descriptors = static_cast<int>(std::distance(fs::directory_iterator(root / "fd"), {}));
  long pages = 0;
  std::ifstream(root / "statm") >> pages >> pages;
  usage.resident_kb = pages * getpagesize() / 1024;
  return usage;
}

std::string output_of(const std::vector<std::string>& command, const Process::Options& options) {
  Process process(command, options);
  if (process.wait(5 * generous) != 0) process.fail("failed");
  return process.output();
}

int free_port() {
  static std::set<int> given;
  for (;;) {
    const int probe = checked(socket(AF_INET, SOCK_STREAM, 0), "socket");
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t size = sizeof address;
    checked(bind(probe, reinterpret_cast<sockaddr*>(&address), size), "bind");
    getsockname(probe, reinterpret_cast<sockaddr*>(&address), &size);
    close(probe);
    if (given.insert(ntohs(address.sin_port)).second) return ntohs(address.sin_port);
  }
}

std::vector<std::string> listeners(int port) {
  std::vector<std::string> found;
  for (const char* table : {"/proc/net/tcp", "/proc/net/tcp6"}) {
    if (!fs::exists(table)) continue;
    std::istringstream rows(read_file(table));
    for (std::string row; std::getline(rows, row);) {
      std::string slot, local, remote, state;
      std::istringstream(row) >> slot >> local >> remote >> state;
      if (state == "0A" && local.ends_with(fmt::format(":{:04X}", port))) {
        found.push_back(local.substr(0, local.find(':')));
      }
    }
  }
  return found;
}

long from_environment(const char* name, long otherwise) {
  const char* value = std::getenv(name);
  return value && *value ? std::stol(value) : otherwise;
}

bool shows_log() { return std::getenv("FEP3705_SHOW_LOG") != nullptr; }

std::string read_file(const fs::path& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

}  // namespace fep::test
