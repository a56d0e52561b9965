// A child process that a test talks to, and that dies with the test.
#pragma once

#include <chrono>
#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

namespace fep::test {

using Patience = std::chrono::milliseconds;
/// How long to wait for something that should happen at once, on a loaded machine.
constexpr Patience generous = std::chrono::seconds(60);

class Process {
 public:
  struct Options {
    std::filesystem::path directory{};
    std::vector<std::string> environment{};  ///< "NAME=value", added to ours.
    bool terminal = false;                   ///< A pseudo-terminal instead of pipes.
  };
  struct Usage {
    std::chrono::nanoseconds cpu{};  ///< Of the threads that still live.
    long resident_kb = 0;
    int threads = 0;
    int named_threads = 0;
    int descriptors = 0;
  };

  /// The first argument is looked up in PATH. Standard output and error are gathered as one.
  explicit Process(const std::vector<std::string>& arguments) : Process(arguments, Options{}) {}
  Process(const std::vector<std::string>& arguments, const Options& options);
  /// Kills its process group if it still runs.
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  void write(std::string_view input) const;
  void close_input();

  /// Waits for the text in the unread output, and reads and returns all up to its end. Throws,
  /// showing the last of the output, if it does not come.
  std::string expect(std::string_view text, Patience patience = generous);
  /// The same, but reads on to the end of the line and returns what follows the text there.
  std::string line_after(std::string_view text, Patience patience = generous);
  /// Reads up to whichever text comes first and returns its index, or nothing in the end.
  std::optional<std::size_t> await(const std::vector<std::string_view>& texts, Patience patience);

  /// All output so far, read or not.
  std::string output() const;
  /// How much of it has been read. Going back lets messages be awaited in any order.
  std::size_t position() const { return position_; }
  void seek(std::size_t position) { position_ = position; }
  void skip_output();

  /// Throws, showing the last of the output.
  [[noreturn]] void fail(std::string_view what) const;

  void signal(int number) const;
  /// The exit status, or 128 plus the signal that ended it. Throws if it does not end.
  int wait(Patience patience = generous);
  /// Whether wait() has seen it end.
  bool ended() const { return status_.has_value(); }
  int id() const { return id_; }
  /// `cpu` and `named_threads` count the threads whose name starts with `thread_name`.
  Usage usage(std::string_view thread_name = {}) const;

 private:
  void gather();

  std::string name_;
  int id_ = -1;
  int input_ = -1;
  int output_ = -1;
  int end_ = -1;  ///< Readable once the process has ended.
  std::optional<int> status_;
  std::size_t position_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable grown_;
  std::string text_;
  bool ended_ = false;
  std::thread gatherer_;
};

/// Runs a command to its end and returns its output. Throws if its exit status is not zero.
std::string output_of(const std::vector<std::string>& command,
                      const Process::Options& options = {});

/// A TCP port on 127.0.0.1 that nothing uses at present, and that this process has not had before.
int free_port();

/// The addresses on which anything listens at this port, in Linux's hex: 127.0.0.1 is 0100007F.
std::vector<std::string> listeners(int port);

/// The size of a test that is short unless the user asks for more.
long from_environment(const char* name, long otherwise);

/// Whether FEP3705_SHOW_LOG asks for messages and traffic to be printed.
bool shows_log();

std::string read_file(const std::filesystem::path& path);

}  // namespace fep::test
